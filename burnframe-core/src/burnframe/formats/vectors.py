"""Reading and writing vector files, through GDAL."""

import warnings
from pathlib import Path

import numpy as np
import shapely

from burnframe.components.reader import Reader
from burnframe.errors import BurnframeError, listing, suggest
from burnframe.values.cells import as_label
from burnframe.values.features import Features
from burnframe.values.findings import Findings
from burnframe.values.grid import parse_crs

SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".fgb", ".gpx")


class VectorFile(Reader):
    """Points or polygons in a GeoPackage, shapefile (zipped too), GeoJSON or KML file."""

    name = "vector-file"
    gives = ("features",)
    generic = True

    layer: str | None = None
    """The layer to read, where the file has several."""
    crs: str | int | None = None
    """The coordinate system, if the file lacks it or has it wrong."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        return path.is_file() and path.suffix.lower() in SUFFIXES

    def open(self, path: Path) -> Features:
        import pyogrio

        try:
            with warnings.catch_warnings(action="ignore"):
                layer = self._layer(path, [n for n, kind in pyogrio.list_layers(path) if kind])
                meta, _, wkb, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
        except RuntimeError as error:
            raise BurnframeError(
                f"cannot read {path}: {error}",
                "Check that it is whole; a shapefile needs its .shx and .dbf beside it.",
            ) from None
        geometry = shapely.make_valid(shapely.from_wkb(wkb, on_invalid="ignore"))
        crs = self.crs or meta["crs"]
        attributes = dict(zip(map(as_label, meta["fields"]), columns, strict=True))
        features = Features(geometry, parse_crs(crs) if crs else None, attributes, path.name)
        drawn = ~(shapely.is_missing(geometry) | shapely.is_empty(geometry))
        if not drawn.any():
            raise BurnframeError(
                f"{path} has no points or polygons", "Check the file and its layer."
            )
        if not drawn.all():
            blank = listing(features.take(~drawn).names)
            Findings.current().warn(f"Left out features of {path.name} with no geometry: {blank}.")
        if (
            features.crs
            and features.crs.is_geographic
            and np.abs(shapely.total_bounds(geometry)).max() > 360
        ):
            raise BurnframeError(
                f"{path} has projected coordinates but no CRS for them",
                "Name it with the reader's option, as in perimeter.crs=EPSG:32610.",
            )
        return features.take(drawn)

    def _layer(self, path: Path, layers: list[str]) -> str:
        if self.layer in layers or (self.layer is None and len(layers) == 1):
            return self.layer or layers[0]
        if self.layer:
            raise BurnframeError(f"{path} has no layer '{self.layer}'", suggest(self.layer, layers))
        raise BurnframeError(
            f"{path} has {len(layers)} layers of features",
            f"Choose one with the reader's option layer: {listing(layers)}.",
        )


def write_features(path: Path, features: Features) -> None:
    """Write a GeoPackage with one layer, named as the file."""
    import pyogrio

    columns = {
        # A GeoPackage keeps these two names for its own columns.
        f"{name}_" if name in ("fid", "geom") else name: (
            values.astype(object) if values.dtype.kind == "U" else values
        )
        for name, values in features.attributes.items()
    }
    kinds = {shape.geom_type for shape in features.geometry} or {"MultiPolygon"}
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(features.geometry),
            list(columns.values()),
            list(columns),
            layer=path.stem,
            driver="GPKG",
            geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
            crs=features.crs.to_wkt() if features.crs else None,
        )
