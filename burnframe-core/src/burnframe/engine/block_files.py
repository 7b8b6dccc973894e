"""The file of one block, in which each band takes no more room than it needs.

A table with a row for each band comes first, then the bands, then a seal. Counts stay as their
image stored them, masks and classes are deflated bytes, and the rest is float32.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from burnframe.arrays import BoolArray, Float32Array

try:
    from isal.isal_zlib import compress, decompress
except ImportError:  # it is faster, but has no wheel for Windows on ARM
    from zlib import compress, decompress

LOWEST = -128  # the byte that stands for NaN
ALIGNMENT = 64  # bytes
ROW = np.dtype(
    [("type", "S4"), ("top", "<i4"), *((name, "<i8") for name in ("start", "stop"))]
    + [(name, "<f8") for name in ("scale", "offset", "fill")]
)

_mapped: WeakSet[mmap] = WeakSet()


class Layer(NamedTuple):
    """One band of a block: value = number × scale + offset, and NaN where the number is `fill`."""

    numbers: NDArray[Any]
    scale: float = 1
    offset: float = 0
    fill: float = math.nan

    @classmethod
    def of_values(cls, band: Float32Array) -> "Layer":
        """Hold a (y, x) band in bytes if its values are small and whole, and else as it is."""
        with np.errstate(invalid="ignore"):
            if (band[len(band) // 2] % 1 > 0).any():
                return cls(band)
            small = band.astype(np.int8)
        gaps = np.isnan(band)
        small[gaps] = LOWEST
        if (
            np.count_nonzero((small == band) & (small > LOWEST)) + np.count_nonzero(gaps)
            < band.size
        ):
            return cls(band)
        return cls(small, fill=LOWEST if gaps.any() else math.nan)

    @classmethod
    def of_counts(
        cls, counts: NDArray[Any], gaps: BoolArray, scale: float, offset: float
    ) -> "Layer":
        """Hold (y, x) counts, in which it marks the gaps. If no number is free, hold floats."""
        if counts.dtype.kind in "iu" and counts.itemsize <= 2 and abs(scale) + abs(offset) < 1e30:
            if not gaps.any():
                return cls(counts, scale, offset)
            for fill in (np.iinfo(counts.dtype).min, np.iinfo(counts.dtype).max):
                if not ((counts == fill) & ~gaps).any():
                    counts[gaps] = fill
                    return cls(counts, scale, offset, fill)
        band = values_of([cls(counts, scale, offset)])[0]
        band[gaps | np.isinf(band)] = np.nan
        return cls(band)


def values_of(layers: Sequence[Layer]) -> Float32Array:
    """Return the (band, y, x) values of layers. They are scaled in float64."""
    block = np.empty((len(layers), *layers[0].numbers.shape), np.float32)
    for band, (numbers, scale, offset, fill) in zip(block, layers, strict=True):
        with np.errstate(all="ignore"):
            if scale == 1 and not offset:
                band[:] = numbers
            elif not offset:
                np.multiply(numbers, np.float64(scale), out=band, casting="unsafe")
            else:
                np.add(numbers * np.float64(scale), offset, out=band, casting="unsafe")
        if not math.isnan(fill):
            band[numbers == int(fill)] = np.nan
    return block


def pieces_of(layers: Sequence[Layer]) -> Iterator[Any]:
    """Yield the bytes of a block's file, all but the seal."""
    table, bodies = np.zeros(len(layers), ROW), []
    stop = table.nbytes
    for index, (numbers, *scaling) in enumerate(layers):
        rows = _rows_with_values(numbers)
        body = np.ascontiguousarray(numbers[rows]).data.cast("B")
        bodies += [
            bytes(gap := -stop % ALIGNMENT),
            compress(body, 1) if _deflated(numbers.dtype) else body,
        ]
        start, stop = stop + gap, stop + gap + len(bodies[-1])
        table[index] = (numbers.dtype.str, rows.start, start, stop, *scaling)
    yield table.tobytes()
    yield from bodies


def _rows_with_values(numbers: NDArray[Any]) -> slice:
    """Leave out the rows of NaN above and below a band of floats."""
    if numbers.dtype.kind == "f" and np.isnan(numbers[[0, -1]]).all(axis=1).any():
        rows = np.flatnonzero(~np.isnan(numbers).all(axis=1))
        return slice(rows[0], rows[-1] + 1) if len(rows) else slice(0, 1)
    return slice(0, len(numbers))


def read_block(path: Path, order: Sequence[int], shape: tuple[int, int]) -> Float32Array:
    """Return some bands of a block's file, as (band, y, x)."""
    # Mapped, so that only the bands that are wanted are read.
    with path.open("rb") as file:
        view: mmap | bytes
        if len(_mapped) < _most_mapped():
            _mapped.add(view := mmap(file.fileno(), 0, access=ACCESS_READ))
        else:
            view = file.read()
    table = np.frombuffer(view, ROW, max(order) + 1)[list(order)].tolist()
    layers = []
    for name, top, start, stop, *scaling in table:
        kind, body = np.dtype(name.decode()), memoryview(view)[start:stop]
        numbers = np.frombuffer(decompress(body) if _deflated(kind) else body, kind)
        rows = numbers.reshape(-1, shape[1])
        if len(rows) < shape[0]:
            rows = np.pad(rows, [(top, shape[0] - top - len(rows)), (0, 0)], constant_values=np.nan)
        layers.append(Layer(rows, *scaling))
    start, size = table[0][2], layers[0].numbers.nbytes
    if all(layer.numbers.dtype == np.float32 for layer in layers) and all(
        row[2:4] == (start + place * size, start + (place + 1) * size)
        for place, row in enumerate(table)
    ):
        return np.ndarray((len(layers), *shape), np.float32, view, start)
    return values_of(layers)


def _deflated(kind: np.dtype[Any]) -> bool:
    return kind == np.int8


def _most_mapped() -> float:
    """Each mapped block holds a file open, and macOS allows a process only 256."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit // 4
