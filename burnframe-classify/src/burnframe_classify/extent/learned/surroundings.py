"""The part of a scene that is near a fire. The rest need not be mapped closely."""

from functools import partial

import numpy as np

from burnframe import BoolArray, Float32Array, IntArray, Raster

CELL_M = 1_000
REACH = 8  # cells


def surroundings(fire: Raster) -> Raster:
    """Return 1 within about 8 km of a value above 0, in square cells, and elsewhere 0."""
    from scipy.ndimage import maximum_filter

    side = max(round(CELL_M / fire.grid.pixel_size), 1)
    places = Raster.from_windows(partial(_cells, side), ["row", "col"], fire.grid)
    near = np.zeros([-(-size // side) for size in fire.grid.shape], bool)
    near[tuple(np.hstack(fire.scan(_occupied, places)))] = True
    look_up = partial(_look_up, side, maximum_filter(near, 2 * REACH + 1))
    return Raster.from_windows(look_up, ["area"], fire.grid)


def _cells(side: int, rows: slice, cols: slice) -> Float32Array:
    down, across = (np.float32(along // side) for along in np.ogrid[rows, cols])
    return np.stack(np.broadcast_arrays(down, across))


def _occupied(fire: Float32Array, places: Float32Array) -> IntArray:
    rows, cols = places[:, fire[0] > 0].astype(np.intp)
    return np.array(np.divmod(np.unique(rows << 24 | cols), 1 << 24))


def _look_up(side: int, near: BoolArray, rows: slice, cols: slice) -> BoolArray:
    down, across = (np.arange(along.start, along.stop) // side for along in (rows, cols))
    return np.asarray(near[down][:, across])
