"""Padding each block with the pixels around it, in two tasks a block.

One task copies a block's four rims, so that its neighbours need not keep the whole of it in memory.
The other lays a block and the rims around it side by side.
"""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, product
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from burnframe.arrays import Float32Array

# Along one axis: a block's number, its side (-1 before, 0 or 1 after), and where its pixels go.
Piece = tuple[int, int, slice]


def with_halo(array: da.Array, halo: int) -> da.Array:
    """Widen each block of a (band, y, x) array by its neighbours' pixels, or NaN past the edge."""
    token = tokenize(array.name, halo)
    name, rims = f"halo-{token}", f"rims-{token}"
    down, across = (_pieces(sizes, halo) for sizes in array.chunks[1:])
    chunks = [tuple(size + 2 * halo for size in sizes) for sizes in array.chunks[1:]]
    tasks: dict[Any, Any] = {}
    for (i, rows), (j, cols) in product(enumerate(down), enumerate(across)):
        around = [(row, col) for row, col in product(rows, cols) if row[1] or col[1]]
        pad = partial(_padded, halo, around)
        tasks[rims, i, j] = (partial(_rims, halo), (array.name, 0, i, j))
        neighbours = ((rims, row[0], col[0]) for row, col in around)
        tasks[name, 0, i, j] = (pad, (array.name, 0, i, j), *neighbours)
    graph = HighLevelGraph.from_collections(name, tasks, [array])  # type: ignore[list-item]
    return da.Array(graph, name, (array.chunks[0], *chunks), meta=np.empty((0, 0, 0), np.float32))


def _pieces(sizes: Sequence[int], halo: int) -> list[list[Piece]]:
    """List for each block those that its halo reaches: more than three, if they are thin."""
    edges, found = list(accumulate(sizes, initial=0)), []
    for own in range(len(sizes)):
        start, stop = edges[own] - halo, edges[own + 1] + halo
        reached = range(
            max(int(np.searchsorted(edges, start, "right")) - 1, 0),
            min(int(np.searchsorted(edges, stop)), len(sizes)),
        )
        found.append(
            [
                (
                    other,
                    (other > own) - (other < own),
                    slice(max(edges[other], start) - start, min(edges[other + 1], stop) - start),
                )
                for other in reached
            ]
        )
    return found


def _rims(halo: int, block: Float32Array) -> dict[tuple[int, int], Float32Array]:
    """Return the rims by the side on which this block lies from the one that takes them."""
    rims = block[:, -halo:], block[:, :halo], block[:, :, -halo:], block[:, :, :halo]
    return dict(zip(((-1, 0), (1, 0), (0, -1), (0, 1)), map(np.copy, rims), strict=True))


def _padded(
    halo: int,
    around: Sequence[tuple[Piece, Piece]],
    block: Float32Array,
    *rims: dict[tuple[int, int], Float32Array],
) -> Float32Array:
    count, height, width = block.shape
    padded = np.empty((count, height + 2 * halo, width + 2 * halo), np.float32)
    padded[:, :halo] = padded[:, -halo:] = padded[:, :, :halo] = padded[:, :, -halo:] = np.nan
    padded[:, halo:-halo, halo:-halo] = block
    for ((_, down, rows), (_, across, cols)), sides in zip(around, rims, strict=True):
        rim = sides[down, 0 if down else across]
        padded[:, rows, cols] = rim[:, _nearest(down, rows), _nearest(across, cols)]
    return padded


def _nearest(side: int, target: slice) -> slice:
    size = target.stop - target.start
    return slice(-size, None) if side < 0 else slice(size)
