"""Bringing a lazy array from one grid to another."""

from functools import partial
from typing import Literal

import dask.array as da
import numpy as np
from rasterio.enums import Resampling
from rasterio.warp import reproject

from burnframe.engine.blocks import Singles, cut, spans
from burnframe.errors import BurnframeError
from burnframe.values.grid import Grid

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
    ratio = max(target.pixel_size / source.pixel_size, 1)
    tile = max(round(TILE / ratio), 8)
    down, across = map(spans, cut(target.shape, tile, tile))
    margin = 3 * int(np.ceil(ratio))
    pieces = [
        [_piece(array, source, target.window(rows, cols), method, margin) for cols in across]
        for rows in down
    ]
    return da.block(pieces)  # type: ignore[no-any-return]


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


def _resample(source: Grid, target: Grid, method: Method, block: Singles) -> Singles:
    def move(band: Singles, how: str) -> Singles:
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
