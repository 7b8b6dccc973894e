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
    if not (down and across and found.any()):
        return found
    # The slack keeps a buffer of 30 m on pixels that measure 30.01 m on the ground.
    slack, result, line, done = 1.005, np.zeros_like(found), found, 0
    for rows in range(min(int(slack * down), len(found) - 1), -1, -1):
        reach = int(across * math.sqrt(max(slack**2 - (rows / down) ** 2, 0)))
        line, done = _any_of(line.T, done - reach, reach - done).T, reach
        result[rows:] |= line[: len(line) - rows]
        result[: len(line) - rows] |= line[rows:]
    return result


def wide(found: BoolArray, sides: tuple[int, int], unseen: BoolArray | None = None) -> BoolArray:
    """Keep what is part of a full rectangle of these sides.

    Up to half of it may be `unseen`, as in a gap or past the edge of a tight crop.
    """
    if not found.any():
        return found
    (up, down), (left, right) = ((side // 2, (side - 1) // 2) for side in sides)
    empty = np.pad(~(found if unseen is None else found | unseen), 1, constant_values=True)
    full = ~_any_of(_any_of(empty, -up, down).T, -left, right).T[1:-1, 1:-1]
    if unseen is not None and unseen.any() and full.any():
        full &= counts(found, sides) >= sides[0] * sides[1] / 2
    return np.asarray(found & _any_of(_any_of(full, -down, up).T, -right, left).T)


def _any_of(flags: BoolArray, first: int, last: int) -> BoolArray:
    """Say for each row whether any of the rows from `first` to `last` away from it is set."""
    result = flags.copy(order="K")
    for step in range(1, last + 1):
        result[:-step] |= flags[step:]
    for step in range(1, 1 - first):
        result[step:] |= flags[:-step]
    return result


def counts(found: BoolArray, sides: tuple[int, int]) -> Float32Array:
    """Count what was found in the window around each pixel."""
    (height, width), (rows, cols) = found.shape, sides
    padded = np.pad(found, [(side // 2, (side - 1) // 2) for side in sides])
    down = np.zeros((height, padded.shape[1]), np.min_scalar_type(rows * cols))
    for row in range(rows):
        down += padded[row : row + height]
    return np.asarray(sum(down[:, col : col + width] for col in range(cols)), np.float32)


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
