"""The area of interest: cropping inputs to it, before any pixel is read."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from burnframe.arrays import Float32Array, Float64Array
from burnframe.errors import BurnframeError
from burnframe.findings import Findings
from burnframe.formats.foreign import types_of
from burnframe.formats.images.checks.run import only_warning
from burnframe.formats.opening import IMAGE_TYPES, convert, is_paths, needs_opening, read
from burnframe.values.area_units import AreaUnit, area_text
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.grid import LON_LAT, Grid
from burnframe.values.raster import Raster
from burnframe.values.stack import TimeStack

Aoi = str | os.PathLike[str] | Sequence[float] | Features | Raster | ClassMap
# The input on whose grid the maps are made.
MAIN = "post"
# The share of an area that may be off the image with no warning.
MOST_BEYOND = 0.05


def area_of(aoi: Aoi) -> Features:
    """Read a vector file or W,S,E,N. Bounds that cannot be degrees get no CRS: the image's."""
    if isinstance(aoi, Features):
        return aoi
    if isinstance(aoi, Raster | ClassMap) or "raster" in types_of(aoi):
        with Findings.collect(), only_warning():  # its pixels do not matter
            grid = convert(aoi, IMAGE_TYPES).grid
        grid.located()
        return footprint(grid)
    a_file = isinstance(aoi, str) and ("," not in aoi or Path(aoi).exists())
    if a_file or isinstance(aoi, os.PathLike) or types_of(aoi):
        features: Features = convert(aoi, ["features"])
        if features.crs is None:
            raise BurnframeError(
                f"{features.source} has no coordinate system",
                "Save it with its CRS, or give --aoi as WEST,SOUTH,EAST,NORTH.",
            )
        return features
    if not isinstance(aoi, str | Sequence | np.ndarray):
        raise BurnframeError(
            f"the area of interest is a {type(aoi).__name__}",
            "Give (west, south, east, north), the path of a vector file, Features, a GeoDataFrame, "
            "a GeoSeries, or an image whose ground is meant.",
        )
    try:
        west, south, east, north = map(float, aoi.split(",") if isinstance(aoi, str) else aoi)
    except (TypeError, ValueError):
        west = south = east = north = math.nan
    degrees = max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90
    if degrees and west > 90 and east < -90:
        east += 360
    if not (west < east and south < north and math.isfinite(west + south + east + north)):
        raise BurnframeError(
            f"'{aoi}' is not an area",
            "Give a vector file, or WEST,SOUTH,EAST,NORTH in degrees or in the image's CRS.",
        )
    box = shapely.segmentize(
        shapely.box(west, south, east, north), (east - west + north - south) / 64
    )
    return Features(np.array([box]), LON_LAT if degrees else None, source="the area of interest")


def footprint(grid: Grid) -> Features:
    """Return the ground that a grid covers.

    Parameters
    ----------
    grid : Grid
        The grid of an image.

    Returns
    -------
    Features
        One polygon in the grid's CRS, with enough vertices to be reprojected.
    """
    height, width = grid.shape
    outline = shapely.Polygon(np.transpose(grid.xy([0, 0, height, height], [0, width, width, 0])))
    outline = shapely.segmentize(outline, outline.length / 64)
    return Features(np.array([outline]), grid.crs, source="the area of interest")


def hectares_on_and_off(area: Features, grid: Grid) -> tuple[float, float]:
    """Measure the ground of some polygons that a grid covers, and that which it does not.

    Parameters
    ----------
    area : Features
        Polygons in any CRS. Overlaps count once; points and lines have no area.
    grid : Grid
        Every pixel is taken to have the ground area of its middle one.

    Returns
    -------
    on, off : float
        Hectares.
    """
    shapes = shapely.make_valid(area.in_pixels(grid))
    whole = shapely.union_all(shapes[shapely.area(shapes) > 0])
    frame = shapely.box(0, 0, *grid.shape[::-1])
    per_pixel = grid.pixel_size**2 / 10_000
    return whole.intersection(frame).area * per_pixel, whole.difference(frame).area * per_pixel


def crop(value: Any, aoi: Aoi) -> Any:
    """Crop an image to the window that holds an area. No pixel inside the window is masked.

    Parameters
    ----------
    value : Raster, ClassMap, path, DataArray or Dataset
        The image. Values that are no image pass unchanged.
    aoi : tuple, path, Features, GeoDataFrame, GeoSeries or image
        (west, south, east, north) in degrees, or in the image's CRS if they cannot be degrees;
        or the shapes, or the image, whose ground is meant.

    Returns
    -------
    Raster or ClassMap
        The same lazy pixels on a smaller grid.

    Examples
    --------
    >>> from affine import Affine
    >>> grid = Grid((10, 10), "EPSG:32610", Affine(30, 0, 500_000, 0, -30, 4_400_000))
    >>> image = Raster.from_array(np.zeros((10, 10)), ["nir"], grid)
    >>> crop(image, (500_000, 4_399_940, 500_090, 4_400_000)).shape
    (1, 2, 3)
    """
    area = area_of(aoi)
    if is_paths(value) and needs_opening(value):
        value = read(value)
    elif "raster" in types_of(value) or isinstance(value, np.ndarray):
        value = convert(value, IMAGE_TYPES)
    if isinstance(value, TimeStack):
        return value.each(partial(crop, aoi=area))
    if isinstance(value, ClassMap):
        return replace(value, codes=crop(value.codes, area))
    if not isinstance(value, Raster):
        return value
    if value.grid.crs is None and {"lon", "lat"} <= set(value.names):
        window = _swath_window(value, area)
    else:
        placed = replace(area, crs=area.crs or value.grid.located())
        cols, rows = shapely.get_coordinates(placed.in_pixels(value.grid)).T
        if (window := value.grid.around(rows, cols)) and value.grid.crs:
            _check_covered(placed, value.grid)
    if window is None:
        raise BurnframeError(
            f"{area.source} is outside the image",
            "Check that it is of this place, and that latitude and longitude are not swapped. "
            "Bounds are WEST,SOUTH,EAST,NORTH.",
        )
    return value.window(*window)


def _check_covered(area: Features, grid: Grid) -> None:
    on, off = hectares_on_and_off(area, grid)
    if off > MOST_BEYOND * (on + off):
        Findings.current().warn(
            f"{100 * off / (on + off):.0f} % of {area.source} "
            f"({AreaUnit.current().number(off)} of {area_text(on + off)}) "
            "is off the image, and is left out. If the fire reaches there, use an image that "
            "covers it."
        )


def _swath_window(swath: Raster, area: Features) -> tuple[slice, slice] | None:
    """Find the lines and columns of a swath whose own coordinates fall in the area's bounds."""
    bounds = tuple(shapely.total_bounds(area.to_crs(LON_LAT).geometry))
    places = Raster.from_windows(_places, ["row", "column"], swath.grid)
    ends = np.hstack(swath.select("lon", "lat").scan(partial(_ends_inside, bounds), places))
    return swath.grid.around(ends[0], ends[1], margin=1)


def _places(rows: slice, cols: slice) -> Float64Array:
    return np.asarray(np.mgrid[rows, cols] + 0.5)


def _ends_inside(
    bounds: tuple[float, ...], lon_lat: Float32Array, places: Float32Array
) -> Float64Array:
    (west, south, east, north), (lon, lat) = bounds, lon_lat
    inside = places[:, ((lon - west) % 360 <= east - west) & (lat >= south) & (lat <= north)]
    ends = inside.min(axis=1, initial=np.inf), inside.max(axis=1, initial=-np.inf)
    return np.column_stack(ends).astype(np.float64)
