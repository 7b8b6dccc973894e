"""Cutting a grid into blocks, and running plain numpy functions on them with Dask."""

import os
import uuid
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import accumulate, compress, pairwise, product
from operator import itemgetter
from typing import Any, TypeVar

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

from burnframe.arrays import Float32Array, IntArray
from burnframe.engine.halos import with_halo
from burnframe.engine.process_state import coordinates_optional
from burnframe.engine.scheduling import compute
from burnframe.errors import BurnframeError

T = TypeVar("T")
Chunks = tuple[tuple[int, ...], tuple[int, ...]]
Place = tuple[int, int]  # a block's row and column among the blocks

NO_PIXELS = np.empty((0, 0, 0), np.float32)
BLOCK_SIZE = 512
# A grid of more pixels has blocks twice as wide, in which threads wait less for the interpreter.
MANY_PIXELS = 4096**2
# Images with more bands than this get smaller blocks, so that a block's memory stays level.
MANY_BANDS = 32


def block_size(bands: int = 1, shape: tuple[int, int] = (0, 0)) -> int:
    """Return the side of a block in pixels. `BURNFRAME_BLOCK_SIZE` overrides it."""
    usual = BLOCK_SIZE * (2 if shape[0] * shape[1] > MANY_PIXELS else 1)
    text = os.environ.get("BURNFRAME_BLOCK_SIZE", str(usual))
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


def windows(chunks: Sequence[Sequence[int]]) -> dict[Place, tuple[slice, slice]]:
    """Return the rows and columns of each block, row by row."""
    down, across = (enumerate(spans(sizes)) for sizes in chunks)
    return {(i, j): (rows, cols) for (i, rows), (j, cols) in product(down, across)}


def from_windows(
    make: Callable[[slice, slice], NDArray[Any]], count: int, chunks: Chunks
) -> da.Array:
    """Build a lazy (count, y, x) array from a function of a block's rows and columns.

    If the function has a method `pick`, that gives a function for some of its bands.
    """
    name = f"window-{tokenize(make, count, chunks)}"
    tasks = {
        (name, 0, *place): (partial(_window, make, *window),)
        for place, window in windows(chunks).items()
    }
    array = da.Array(tasks, name, ((count,), *chunks), meta=NO_PIXELS)
    if pick := getattr(make, "pick", None):
        return _picked_by(lambda order: from_windows(pick(order), len(order), chunks), array)
    return array


def map_blocks(
    function: Callable[..., NDArray[Any]], arrays: Sequence[da.Array], count: int, halo: int = 0
) -> da.Array:
    """Apply a function to matching (band, y, x) blocks, padded with `halo` neighbours or NaN."""
    chunks = arrays[0].chunks[1:]
    matching = [rechunked(array, chunks) for array in arrays]
    return da.map_blocks(  # type: ignore[no-any-return]
        partial(_block, function, count, halo),
        *(with_halo(array, halo) if halo else array for array in matching),
        chunks=((count,), *chunks),
        meta=NO_PIXELS,
    )


def map_bands(
    function: Callable[..., NDArray[Any]],
    settings: Sequence[Any],
    array: da.Array,
    *others: da.Array,
) -> da.Array:
    """Apply a function that treats each band alone, so that picking some skips the rest.

    It takes a setting for each band that it is given, and then the blocks.
    """

    def picked(order: Sequence[int]) -> da.Array:
        return map_bands(function, [settings[i] for i in order], pick_bands(array, order), *others)

    result = map_blocks(partial(function, settings), [array, *others], len(array))
    return _picked_by(picked, result)


def pick_bands(array: da.Array, order: Sequence[int]) -> da.Array:
    """Take bands of each block: at their source if it can, and adjacent ones without a copy."""
    if picker := _picker_of(array):
        return picker(order)
    adjacent = list(order) == list(range(order[0], order[-1] + 1))
    pick = itemgetter(slice(order[0], order[-1] + 1) if adjacent else list(order))
    chunks = ((len(order),), *array.chunks[1:])
    return da.map_blocks(pick, array, chunks=chunks, meta=NO_PIXELS)  # type: ignore[no-any-return]


def rechunked(array: da.Array, chunks: Chunks) -> da.Array:
    """Cut a (band, y, x) array into these blocks, each with all its bands."""
    if array.chunks == ((len(array),), *chunks):
        return array
    result = array.rechunk((-1, *chunks))
    if _picker_of(array) is None:
        return result  # type: ignore[no-any-return]
    return _picked_by(lambda order: rechunked(pick_bands(array, order), chunks), result)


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
    return da.Array(graph, name, array.chunks, meta=NO_PIXELS)


def choose_blocks(chosen: Sequence[bool], first: da.Array, second: da.Array) -> da.Array:
    """Take each block, row by row, from the first array if it is chosen, and else the second."""
    name = f"choice-{tokenize(chosen, first.name, second.name)}"
    second = rechunked(second, first.chunks[1:])
    tasks: dict[Any, Any] = {
        (name, 0, *place): (np.asarray, ((first if taken else second).name, 0, *place))
        for place, taken in zip(windows(first.chunks[1:]), chosen, strict=True)
    }
    graph = HighLevelGraph.from_collections(name, tasks, [first, second])  # type: ignore[list-item]
    return da.Array(graph, name, first.chunks, meta=NO_PIXELS)


def each_block(functions: Mapping[Place, Callable[..., Any]], arrays: Sequence[da.Array]) -> Any:
    """Return a lazy list of what each function makes of the matching blocks at its place."""
    matching = [rechunked(array, arrays[0].chunks[1:]) for array in arrays]
    name = f"scan-{uuid.uuid4().hex}"
    tasks: dict[Any, Any] = {
        (name, *place): (function, *((array.name, 0, *place) for array in matching))
        for place, function in functions.items()
    }
    tasks[name] = (_listed, *tasks)
    return Delayed(name, HighLevelGraph.from_collections(name, tasks, matching))  # type: ignore[arg-type]


def scan_blocks(
    function: Callable[..., T], arrays: Sequence[da.Array], chosen: Sequence[bool] | None = None
) -> list[T]:
    """Return what a function makes of each of the matching blocks, or of the chosen, row by row."""
    places = windows(arrays[0].chunks[1:])
    wanted = places if chosen is None else compress(places, chosen)
    (found,) = compute(each_block(dict.fromkeys(wanted, partial(_quietly, function)), arrays))
    return list(found)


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
    picks = {}
    for group in groups:
        i, j = int(down[group[0]]), int(across[group[0]])
        inside = np.array([rows[group] - tops[i], cols[group] - lefts[j]], np.int32)
        picks[i, j] = partial(_pick, *inside)
    for group, found in zip(groups, *compute(each_block(picks, [array])), strict=True):
        values[group] = found
    return values


def _picked_by(picker: Callable[[Sequence[int]], da.Array], array: da.Array) -> da.Array:
    """Leave with an array how to get some of its bands. No array made from it inherits that."""
    vars(array)["pickers"] = {array.name: picker}  # by name, which assigning to the array changes
    return array


def _picker_of(array: da.Array) -> Callable[[Sequence[int]], da.Array] | None:
    return vars(array).get("pickers", {}).get(array.name)  # type: ignore[no-any-return]


def _listed(*results: T) -> list[T]:
    return list(results)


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
        given = np.asarray(_quietly(function, *blocks))
        result = given.astype(np.float32, copy=False)
    height, width = blocks[0].shape[1:]
    result = result[None] if result.ndim == 2 else result
    if result.shape != (count, height, width):
        raise ValueError(
            f"a block came back as {result.shape}, not {(count, height, width)}. "
            "A result with other bands needs their names, as bands=[...]."
        )
    result = result[:, halo : height - halo, halo : width - halo]
    if given.dtype.kind in "biu":
        return result
    infinite = np.isinf(result)
    return np.where(infinite, np.float32(np.nan), result) if infinite.any() else result


def _with_extra(
    function: Callable[[Float32Array, Any], Float32Array], extra: Any, block: Float32Array
) -> Float32Array:
    return function(block, extra)


def _pick(rows: NDArray[np.int32], cols: NDArray[np.int32], block: Float32Array) -> Float32Array:
    return np.asarray(block.reshape(len(block), -1).take(rows * block.shape[2] + cols, axis=1).T)
