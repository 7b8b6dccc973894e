"""Writing values to files that describe themselves, so that outputs are valid inputs."""

import json
import threading
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import dask.array as da
import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.windows import Window

from burnframe.engine.blocks import BLOCK_SIZE
from burnframe.formats.envi_library import write_library
from burnframe.formats.tables import write_table
from burnframe.formats.vectors import write_features
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.findings import Table
from burnframe.values.legends import NO_DATA
from burnframe.values.library import Library
from burnframe.values.raster import Raster

SUFFIXES: dict[type, str] = {
    Raster: ".tif",
    ClassMap: ".tif",
    Features: ".gpkg",
    Library: ".sli",
    Table: ".csv",
}
TILE = 256


def write(path: str | Path, value: Raster | ClassMap | Features | Library | Table) -> Path:
    """Write one value, with the suffix of its type in place of the path's own."""
    path = Path(path)
    return write_all(path.parent, {path.stem: value})[path.stem]


def write_all(folder: Path, values: Mapping[str, Any]) -> dict[str, Path]:
    """Write values by name. The rasters are computed together, and so share their work."""
    paths = {name: folder / f"{name}{SUFFIXES[type(value)]}" for name, value in values.items()}
    sources, targets = [], []
    with ExitStack() as files:
        for name, value in values.items():
            if isinstance(value, Features):
                write_features(paths[name], value)
            elif isinstance(value, Library):
                write_library(paths[name], value)
            elif isinstance(value, Table):
                write_table(paths[name], value.columns, value.rows)
            else:
                array = value.data if isinstance(value, Raster) else value.data[None]
                # A compressed tile that is written twice leaves its first copy in the file.
                side = BLOCK_SIZE if array.chunksize[1] >= BLOCK_SIZE else TILE
                sources.append(array.rechunk((-1, side, side)))
                targets.append(_Target(files.enter_context(_create(paths[name], value))))
        da.store(sources, targets, lock=False)  # type: ignore[arg-type]
    for name, value in values.items():
        if isinstance(value, ClassMap):
            _write_class_names(paths[name], value.legend)
    return paths


class _Target:
    """An open GeoTIFF, as the array that Dask stores blocks in."""

    def __init__(self, image: Any) -> None:
        self.image, self.lock = image, threading.Lock()

    def __setitem__(self, where: tuple[slice, slice, slice], block: NDArray[Any]) -> None:
        with self.lock:
            self.image.write(block, window=Window.from_slices(*where[1:]))


def _create(path: Path, value: Raster | ClassMap) -> Any:
    raster = value if isinstance(value, Raster) else value.codes
    grid, scene = raster.grid, raster.scene
    kind = {"dtype": "uint8", "nodata": NO_DATA}
    if isinstance(value, Raster):
        kind = {"dtype": "float32", "nodata": np.nan, "interleave": "band"}
    image = rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=grid.shape[0],
        width=grid.shape[1],
        count=len(raster.bands),
        crs=grid.crs and grid.crs.to_wkt(),
        transform=None if grid.transform.is_identity else grid.transform,
        tiled=True,
        blockxsize=TILE,
        blockysize=TILE,
        compress="deflate",
        zlevel=1,
        bigtiff="if_safer",
        num_threads="all_cpus",
        **kind,
    )
    quantities = {band.quantity for band in raster.bands}
    tags = {
        "SENSOR": scene.sensor,
        "DATE": scene.time and scene.time.isoformat().removesuffix("T00:00:00"),
        "SUN_ELEVATION": scene.sun_elevation,
        "SUN_AZIMUTH": scene.sun_azimuth,
        "QUANTITY": quantities.pop() if len(quantities) == 1 else None,
    }
    if isinstance(value, ClassMap):
        tags |= {"QUANTITY": None, "LEGEND": json.dumps(value.legend)}
        colours = {code: (*bytes.fromhex(rgb[1:]), 255) for code, rgb in value.colours.items()}
        image.write_colormap(1, colours | {NO_DATA: (255, 255, 255, 0)})
    image.update_tags(**_known(tags))
    for index, band in enumerate(raster.bands, 1):
        image.set_band_description(index, band.name)
        own = {"WAVELENGTH": band.wavelength, "FWHM": band.width, "QUANTITY": band.quantity}
        image.update_tags(index, **_known(own))
    return image


def _known(tags: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in tags.items() if value is not None}


def _write_class_names(path: Path, legend: Mapping[int, str]) -> None:
    """Write the side file from which GDAL, and so QGIS, takes the names of classes."""
    root = ElementTree.Element("PAMDataset")
    band = ElementTree.SubElement(root, "PAMRasterBand", band="1")
    names = ElementTree.SubElement(band, "CategoryNames")
    for code in range(max(legend, default=0) + 1):
        ElementTree.SubElement(names, "Category").text = legend.get(code, "")
    ElementTree.ElementTree(root).write(f"{path}.aux.xml", encoding="utf-8")
