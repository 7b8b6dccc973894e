"""How a grid's rows and columns run on the ground, in any CRS."""

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from burnframe import LON_LAT, Float64Array, Grid


def pixel_steps(grid: Grid, rows: ArrayLike, cols: ArrayLike) -> Float64Array:
    """Return (..., 2, 2): the metres to true east and north of one row down, and one column on."""
    rows, cols = np.asarray(rows, np.float64), np.asarray(cols, np.float64)
    here, steps = grid.xy(rows, cols, LON_LAT), []
    for there in (grid.xy(rows + 1, cols, LON_LAT), grid.xy(rows, cols + 1, LON_LAT)):
        bearing, _, metres = Geod(ellps="WGS84").inv(*here, *there)
        bearing = np.radians(bearing)
        steps.append(np.stack([metres * np.sin(bearing), metres * np.cos(bearing)], axis=-1))
    return np.stack(steps, axis=-2)


def middle_steps(grid: Grid) -> Float64Array:
    """Return `pixel_steps` at the middle of a grid."""
    return pixel_steps(grid, grid.shape[0] / 2, grid.shape[1] / 2)
