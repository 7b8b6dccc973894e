"""Lazy windows of remote one-band COGs, brought to a grid."""

import math
import os
import uuid
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from burnframe.arrays import Float32Array
from burnframe.engine.cache import read_once
from burnframe.engine.scratch import download_root
from burnframe.errors import Unreadable
from burnframe.formats.images.bandfiles import BandFile, grid_of, read_counts
from burnframe.formats.remote.link import Link, settled
from burnframe.values.bands import Band
from burnframe.values.grid import Grid
from burnframe.values.raster import Raster


def read_links(
    links: Sequence[Link],
    bands: Iterable[Band | str],
    source: Grid,
    grid: Grid,
    *,
    nodata: float | None = None,
    nearest: bool = False,
) -> Raster:
    """Open one-band COGs as a lazy raster. Nothing is fetched until it is computed.

    Only the tiles under `grid` are fetched, all bands at once, and they are kept in the step cache.

    Parameters
    ----------
    links : sequence of Link
        A file for each band.
    bands : iterable of Band or str
        What each file holds.
    source : Grid
        The grid of every file, as its item gives it. A file on any other is refused when read.
    grid : Grid
        The grid of the result. If it is on the lattice of `source`, no value changes.
    nodata : float, optional
        A count that means no data, besides any that a file declares.
    nearest : bool, default False
        Resample by the nearest pixel, as codes need. Otherwise it is bilinear, or a mean of finer
        pixels.

    Returns
    -------
    Raster
        The counts as stored, with no scale or offset. NaN is no data, or outside `source`.
        Computing it raises `Unreadable` if a file cannot be read.
    """
    bands = tuple(bands)
    if not links or len(links) != len(bands):
        raise ValueError(f"there are {len(links)} links for {len(bands)} bands")
    files = _Files(tuple(links), source, nodata, download_root(), uuid.uuid4().hex)
    top, left = (
        round(float(at)) for at in np.nan_to_num(_corner(source, grid), posinf=0, neginf=0)
    )
    moved = source.window(slice(top, top + grid.shape[0]), slice(left, left + grid.shape[1]))
    if source.crs == grid.crs and moved.matches(grid):
        read = read_once(partial(files.read, top, left), len(bands))
        return Raster.from_windows(read, bands, grid)
    margin = 3 * math.ceil(grid.pixel_size / source.pixel_size)
    if source.under(grid) is None or (window := source.under(grid, margin)) is None:
        return Raster.from_windows(partial(_nothing, len(bands)), bands, grid)
    read = read_once(partial(files.read, window[0].start, window[1].start), len(bands))
    part = Raster.from_windows(read, bands, source.window(*window))
    return part.resample_to(grid, "nearest" if nearest else None)


@dataclass(frozen=True)
class _Files:
    """The files of one call of `read_links`, which `call` tells from any other."""

    links: tuple[Link, ...]
    source: Grid
    nodata: float | None
    root: Path
    call: str

    def read(self, top: int, left: int, rows: slice, cols: slice) -> Float32Array:
        """Read a block of a grid that starts at this row and column of the source."""
        block = _nothing(len(self.links), rows, cols)
        top, left = top + rows.start, left + cols.start
        down = slice(max(top, 0), min(top + block.shape[1], self.source.shape[0]))
        across = slice(max(left, 0), min(left + block.shape[2], self.source.shape[1]))
        if down.start < down.stop and across.start < across.stop:
            inside = block[:, down.start - top : down.stop - top]
            inside = inside[:, :, across.start - left : across.stop - left]
            fill = partial(self._fill, Window.from_slices(down, across))
            list(_threads(os.getpid()).map(fill, self.links, inside))
        return block

    def _fill(self, window: Window, link: Link, layer: Float32Array) -> None:
        from burnframe.formats.remote.cog import open_remote

        with open_remote(_settled_once(link, self.call), self.root) as image:
            if image.count != 1:
                raise Unreadable(f"{link} has {image.count} bands, where one was expected")
            if not self.source.matches(real := grid_of(image)):
                raise Unreadable(
                    f"{link} does not lie where its catalogue says: it is {_placed(real)}, "
                    f"and not {_placed(self.source)}"
                )
            file = BandFile(link.address, Band("count"), nodata=self.nodata)
            (counts,), (empty,) = read_counts(image, [file], window)
        layer[~empty] = counts[~empty]


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """Keep the threads, since each new one opens the database of CRSs. A fork needs its own."""
    from burnframe.formats.remote.connections import MOST_AT_ONCE

    return ThreadPoolExecutor(MOST_AT_ONCE, "burnframe-remote")


@lru_cache(maxsize=4096)
def _settled_once(link: Link, call: str) -> Link:
    """Ask the server whether a file has changed once for a raster, and not at each block."""
    return settled(link)


def _corner(source: Grid, grid: Grid) -> tuple[float, float]:
    row, col = source.position(*grid.xy(0, 0), grid.crs)
    return float(row), float(col)


def _placed(grid: Grid) -> str:
    return f"{grid} from {grid.transform.c:.10g}, {grid.transform.f:.10g}"


def _nothing(count: int, rows: slice, cols: slice) -> Float32Array:
    return np.full((count, rows.stop - rows.start, cols.stop - cols.start), np.nan, np.float32)
