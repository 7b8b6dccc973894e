"""Where a block lies, for functions that are given only blocks."""

import numpy as np

from burnframe.arrays import Float32Array
from burnframe.values.grid import Grid
from burnframe.values.raster import Raster


def pixel_places(grid: Grid) -> Raster:
    """Return each pixel's row and column, from 0, to pass to `Raster.map` or `Raster.scan`.

    Parameters
    ----------
    grid : Grid
        That of the result.

    Examples
    --------
    >>> pixel_places(Grid((1, 2))).read().tolist()
    [[[0.0, 0.0]], [[0.0, 1.0]]]
    """
    return Raster.from_windows(_places, ["row", "col"], grid)


def _places(rows: slice, cols: slice) -> Float32Array:
    return np.stack(
        np.broadcast_arrays(*(along.astype(np.float32) for along in np.ogrid[rows, cols]))
    )
