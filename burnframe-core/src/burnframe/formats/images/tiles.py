"""Filling an empty tiled GeoTIFF with pixels.

GDAL writes the header, and the tiles are deflated where their blocks are computed. That spreads the
compression over all workers, and a full disk is an error, which through GDAL it is not.
"""

import struct
from collections.abc import Sequence
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

try:
    from isal.isal_zlib import compress
except ImportError:  # it is faster, but has no wheel for Windows on ARM
    from zlib import compress

TILE = 256  # pixels a side
TILE_OFFSETS = 324  # the number of the TIFF tag
TILE_BYTE_COUNTS = 325  # likewise
INTEGERS = {3: "<u2", 4: "<u4", 16: "<u8"}


class Part(NamedTuple):
    """The deflated tiles of one block.

    Attributes
    ----------
    path
        The file that holds them, end to end.
    tiles
        (n, 4) the band, tile row, tile column and size in bytes of each.
    """

    path: Path
    tiles: NDArray[np.int64]


def deflate(block: NDArray[Any], top: int, left: int, path: Path) -> Part:
    """Compress a (band, y, x) block, whose corner is at a tile's, into a file."""
    tiles, tile = [], np.zeros((TILE, TILE), block.dtype.newbyteorder("<"))
    with path.open("wb") as file:
        for band, row, col in np.ndindex(
            len(block), *(-(-size // TILE) for size in block.shape[1:])
        ):
            pixels = block[band, row * TILE : (row + 1) * TILE, col * TILE : (col + 1) * TILE]
            if pixels.shape != tile.shape:
                tile[:] = 0
            tile[: pixels.shape[0], : pixels.shape[1]] = pixels
            size = file.write(compress(tile.data.cast("B"), 1))
            tiles.append((band, top // TILE + row, left // TILE + col, size))
    return Part(path, np.array(tiles, np.int64))


def assemble(path: Path, header: bytes, parts: Sequence[Part]) -> None:
    """Write a little-endian, band-interleaved header and then the tiles, and point it at them."""
    tiles = np.concatenate([part.tiles for part in parts])
    ends = len(header) + tiles[:, 3].cumsum()
    order = np.lexsort(tiles[:, :3].T[::-1])
    with path.open("wb") as file:
        file.write(header)
        for part in parts:
            # Mapped, which saves one copy of every byte.
            with (
                part.path.open("rb") as source,
                mmap(source.fileno(), 0, access=ACCESS_READ) as view,
            ):
                file.write(view)
            part.path.unlink()
        _set_tag(file, header, TILE_OFFSETS, (ends - tiles[:, 3])[order])
        _set_tag(file, header, TILE_BYTE_COUNTS, tiles[order, 3])


def _set_tag(file: BinaryIO, header: bytes, tag: int, values: NDArray[np.int64]) -> None:
    """Overwrite an array of the first directory, in classic TIFF or in BigTIFF."""
    big = header[2] == 43
    offset, counter, entry = map(
        struct.Struct, ("<Q", "<Q", "<HHQQ") if big else ("<I", "<H", "<HHII")
    )
    (directory,) = offset.unpack_from(header, offset.size)
    for number in range(counter.unpack_from(header, directory)[0]):
        place = directory + counter.size + number * entry.size
        found, kind, count, pointer = entry.unpack_from(header, place)
        if found == tag:
            stored = values.astype(INTEGERS[kind])
            if count == len(values) and np.array_equal(stored, values):
                file.seek(
                    pointer if stored.nbytes > offset.size else place + entry.size - offset.size
                )
                file.write(stored.tobytes())
                return
    raise RuntimeError(f"GDAL's header has no room for {len(values)} values of TIFF tag {tag}")
