"""The slope of the ground, and how squarely the sun strikes it."""

import math
from functools import partial

import numpy as np

from burnframe import Float32Array, Float64Array, Grid, Raster
from burnframe_sensors.pixel_steps import pixel_steps

# In metres. A height outside these is a void that was not declared, such as −32768.
LAND_HEIGHTS = (-500, 9000)
# A grid's scale and its north turn slowly, so they are measured at so many places a side.
KNOTS = 9


def cos_incidence(
    east: Float64Array, north: Float64Array, elevation: float, azimuth: float
) -> Float64Array:
    """Return cos i = cos θz cos s + sin θz sin s cos(azimuth − aspect).

    The ground rises by `east` and `north` metres a metre; the sun's angles are in degrees.
    """
    up, bearing = math.radians(elevation), math.radians(azimuth)
    sunward = east * math.sin(bearing) + north * math.cos(bearing)
    return np.asarray((math.sin(up) - math.cos(up) * sunward) / np.sqrt(1 + east**2 + north**2))


def rise_per_row(heights: Float64Array) -> Float64Array:
    """Return Horn's 3 × 3 difference down the rows, from those neighbours that have a height."""
    steps = np.diff(heights, axis=0, prepend=np.nan, append=np.nan)
    central = _mean_of_known(steps[:-1], steps[1:])
    beside = np.pad(central, ((0, 0), (1, 1)), constant_values=np.nan)
    rise = _mean_of_known(beside[:, :-2], central, central, beside[:, 2:])
    return np.where(np.isnan(heights), np.nan, rise)


def illumination(dem: Raster, grid: Grid, elevation: float, azimuth: float) -> Raster:
    """Return the bands `illumination`, cos i, and `slope` in degrees, on a grid."""
    heights = dem.select(0).map(_land).resample_to(grid)
    knots = np.meshgrid(*(np.linspace(0, size, KNOTS) for size in grid.shape), indexing="ij")
    per_metre = np.linalg.inv(pixel_steps(grid, *knots)).reshape(KNOTS, KNOTS, 4).astype(np.float64)
    names = ["row_east", "col_east", "row_north", "col_north"]
    axes = Raster.from_windows(partial(_between_knots, per_metre, grid.shape), names, grid)
    lit = partial(_lit, elevation, azimuth)
    return heights.map(lit, axes, bands=["illumination", "slope"], halo=1)


def _land(heights: Float32Array) -> Float32Array:
    low, high = LAND_HEIGHTS
    return np.where((heights > low) & (heights < high), heights, np.float32(np.nan))


def _mean_of_known(*layers: Float64Array) -> Float64Array:
    return np.asarray(np.nansum(layers, axis=0) / np.isfinite(layers).sum(axis=0))


def _between_knots(
    values: Float64Array, shape: tuple[int, int], rows: slice, cols: slice
) -> Float64Array:
    for span, size in zip((rows, cols), shape, strict=True):
        knot, rest = np.divmod(np.arange(span.start, span.stop) * (KNOTS - 1), size)
        low, high = values[knot], values[knot + 1]
        values = (low + (high - low) * (rest / size)[:, None, None]).swapaxes(0, 1)
    return values.transpose(2, 0, 1)


def _lit(elevation: float, azimuth: float, dem: Float32Array, axes: Float32Array) -> Float64Array:
    heights = dem[0].astype(np.float64)
    down, across = rise_per_row(heights), rise_per_row(heights.T).T
    east, north = axes[0] * down + axes[1] * across, axes[2] * down + axes[3] * across
    slope = np.degrees(np.arctan(np.hypot(east, north)))
    return np.stack([cos_incidence(east, north, elevation, azimuth), slope])
