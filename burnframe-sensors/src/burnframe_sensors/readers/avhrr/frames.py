"""Finding HRPT minor frames in a file, and unpacking their ten-bit words."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint16]
Layout = Literal["big-endian", "little-endian", "packed"]

LAYOUTS: tuple[Layout, ...] = ("big-endian", "little-endian", "packed")
SYNC = (644, 367, 860, 413, 527, 149)
WORDS = 11_090
PIXELS = 2048
HEADER = slice(0, 103)
EARTH = slice(750, 10_990)
AUXILIARY_SYNC = slice(10_990, WORDS)
CHUNK = 1 << 22


def frame_bits(layout: Layout) -> int:
    return WORDS * (10 if layout == "packed" else 16)


def find_syncs(data: bytes, layout: Layout) -> list[int]:
    """Return the bit at which each frame starts. A packed one can start at any bit of a byte."""
    if layout != "packed":
        return [8 * at for at in _occurrences(data, np.array(SYNC, _dtype(layout)).tobytes())]
    sync = sum(word << 10 * place for place, word in enumerate(reversed(SYNC)))
    starts = []
    for shift in range(8):
        # The six bytes after the first are wholly inside the 60 bits, whatever the shift.
        inner = (sync << 12 - shift).to_bytes(9)[1:7]
        starts += [8 * (at - 1) + shift for at in _occurrences(data, inner) if at]
    return sorted(starts)


def unpack(data: bytes, layout: Layout, shift: int = 0) -> Words:
    """Return the words of the frame that starts `shift` bits into `data`."""
    if layout != "packed":
        return np.frombuffer(data, _dtype(layout), WORDS).astype(np.uint16)
    octets = np.frombuffer(data + b"\0\0", np.uint8).astype(np.uint32)
    at, bit = np.divmod(shift + 10 * np.arange(WORDS), 8)
    three = octets[at] << 16 | octets[at + 1] << 8 | octets[at + 2]
    return np.asarray(three >> 14 - bit & 1023, np.uint16)


def index_frames(path: Path) -> tuple[Layout, list[int]]:
    """Return a file's layout, and the bit at which each of its frames starts."""
    layouts, starts = list(LAYOUTS), set[int]()
    with path.open("rb") as file:
        for offset in range(0, path.stat().st_size, CHUNK):
            file.seek(offset)
            data = file.read(CHUNK + 2 * len(SYNC))
            found = {layout: find_syncs(data, layout) for layout in layouts}
            best = max(found, key=lambda layout: len(found[layout]))
            if found[best]:
                layouts = [best]
                starts.update(8 * offset + start for start in found[best])
    return layouts[0], sorted(starts)


def read_frames(path: Path, layout: Layout, starts: Iterable[int]) -> Iterator[Words]:
    with path.open("rb") as file:
        for start in starts:
            offset, shift = divmod(int(start), 8)
            file.seek(offset)
            yield unpack(file.read((shift + frame_bits(layout) + 7) // 8), layout, shift)


def read_counts(path: Path, layout: Layout, starts: NDArray[np.int64], cols: slice) -> Words:
    """Return the (lines, pixels, 5) Earth counts of the frames that start at these bits."""
    frames = read_frames(path, layout, starts)
    return np.array([frame[EARTH].reshape(PIXELS, 5)[cols].copy() for frame in frames])


def _dtype(layout: Layout) -> str:
    return ">u2" if layout == "big-endian" else "<u2"


def _occurrences(data: bytes, pattern: bytes) -> Iterator[int]:
    at = -1
    while (at := data.find(pattern, at + 1)) >= 0:
        yield at
