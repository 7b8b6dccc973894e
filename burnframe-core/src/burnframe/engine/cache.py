"""The step cache: blocks of costly steps on disk, so that none is computed twice.

A run's blocks are files in its scratch folder. Each is also hard-linked into an entry that outlasts
the run, and a later run links it back. So evicting an entry never harms a run that is using it.
"""

import math
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np

from burnframe.arrays import Float32Array
from burnframe.engine.block_files import Layer, pieces_of, read_block, values_of
from burnframe.engine.blocks import each_block, from_windows, windows
from burnframe.engine.scheduling import compute
from burnframe.engine.scratch import cache_root, in_run, scratch_folder
from burnframe.errors import BurnframeError

try:
    from isal.isal_zlib import crc32
except ImportError:
    from zlib import crc32  # type: ignore[assignment, unused-ignore]

LIMIT_GB = 10
# The bytes at the end of a block's file: in a kept block, the CRC-32 of its name and the rest.
SEAL = 4

# From a block's rows and columns to its layers, or to its (band, y, x) values.
Decoder = Callable[[slice, slice], Sequence[Layer] | Float32Array]


@dataclass
class Keyed:
    """The step being called: its key, its entries so far, and how many blocks it reused."""

    key: str
    entries: list[Path] = field(default_factory=list)
    reused: int = 0


_step: ContextVar[Keyed | None] = ContextVar("burnframe_step", default=None)


@contextmanager
def keyed(step: Keyed | None) -> Iterator[None]:
    """Keep what is spilled in this block for later runs of a step with the same key."""
    token = _step.set(step)
    try:
        yield
    finally:
        _step.reset(token)


@dataclass(frozen=True)
class StoredBlocks:
    """Reads some bands of the blocks in a folder. `decode` makes a block that is not there yet."""

    folder: Path
    order: Sequence[int]
    decode: Decoder | None = None

    def __call__(self, rows: slice, cols: slice) -> Float32Array:
        path = self.folder / _name(rows, cols)
        if self.decode is None or path.exists():
            return read_block(path, self.order, (rows.stop - rows.start, cols.stop - cols.start))
        found = self.decode(rows, cols)
        layers = [Layer.of_values(band) if isinstance(band, np.ndarray) else band for band in found]
        with suppress(FileNotFoundError):  # the run has ended
            _write(path, None, layers)
        return values_of([layers[index] for index in self.order])

    def pick(self, order: Sequence[int]) -> "StoredBlocks":
        return replace(self, order=[self.order[index] for index in order])


def spill(*arrays: da.Array) -> list[da.Array]:
    """Compute (band, y, x) arrays together into files, and return lazy arrays that read them."""
    step, folders, work = _step.get(), [scratch_folder() for _ in arrays], []
    for array, folder in zip(arrays, folders, strict=True):
        entry, savers = _entry(step, array) if step else None, {}
        for place, window in windows(array.chunks[1:]).items():
            name = _name(*window)
            if step and entry and _relink(entry / name, folder / name):
                step.reused += 1
            else:
                savers[place] = partial(_save, folder / name, entry)
        work.append(each_block(savers, [array]))
    compute(*work)
    return [
        from_windows(StoredBlocks(folder, range(len(array))), len(array), array.chunks[1:])
        for array, folder in zip(arrays, folders, strict=True)
    ]


def read_once(decode: Decoder, count: int) -> Callable[[slice, slice], Float32Array]:
    """During a run, keep each block of a file once it is read: decoding costs more than disk."""
    if in_run():
        return StoredBlocks(scratch_folder(), range(count), decode)
    return partial(_decoded, decode)


def _decoded(decode: Decoder, rows: slice, cols: slice) -> Float32Array:
    found = decode(rows, cols)
    return found if isinstance(found, np.ndarray) else values_of(found)


def _entry(step: Keyed, array: da.Array) -> Path:
    # A step is deterministic, so its nth spill is the same in every run.
    layout = "x".join(map(str, (*array.shape, *array.chunksize[1:])))
    entry = cache_root() / "steps" / f"{step.key}-{len(step.entries)}-{layout}"
    entry.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        os.utime(entry)
    step.entries.append(entry)
    return entry


def size_limit() -> float:
    """Return the bytes that may be kept between runs: `BURNFRAME_CACHE_GB`, where 0 keeps none."""
    text = os.environ.get("BURNFRAME_CACHE_GB", str(LIMIT_GB))
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text) * 1e9
    raise BurnframeError(f"BURNFRAME_CACHE_GB is '{text}'", "Give a number of gigabytes.")


def evict(limit: float) -> None:
    """Remove the entries that were used longest ago, until the rest fit."""
    entries = []
    for entry in (cache_root() / "steps").glob("*-*-*x*"):
        with suppress(OSError):  # another run is evicting too
            size = sum(file.stat().st_size for file in os.scandir(entry))
            entries.append((entry.stat().st_mtime_ns, size, entry))
    kept = 0
    for _, size, entry in sorted(entries, reverse=True):
        if (kept := kept + size) > limit:
            shutil.rmtree(entry, ignore_errors=True)


def checksum(path: Path, seed: int = 0, start: int = 0, stop: int | None = None) -> int:
    """Return the CRC-32 of a slice of a file, which takes far less time than a hash."""
    with path.open("rb") as file:
        left = len(range(path.stat().st_size)[start:stop])
        file.seek(start)
        while piece := file.read(min(left, 1 << 18)):
            seed, left = crc32(piece, seed), left - len(piece)
    return seed


def _name_sum(kept: Path) -> int:
    return crc32(f"{kept.parent.name}/{kept.name}".encode())


def _name(rows: slice, cols: slice) -> str:
    return f"{rows.start}-{cols.start}.block"


def _relink(kept: Path, path: Path) -> bool:
    """Link a kept block into a run. One that is damaged or foreign is dropped."""
    with suppress(OSError):
        os.link(kept, path)
        with path.open("rb") as file:
            file.seek(-SEAL, os.SEEK_END)
            if file.read() == checksum(path, _name_sum(kept), stop=-SEAL).to_bytes(SEAL):
                return True
    if path.exists():
        path.unlink()
        kept.unlink(missing_ok=True)
    return False


def _save(path: Path, entry: Path | None, block: Float32Array) -> None:
    _write(path, entry, [Layer.of_values(band) for band in block])


def _write(path: Path, entry: Path | None, layers: Sequence[Layer]) -> None:
    # Written under another name first, since a worker can die, or a task run twice.
    unfinished = path.with_name(uuid.uuid4().hex)
    with unfinished.open("wb") as file:
        seal = _name_sum(entry / path.name) if entry else 0
        for piece in pieces_of(layers):
            file.write(piece)
            seal = crc32(piece, seal) if entry else 0
        file.write(seal.to_bytes(SEAL))
    unfinished.replace(path)
    if entry is not None:
        with suppress(OSError):  # evicted meanwhile, or a disk with no hard links
            os.link(path, entry / path.name)
