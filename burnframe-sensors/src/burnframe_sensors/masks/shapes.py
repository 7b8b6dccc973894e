"""Widening and narrowing what a test has found, by lengths on the ground."""

import math
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from burnframe import BoolArray, Float32Array, Grid, Raster
from burnframe_sensors.pixel_steps import middle_steps

# Metres: the pixel of an image that lies nowhere is taken to be Landsat's.
USUAL_PIXEL = 30.0


class Spacing(NamedTuple):
    """The metres from one row to the next, and from one column to the next."""

    down: float
    across: float

    @classmethod
    def of(cls, grid: Grid) -> Self:
        if grid.crs is None:
            return cls(USUAL_PIXEL, USUAL_PIXEL)
        return cls(*np.linalg.norm(middle_steps(grid), axis=1).tolist())

    def pixels(self, metres: float, least: int = 1) -> tuple[int, int]:
        """Return the rows and the columns that are nearest to a length."""
        return max(round(metres / self.down), least), max(round(metres / self.across), least)

    def window(self, reach: float) -> tuple[int, int]:
        """Return the odd sides of a window that reaches so many metres from its middle pixel."""
        rows, cols = self.pixels(reach)
        return 2 * rows + 1, 2 * cols + 1


def widened(found: BoolArray, down: float, across: float) -> BoolArray:
    """Add the pixels within an ellipse, with these radii in pixels, of any that was found."""
    from scipy.ndimage import distance_transform_edt

    if not (down and across and found.any()):
        return found
    # The slack keeps a buffer of 30 m on pixels that measure 30.01 m on the ground.
    return np.asarray(distance_transform_edt(~found, sampling=(1 / down, 1 / across)) <= 1.005)


def wide(found: BoolArray, sides: tuple[int, int], unseen: BoolArray | None = None) -> BoolArray:
    """Keep what is part of a full rectangle of these sides.

    Up to half of it may be `unseen`, as in a gap or past the edge of a tight crop.
    """
    from scipy.ndimage import maximum_filter, minimum_filter

    if not found.any():
        return found
    full = minimum_filter(found if unseen is None else found | unseen, sides, mode="constant")
    if unseen is not None and unseen.any() and full.any():
        full &= counts(found, sides) >= sides[0] * sides[1] / 2
    # A window with an even side has no middle, and is mirrored on the way back.
    return np.asarray(found & maximum_filter(full, sides, origin=[n % 2 - 1 for n in sides]))


def counts(found: BoolArray, sides: tuple[int, int]) -> Float32Array:
    """Count what was found in the window around each pixel."""
    from scipy.ndimage import uniform_filter

    shares = uniform_filter(found.astype(np.float32), sides, mode="constant")
    return np.asarray(np.rint(shares * (sides[0] * sides[1])))


def on_lattice(raster: Raster, side: int) -> tuple[Float32Array, int]:
    """Read (band, y, x) at every so many pixels, to fit a side. Return that step too."""
    step = math.ceil(max(raster.grid.shape) / side)
    rows, cols = np.mgrid[: raster.grid.shape[0] : step, : raster.grid.shape[1] : step]
    return raster.at(rows.ravel(), cols.ravel()).T.reshape(-1, *rows.shape), step


def from_lattice(lattice: BoolArray, step: int, grid: Grid) -> Raster:
    """Give each pixel of a grid the value of its place in a lattice."""
    return Raster.from_windows(partial(_enlarged, lattice, step), ["zone"], grid)


def _enlarged(lattice: BoolArray, step: int, rows: slice, cols: slice) -> BoolArray:
    down, across = (np.arange(span.start, span.stop) // step for span in (rows, cols))
    return np.asarray(lattice[down][:, across][None])
