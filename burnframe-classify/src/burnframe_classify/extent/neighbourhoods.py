"""The parts of a scene that are near a fire. The rest need not be mapped closely.

Ground changes between two dates in one way in a valley and in another on the hills beyond it. A
fire is therefore compared with the ground around it, as it would be in an image of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe import BoolArray, Float32Array, Grid, IntArray, Raster, pixel_places

CELL_M = 1_000
REACH = 8  # cells
# An image with more ground and more pixels than these is wide. Any other is one neighbourhood.
WIDE_KM2 = 1_000
WIDE_PIXELS = 1_000_000

Window = tuple[slice, slice]


def is_wide(grid: Grid) -> bool:
    pixels = grid.shape[0] * grid.shape[1]
    return pixels > WIDE_PIXELS and pixels * grid.pixel_size**2 > WIDE_KM2 * 1e6


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """Parts of a grid, numbered from 1, that are made of square `cells` of `side` pixels."""

    cells: IntArray
    side: int
    grid: Grid

    @classmethod
    def tiles(cls, grid: Grid, side: int) -> Self:
        """Cut all of a grid into squares."""
        shape = [-(-size // side) for size in grid.shape]
        return cls(np.arange(1, shape[0] * shape[1] + 1).reshape(shape), side, grid)

    @classmethod
    def whole(cls, grid: Grid) -> Self:
        """Take all of a grid as one."""
        return cls.tiles(grid, max(grid.shape))

    @classmethod
    def around(
        cls, marked: Raster, reach: int = REACH, grid: Grid | None = None, limit: Self | None = None
    ) -> Self:
        """Take the cells within `reach` of a value above 0, and within `limit`.

        `marked` may be a thinned copy of `grid`.
        """
        from scipy.ndimage import binary_fill_holes, label, maximum_filter

        grid = grid or marked.grid
        side = max(round(CELL_M / grid.pixel_size), 1)
        step = round(marked.grid.pixel_size / grid.pixel_size)
        near = np.zeros([-(-size // side) for size in grid.shape], bool)
        occupied = marked.scan(partial(_occupied, step, side), pixel_places(marked.grid))
        near[tuple(np.hstack(occupied))] = True
        near = maximum_filter(near, 2 * reach + 1)
        if not is_wide(grid):
            return cls(near.astype(np.intp), side, grid)
        near = binary_fill_holes(near)  # the middle of a huge fire has nothing to stand out from
        near = near if limit is None else near & (limit.cells > 0)
        return cls(label(near, np.ones((3, 3)))[0].astype(np.intp), side, grid)

    def __len__(self) -> int:
        return int(self.cells.max())

    def windows(self) -> Iterator[Window]:
        """Yield the rows and columns that hold each; all of them, unless the grid is wide."""
        from scipy.ndimage import find_objects

        for box in find_objects(self.cells):
            rows, cols = (slice(self.side * span.start, self.side * span.stop) for span in box)
            yield (rows, cols) if is_wide(self.grid) else np.s_[:, :]

    def at(self, rows: IntArray, cols: IntArray) -> IntArray:
        """Return the number at each of some pixels, or 0."""
        return np.asarray(self.cells[rows // self.side, cols // self.side])

    def paint(self, values: ArrayLike) -> Raster:
        """Fill each with a value, and the rest of the grid with 0."""
        table = np.append(0, np.broadcast_to(values, len(self))).astype(np.float32)
        look_up = partial(_look_up, self.side, table[self.cells])
        return Raster.from_windows(look_up, ["area"], self.grid)

    def numbers(self) -> Raster:
        return self.paint(np.arange(1, len(self) + 1))

    def map(
        self,
        functions: Sequence[Callable[..., NDArray[Any]]],
        image: Raster,
        name: str,
        halo: int = 0,
    ) -> Raster:
        """Make a band, as `Raster.map` does, with each one's own function. The rest is NaN."""
        return image.map(
            partial(_by_number, functions, halo), self.numbers(), bands=[name], halo=halo
        )


def _occupied(step: int, side: int, marked: Float32Array, places: Float32Array) -> IntArray:
    down, across = (
        step * along.astype(np.intp) // side for along in (places[0, :, 0], places[1, 0])
    )
    (tops, rows), (lefts, cols) = (np.unique(along, return_index=True) for along in (down, across))
    inside: BoolArray = marked[0] > 0
    i, j = np.logical_or.reduceat(np.logical_or.reduceat(inside, cols, axis=1), rows).nonzero()
    return np.array([tops[i], lefts[j]])


def _look_up(side: int, values: Float32Array, rows: slice, cols: slice) -> Float32Array:
    down, across = (np.arange(along.start, along.stop) // side for along in (rows, cols))
    part = values[down[0] : down[-1] + 1].take(across, axis=1)
    return np.asarray(part[down - down[0]])


def _by_number(
    functions: Sequence[Callable[..., NDArray[Any]]],
    halo: int,
    pixels: Float32Array,
    numbers: Float32Array,
) -> Float32Array:
    found = np.full(numbers.shape[1:], np.nan, np.float32)
    own = np.zeros_like(found)
    core = tuple(slice(halo, size - halo) for size in numbers.shape[1:])
    own[core] = numbers[0][core]
    for number in range(int(own[own > 0].min(initial=len(functions))), int(own.max()) + 1):
        if (inside := own == number).any():
            ends = (np.flatnonzero(inside.any(axis=axis))[[0, -1]] for axis in (1, 0))
            box = tuple(slice(first - halo, last + halo + 1) for first, last in ends)
            result = functions[number - 1](pixels[:, *box]).reshape(inside[box].shape)
            np.copyto(found[box], result, where=inside[box])
    return found
