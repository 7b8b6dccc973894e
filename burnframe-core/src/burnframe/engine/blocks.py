"""Cutting a grid into blocks, and running plain numpy functions on them with Dask."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise, product
from operator import itemgetter
from typing import Any, TypeVar

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

from burnframe.arrays import Float32Array, IntArray
from burnframe.engine.process_state import coordinates_optional
from burnframe.engine.scheduling import compute
from burnframe.errors import BurnframeError

T = TypeVar("T")
Chunks = tuple[tuple[int, ...], tuple[int, ...]]

BLOCK_SIZE = 512
# Images with more bands than this get smaller blocks, so that a block's memory stays level.
MANY_BANDS = 32


def block_size(bands: int = 1) -> int:
    """Return the side of a block in pixels. `BURNFRAME_BLOCK_SIZE` overrides it."""
    text = os.environ.get("BURNFRAME_BLOCK_SIZE", str(BLOCK_SIZE))
    if not text.isdecimal() or int(text) < 1:
        raise BurnframeError(f"BURNFRAME_BLOCK_SIZE is '{text}'", "Give a number of pixels.")
    return max(int(text) // (1 if bands <= MANY_BANDS else 2 if bands <= 4 * MANY_BANDS else 4), 1)


def cut(shape: tuple[int, int], rows: int, cols: int) -> Chunks:
    """Return the heights and widths of the blocks of a grid."""
    down, across = (
        (step,) * (size // step) + (size % step,) * bool(size % step)
        for size, step in zip(shape, (rows, cols), strict=True)
    )
    return down, across


def spans(sizes: Sequence[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0))]


def from_windows(
    make: Callable[[slice, slice], NDArray[Any]], count: int, chunks: Chunks
) -> da.Array:
    """Build a lazy (count, y, x) array from a function of a block's rows and columns."""
    name = f"window-{tokenize(make, count, chunks)}"
    tasks = {
        (name, 0, i, j): (partial(_window, make, rows, cols),)
        for (i, rows), (j, cols) in product(*(enumerate(spans(sizes)) for sizes in chunks))
    }
    return da.Array(tasks, name, ((count,), *chunks), meta=np.empty((0, 0, 0), np.float32))


def map_blocks(
    function: Callable[..., NDArray[Any]], arrays: Sequence[da.Array], count: int, halo: int = 0
) -> da.Array:
    """Apply a function to matching (band, y, x) blocks, padded with `halo` neighbours or NaN."""
    chunks = arrays[0].chunks[1:]
    if halo:
        # Dask takes a halo from the adjacent block alone, so none may be thinner than that.
        padded = [_with_halo(array, chunks, halo) for array in arrays]
        inner = tuple(tuple(size - 2 * halo for size in sizes) for sizes in padded[0].chunks[1:])
    else:
        padded, inner = [array.rechunk((-1, *chunks)) for array in arrays], chunks
    result = da.map_blocks(
        partial(_block, function, count, halo),
        *padded,
        chunks=((count,), *inner),
        meta=np.empty((0, 0, 0), np.float32),
    )
    height, width = arrays[0].shape[1:]
    return result[:, :height, :width].rechunk((-1, *chunks))  # type: ignore[no-any-return]


def pick_bands(array: da.Array, order: Sequence[int]) -> da.Array:
    """Take bands of each block; adjacent ones without a copy."""
    adjacent = list(order) == list(range(order[0], order[-1] + 1))
    pick = itemgetter(slice(order[0], order[-1] + 1) if adjacent else list(order))
    chunks = ((len(order),), *array.chunks[1:])
    return da.map_blocks(pick, array, chunks=chunks, meta=np.empty((0, 0, 0), np.float32))  # type: ignore[no-any-return]


def map_each(
    function: Callable[[Float32Array, Any], Float32Array], array: da.Array, extras: Sequence[Any]
) -> da.Array:
    """Apply a function to each block and its own extra, which are listed row by row."""
    name = f"each-{tokenize(function, array.name, extras)}"
    places = product(*map(range, array.numblocks))
    tasks: dict[Any, Any] = {
        (name, *place): (partial(_with_extra, function, extra), (array.name, *place))
        for place, extra in zip(places, extras, strict=True)
    }
    graph = HighLevelGraph.from_collections(name, tasks, [array])  # type: ignore[list-item]
    return da.Array(graph, name, array.chunks, meta=np.empty((0, 0, 0), np.float32))


def scan_blocks(function: Callable[..., T], arrays: Sequence[da.Array]) -> list[T]:
    """Return what a function makes of each of the matching blocks, row by row."""
    blocks = (array.rechunk((-1, *arrays[0].chunks[1:])) for array in arrays)
    pieces = [array.to_delayed(optimize_graph=False).ravel() for array in blocks]
    task = dask.delayed(partial(_quietly, function))
    return list(compute(*(task(*group) for group in zip(*pieces, strict=True))))


def take(array: da.Array, rows: IntArray, cols: IntArray) -> Float32Array:
    """Return the (n, bands) values of pixels, computing only the blocks that hold them."""
    values = np.empty((len(rows), len(array)), np.float32)
    tops, lefts = (np.cumsum((0, *sizes)) for sizes in array.chunks[1:])
    down, across = (
        np.searchsorted(tops, rows, "right") - 1,
        np.searchsorted(lefts, cols, "right") - 1,
    )
    keys = down * len(lefts) + across
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(rows) else []
    blocks = array.to_delayed(optimize_graph=False)[0]
    tasks = []
    for group in groups:
        i, j = down[group[0]], across[group[0]]
        pick = partial(_pick, *np.array([rows[group] - tops[i], cols[group] - lefts[j]], np.int32))
        tasks.append(dask.delayed(pick)(blocks[i, j]))
    for group, found in zip(groups, compute(*tasks), strict=True):
        values[group] = found
    return values


def _with_halo(array: da.Array, chunks: Chunks, halo: int) -> da.Array:
    extra = [(0, 0), *((0, max(halo - size, 0)) for size in array.shape[1:])]
    if any(after for _, after in extra):
        array = da.pad(array.rechunk((-1, *chunks)), extra, constant_values=np.nan)
        chunks = array.chunks[1:]
    sizes = [da.overlap.ensure_minimum_chunksize(halo, along) for along in chunks]
    depth, edge = {0: 0, 1: halo, 2: halo}, {0: "none", 1: np.nan, 2: np.nan}
    return da.overlap.overlap(array.rechunk((-1, *sizes)), depth, edge)  # type: ignore[no-any-return]


def _window(make: Callable[[slice, slice], NDArray[Any]], rows: slice, cols: slice) -> Float32Array:
    with coordinates_optional():  # this may be a worker, or a computation of the caller's own
        block = np.asarray(make(rows, cols), np.float32)
    return block.reshape(-1, rows.stop - rows.start, cols.stop - cols.start)


def _quietly(function: Callable[..., T], *blocks: Float32Array) -> T:
    """Call a function on blocks that it cannot change, since other tasks share them."""
    views = [block.view() for block in blocks]
    for view in views:
        view.flags.writeable = False
    with np.errstate(all="ignore"):
        return function(*views)


def _block(
    function: Callable[..., NDArray[Any]], count: int, halo: int, *blocks: Float32Array
) -> Float32Array:
    with np.errstate(over="ignore"):
        result = np.asarray(_quietly(function, *blocks), np.float32)
    height, width = blocks[0].shape[1:]
    result = result[None] if result.ndim == 2 else result
    if result.shape != (count, height, width):
        raise ValueError(
            f"a block came back as {result.shape}, not {(count, height, width)}. "
            "A result with other bands needs their names, as bands=[...]."
        )
    result = result[:, halo : height - halo, halo : width - halo]
    infinite = np.isinf(result)
    return np.where(infinite, np.float32(np.nan), result) if infinite.any() else result


def _with_extra(
    function: Callable[[Float32Array, Any], Float32Array], extra: Any, block: Float32Array
) -> Float32Array:
    return function(block, extra)


def _pick(rows: NDArray[np.int32], cols: NDArray[np.int32], block: Float32Array) -> Float32Array:
    return block[:, rows, cols].T
