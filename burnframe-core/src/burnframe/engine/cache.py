"""The step cache: blocks of costly steps on disk, so that none is computed twice.

A run's blocks are files in its scratch folder. Each is also hard-linked into an entry that outlasts
the run, and a later run links it back. So evicting an entry never harms a run that is using it.
"""

import math
import os
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from mmap import ACCESS_READ, mmap
from pathlib import Path
from weakref import WeakSet

import dask
import dask.array as da
import numpy as np

from burnframe.arrays import Float32Array
from burnframe.engine.blocks import from_windows, spans
from burnframe.engine.scheduling import compute
from burnframe.engine.scratch import cache_root, in_run, scratch_folder
from burnframe.errors import BurnframeError

try:
    from isal.isal_zlib import crc32
except ImportError:
    from zlib import crc32  # type: ignore[assignment, unused-ignore]

LIMIT_GB = 10
# Blocks of masks and classes are kept in bytes, with this for NaN.
MISSING = 255
# The bytes at the end of a block's file: in a kept block, the CRC-32 of its name and the rest.
SEAL = 4


@dataclass
class Keyed:
    """The step being called: its key, its entries so far, and how many blocks it reused."""

    key: str
    entries: list[Path] = field(default_factory=list)
    reused: int = 0


_step: ContextVar[Keyed | None] = ContextVar("burnframe_step", default=None)
_mapped: WeakSet[mmap] = WeakSet()


@contextmanager
def keyed(step: Keyed | None) -> Iterator[None]:
    """Keep what is spilled in this block for later runs of a step with the same key."""
    token = _step.set(step)
    try:
        yield
    finally:
        _step.reset(token)


def spill(array: da.Array) -> da.Array:
    """Compute a (band, y, x) array into files, and return a lazy array that reads them."""
    folder, step, entry = scratch_folder(), _step.get(), None
    if step is not None:
        # A step is deterministic, so its nth spill is the same in every run.
        layout = "x".join(map(str, (*array.shape, *array.chunksize[1:])))
        entry = cache_root() / "steps" / f"{step.key}-{len(step.entries)}-{layout}"
        entry.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):
            os.utime(entry)
        step.entries.append(entry)
    blocks, tasks = array.to_delayed()[0], []
    for i, rows in enumerate(spans(array.chunks[1])):
        for j, cols in enumerate(spans(array.chunks[2])):
            name = _name(rows, cols)
            if step and entry and _relink(entry / name, folder / name):
                step.reused += 1
            else:
                tasks.append(dask.delayed(partial(_save, folder / name, entry))(blocks[i, j]))
    compute(*tasks)
    return from_windows(partial(_load, folder), len(array), array.chunks[1:])


def read_once(
    read: Callable[[slice, slice], Float32Array],
) -> Callable[[slice, slice], Float32Array]:
    """During a run, keep each block of a file once it is read: decoding costs more than disk."""
    return partial(_through, scratch_folder(), read) if in_run() else read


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


def _seal(path: Path, kept: Path, stop: int | None = None) -> bytes:
    name = crc32(f"{kept.parent.name}/{kept.name}".encode())
    return checksum(path, name, stop=stop).to_bytes(SEAL)


def _name(rows: slice, cols: slice) -> str:
    return f"{rows.start}-{cols.start}.npy"


def _relink(kept: Path, path: Path) -> bool:
    """Link a kept block into a run. One that is damaged or foreign is dropped."""
    with suppress(OSError):
        os.link(kept, path)
        with path.open("rb") as file:
            file.seek(-SEAL, os.SEEK_END)
            if file.read() == _seal(path, kept, -SEAL):
                return True
    if path.exists():
        path.unlink()
        kept.unlink(missing_ok=True)
    return False


def _save(path: Path, entry: Path | None, block: Float32Array) -> None:
    # Written under another name first, since a worker can die, or a task run twice.
    unfinished = path.with_name(f"{uuid.uuid4().hex}.npy")
    np.save(unfinished, _packed(block), allow_pickle=False)
    with unfinished.open("ab") as file:
        file.write(_seal(unfinished, entry / path.name) if entry else bytes(SEAL))
    unfinished.replace(path)
    if entry is not None:
        with suppress(OSError):  # evicted meanwhile, or a disk with no hard links
            os.link(path, entry / path.name)


def _through(
    folder: Path, read: Callable[[slice, slice], Float32Array], rows: slice, cols: slice
) -> Float32Array:
    with suppress(FileNotFoundError):
        return _load(folder, rows, cols)
    block = read(rows, cols)
    with suppress(FileNotFoundError):  # the run has ended
        _save(folder / _name(rows, cols), None, block)
    return block


def _packed(block: Float32Array) -> np.ndarray:
    if len(block) == 1:
        with np.errstate(invalid="ignore"):
            small = block.astype(np.uint8)
        gaps = np.isnan(block)
        if np.all(gaps | ((small == block) & (small < MISSING))):
            small[gaps] = MISSING
            return small
    return np.ascontiguousarray(block)


def _most_mapped() -> float:
    """Each mapped block holds a file open, and macOS allows a process only 256."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit // 4


def _load(folder: Path, rows: slice, cols: slice) -> Float32Array:
    # Mapped, so that a step which wants one band reads only that one. `np.load` would hold the GIL
    # for longer than most steps take on a block.
    with (folder / _name(rows, cols)).open("rb") as file:
        view: mmap | bytes
        if len(_mapped) < _most_mapped():
            _mapped.add(view := mmap(file.fileno(), 0, access=ACCESS_READ))
        else:
            view = file.read()
    start = view.find(b"\n", 10) + 1
    kind = np.uint8 if b"|u1" in view[:start] else np.float32
    block = np.frombuffer(memoryview(view)[start:-SEAL], kind)
    pixels = block.astype(np.float32, copy=False)
    if kind is np.uint8 and block.max() == MISSING:
        pixels[block == MISSING] = np.nan
    return pixels.reshape(-1, rows.stop - rows.start, cols.stop - cols.start)
