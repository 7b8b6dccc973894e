"""Input geometry (IGM) files: the easting and northing of each pixel of an unrectified cube."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from pyproj import CRS, Transformer

from burnframe import (
    LON_LAT,
    Band,
    BandFile,
    BurnframeError,
    Findings,
    Float32Array,
    Float64Array,
    Grid,
    Raster,
    read_bands,
)
from burnframe_sensors.readers.envi.header import Header

COORDINATES = (Band("lon", quantity="coordinate"), Band("lat", quantity="coordinate"))


def read_igm(path: Path, shape: tuple[int, int], crs: CRS | None) -> Raster:
    """Return the bands lon and lat. Without `crs`, the file's own is taken."""
    header = Header.read(path)
    places = read_bands([BandFile(header.data, Band(n), i + 1) for i, n in enumerate("xy")])
    if places.grid.shape != shape:
        raise BurnframeError(
            f"{path.name} has {places.grid.shape[0]} lines of {places.grid.shape[1]} pixels, and "
            f"the cube {shape[0]} of {shape[1]}",
            "Give the IGM file of this flight line, with the cube that is not georeferenced.",
        )
    crs = crs or known_crs(places.grid.crs) or _stated(header)
    places = replace(places, grid=Grid(shape)).map(_filled)
    x, y = places.sample(2000).values.T
    degrees = bool((np.abs(x) <= 360).all() and (np.abs(y) <= 90).all())
    if crs is None and degrees:
        Findings.current().assume(f"Took {path.name} to hold longitude and latitude on WGS 84.")
        crs = CRS(LON_LAT)
    if crs is None or crs.is_geographic != degrees or not len(x):
        raise BurnframeError(
            f"the coordinates in {path.name} "
            + (f"are not in {crs.name}" if crs else "have no coordinate system"),
            "Name theirs with the reader's option crs, as in image.crs=EPSG:32630.",
        )
    return places.map(partial(_lon_lat, crs.to_wkt()), bands=COORDINATES)


def known_crs(crs: CRS | None) -> CRS | None:
    """Drop the local system that GDAL makes of an arbitrary or unknown projection."""
    return crs if crs and (crs.is_projected or crs.is_geographic) else None


def _stated(header: Header) -> CRS | None:
    try:
        return known_crs(CRS(",".join(header.fields.get("coordinate system string", []))))
    except RuntimeError:
        return None


def _filled(places: Float32Array) -> Float32Array:
    """Remove the usual marks of a pixel with no place."""
    empty = (places == 0).all(axis=0) | (places == -9999).any(axis=0)
    return np.where(empty, np.float32(np.nan), places)


def _lon_lat(wkt: str, places: Float32Array) -> Float64Array:
    x, y = places.astype(np.float64).reshape(2, -1)
    lon_lat = Transformer.from_crs(wkt, LON_LAT, always_xy=True).transform(x.tolist(), y.tolist())
    return np.reshape(lon_lat, places.shape)
