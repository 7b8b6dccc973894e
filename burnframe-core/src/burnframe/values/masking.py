"""What a raster does to each block, to remove pixels and to keep the reason."""

from collections.abc import Iterable

import dask.array as da
import numpy as np

from burnframe.arrays import BoolArray, Float32Array
from burnframe.engine.blocks import map_blocks
from burnframe.values.bands import Missing


def merged(flags: Iterable[da.Array | None]) -> da.Array | None:
    """Return each pixel's first reason among arrays of `Missing` codes."""
    given = list({codes.name: codes for codes in flags if codes is not None}.values())
    return map_blocks(_first_reason, given, 1) if given[1:] else next(iter(given), None)


def reasons_of(reason: Missing | None, where: Float32Array) -> Float32Array:
    return np.fmax(where, 0) if reason is None else (where > 0) * np.float32(reason)


def masked(_: object, pixels: Float32Array, codes: Float32Array) -> Float32Array:
    if not (hidden := codes > 0).any():
        return pixels
    factors = np.ones(codes.shape, np.float32)
    factors[hidden] = np.nan
    return pixels * factors


def why_missing(pixels: Float32Array, *flags: Float32Array) -> Float32Array:
    gaps, codes = np.isnan(pixels).any(axis=0), np.zeros(pixels.shape[1:], np.float32)
    known = flags[0][0][gaps] if flags else codes[gaps]
    codes[gaps] = np.where(known > 0, known, np.float32(Missing.FILL))
    return codes


def any_above_zero(where: Float32Array) -> bool:
    return bool((where > 0).any())


def inside_or(pixels: Float32Array, area: Float32Array, rest: Float32Array) -> Float32Array:
    return pixels if (inside := area > 0).all() else np.where(inside, pixels, rest)


def blank(count: int, rows: slice, cols: slice) -> Float32Array:
    shape = (count, rows.stop - rows.start, cols.stop - cols.start)
    return np.broadcast_to(np.float32(np.nan), shape)


def pixels_in(pixels: Float32Array, where: Float32Array) -> Float32Array:
    return np.asarray(pixels[:, (where[0] > 0) & ~np.isnan(pixels).any(axis=0)].T)


def dilated(pixels: int, block: Float32Array) -> BoolArray:
    from scipy.ndimage import maximum_filter

    if not (inside := block > 0).any():
        return inside
    return np.asarray(maximum_filter(inside, (1, 2 * pixels + 1, 2 * pixels + 1)))


def _first_reason(*flags: Float32Array) -> Float32Array:
    found = flags[-1].copy()
    for codes in flags[-2::-1]:
        np.copyto(found, codes, where=codes > 0)
    return found
