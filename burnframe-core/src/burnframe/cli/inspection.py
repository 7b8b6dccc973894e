"""A description of a file as burnframe opens it, as plain data."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from burnframe.engine.scratch import run_scratch
from burnframe.findings import Findings
from burnframe.formats.images.checks.run import only_warning
from burnframe.formats.opening import open_any
from burnframe.formats.remote.addresses import shown
from burnframe.formats.remote.file import is_address, split_at_addresses
from burnframe.formats.remote.reader import Remote
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.grid import LON_LAT, Grid
from burnframe.values.library import Library
from burnframe.values.raster import Raster
from burnframe.values.stack import TimeStack

Data = dict[str, Any]


def describe(path: str | Path, options: Mapping[str, Any]) -> Data:
    with run_scratch(), only_warning(), Findings.collect() as said:
        reader, value = open_any(path, options)
        details = DESCRIBERS[type(value)](value)
    reader = reader.reader if isinstance(reader, Remote) else reader
    doubts = {"assumptions": said.assumptions, "warnings": said.warnings, "notes": said.notes}
    path = ",".join(shown(p) if is_address(p) else p for p in split_at_addresses(str(path)))
    return {"path": path, "reader": reader.name, "type": type(value).__name__, **details, **doubts}


def _grid(grid: Grid) -> Data:
    if grid.crs is None:
        return {"grid": str(grid), "shape": grid.shape}
    height, width = grid.shape
    lon, lat = grid.xy([0, 0, height, height], [0, width, 0, width], LON_LAT)
    middle = grid.xy(height / 2, width / 2, LON_LAT)[0]
    west, east = lon[np.argsort((lon - middle + 180) % 360)[[0, -1]]]  # also across 180°
    code = grid.crs.to_epsg()
    return {
        "grid": str(grid),
        "shape": grid.shape,
        "crs": f"EPSG:{code}" if code else grid.crs.to_wkt(),
        "bounds": np.round([west, lat.min(), east, lat.max()], 5),
    }


def _raster(raster: Raster) -> Data:
    rng = np.random.default_rng(0)
    values = raster.at(*(rng.integers(size, size=20_000) for size in raster.grid.shape))
    bands = {}
    for band, column in zip(raster.bands, values.T, strict=True):
        valid = column[~np.isnan(column)]
        bands[band.name] = {
            "quantity": band.quantity,
            "wavelength": band.wavelength,
            "median": float(f"{np.median(valid):.4g}") if valid.size else None,
            "missing": f"{1 - valid.size / column.size:.0%}",
        }
    return {**asdict(raster.scene), **_grid(raster.grid), "bands": bands}


def _series(series: TimeStack) -> Data:
    return {"dates": series.labels, "bands": series.names, **_grid(series.grid)}


def _class_map(classes: ClassMap) -> Data:
    hectares = classes.hectares() if classes.grid.crs else None
    return {**_grid(classes.grid), "legend": classes.legend, "hectares": hectares}


def _features(features: Features) -> Data:
    return {
        "crs": features.crs and features.crs.name,
        "features": Counter(shape.geom_type for shape in features.geometry),
        "columns": list(features.attributes),
        "classes": Counter(features.labels().tolist()) if "class" in features.attributes else None,
    }


def _library(library: Library) -> Data:
    names = [band.name for band in library.bands]
    classed = library.class_column in ("name", *library.attributes)
    return {
        "spectra": len(library),
        "bands": names if len(names) < 16 else f"{len(names)}, from {names[0]} to {names[-1]}",
        "attributes": list(library.attributes),
        "classes": Counter(library.classes.tolist()) if classed else None,
    }


DESCRIBERS: dict[type, Any] = {
    Raster: _raster,
    ClassMap: _class_map,
    TimeStack: _series,
    Features: _features,
    Library: _library,
}
