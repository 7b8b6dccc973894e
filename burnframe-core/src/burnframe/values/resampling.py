"""Bringing a lazy array from one grid to another."""

import math
from functools import partial
from typing import Literal

import dask.array as da
import numpy as np
from rasterio.enums import Resampling
from rasterio.warp import reproject

from burnframe.arrays import Float32Array
from burnframe.engine.blocks import cut, map_blocks, spans
from burnframe.errors import BurnframeError
from burnframe.values.grid import TOLERANCE, Grid

Method = Literal["nearest", "bilinear", "cubic", "average", "mode"]

# GDAL approximates a projection over each piece that it is given. The pieces are therefore fixed,
# not the blocks, and a result does not depend on the block size.
TILE = 512


def warp(array: da.Array, source: Grid, target: Grid, method: Method) -> da.Array:
    """Resample a (band, y, x) array. Ground that it does not cover is NaN."""
    if source.under(target) is None and target.under(source) is None:
        raise BurnframeError(
            f"the images do not overlap: one is {source}, the other {target}",
            "Check that both show the same place, and that each has the right CRS.",
        )
    window = source.under(target, 3) if method in ("nearest", "bilinear", "cubic") else None
    if window and (offset := _offset(source.window(*window), target)):
        return _translate(array[:, window[0], window[1]], offset, target.shape, method)
    ratio = max(target.pixel_size / source.pixel_size, 1)
    tile = max(round(TILE / ratio), 8)
    down, across = map(spans, cut(target.shape, tile, tile))
    margin = 3 * int(np.ceil(ratio))
    pieces = [
        [_piece(array, source, target.window(rows, cols), method, margin) for cols in across]
        for rows in down
    ]
    return da.block(pieces)  # type: ignore[no-any-return]


def _offset(source: Grid, target: Grid) -> tuple[float, float] | None:
    """Return the row and column at which a grid starts, if it is the source only moved."""
    rows, cols = np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * np.array(target.shape)[:, None]
    moves = np.array(source.position(*target.xy(rows, cols), target.located())) - [rows, cols]
    if not (source.crs == target.crs and np.ptp(moves, axis=1).max() < TOLERANCE):
        return None
    down, across = np.where(abs(moves - moves.round()) < TOLERANCE, moves.round(), moves)[:, 0]
    return float(down), float(across)


def _translate(
    array: da.Array, offset: tuple[float, float], shape: tuple[int, int], method: Method
) -> da.Array:
    """Move an array without GDAL, which is far slower at it. Two dates mostly need no more."""
    starts = [math.floor(move + 0.5) for move in offset]
    rests = [move - start for move, start in zip(offset, starts, strict=True)]
    if method != "nearest" and any(rests):
        kernels = [_taps(rest, method) for rest in rests]
        array = map_blocks(partial(_interpolate, kernels), [array], len(array), halo=2)
    spare = [
        (max(-start, 0), max(start + size - own, 0))
        for start, size, own in zip(starts, shape, array.shape[1:], strict=True)
    ]
    if np.any(spare):
        array = da.pad(array, [(0, 0), *spare], constant_values=np.nan)
    top, left = (max(start, 0) for start in starts)
    return array[:, top : top + shape[0], left : left + shape[1]]  # type: ignore[no-any-return]


def _taps(rest: float, method: Method) -> list[tuple[int, np.float32]]:
    """Return the steps to the neighbours and their weights: linear, or Keys's cubic."""
    x = np.abs(np.arange(-2, 3) - rest)
    weights = (1 - x).clip(0)
    if method == "cubic":
        far = (((-0.5 * x + 2.5) * x - 4) * x + 2) * (x < 2)
        weights = np.where(x <= 1, (1.5 * x - 2.5) * x * x + 1, far)
    return [(step, np.float32(w)) for step, w in enumerate(weights, -2) if w]


def _interpolate(kernels: list[list[tuple[int, np.float32]]], block: Float32Array) -> Float32Array:
    """Interpolate along each axis. Beside a gap or an edge, a pixel keeps its own value."""
    result = np.empty_like(block)
    for band, out in zip(block, result, strict=True):
        for axis, taps in enumerate(kernels):
            moved = sum(weight * np.roll(band, -step, axis) for step, weight in taps)
            band = np.where(np.isnan(moved), band, moved)
        out[:] = band
    return result


def _piece(array: da.Array, source: Grid, tile: Grid, method: Method, margin: int) -> da.Array:
    shape = (len(array), *tile.shape)
    window = source.under(tile, margin)
    if window is None:
        return da.full(shape, np.nan, dtype=np.float32, chunks=-1)  # type: ignore[no-any-return]
    return da.map_blocks(  # type: ignore[no-any-return]
        partial(_resample, source.window(*window), tile, method),
        array[:, window[0], window[1]].rechunk(-1),
        chunks=tuple((size,) for size in shape),
        meta=np.empty((0, 0, 0), np.float32),
    )


def _resample(source: Grid, target: Grid, method: Method, block: Float32Array) -> Float32Array:
    if method in ("average", "mode"):
        # GDAL drops a cell that overhangs its source. With a rim of gaps, the rule below decides.
        rim = 2 * math.ceil(target.pixel_size / source.pixel_size)
        block = np.pad(block, ((0, 0), (rim, rim), (rim, rim)), constant_values=np.nan)
        source = source.window(*(slice(-rim, size + rim) for size in source.shape))

    def move(band: Float32Array, how: str) -> Float32Array:
        result = np.full(target.shape, np.nan, np.float32)
        reproject(
            np.ascontiguousarray(band),
            result,
            src_transform=source.transform,
            src_crs=source.located().to_wkt(),
            src_nodata=np.nan,
            dst_transform=target.transform,
            dst_crs=target.located().to_wkt(),
            dst_nodata=np.nan,
            resampling=Resampling[how],
            # Otherwise GDAL widens its kernel by the ratio of the two windows' sizes.
            XSCALE=1,
            YSCALE=1,
        )
        return result

    moved = np.stack([move(band, method) for band in block])
    if method != "nearest":
        # GDAL would fill a gap from its valid neighbours. A pixel that is mostly missing stays so.
        how = "average" if method in ("average", "mode") else "nearest"
        for band, result in zip(block, moved, strict=True):
            if (gaps := np.isnan(band)).any():
                result[move(gaps.astype(np.float32), how) >= 0.5] = np.nan
    return moved
