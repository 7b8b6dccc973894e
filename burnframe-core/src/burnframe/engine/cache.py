"""Keeping the blocks of costly steps on disk, so that none is computed twice."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path

import dask
import dask.array as da
import numpy as np

from burnframe.engine.blocks import Singles, from_windows, spans
from burnframe.errors import BurnframeError

_run_folder: ContextVar[Path | None] = ContextVar("burnframe_scratch", default=None)


def scratch_folder() -> Path:
    """Make an empty folder that lasts until the run ends, or outside a run until Python does."""
    return Path(tempfile.mkdtemp(dir=_run_folder.get() or _process_folder()))


@contextmanager
def run_scratch() -> Iterator[None]:
    """Remove the scratch folders made in this block when it ends."""
    folder = _new_folder()
    token = _run_folder.set(folder)
    try:
        yield
    finally:
        _run_folder.reset(token)
        shutil.rmtree(folder, ignore_errors=True)


def spill(array: da.Array) -> da.Array:
    """Compute a (band, y, x) array into files, and return a lazy array that reads them."""
    folder = scratch_folder()
    blocks = array.to_delayed()[0]
    dask.compute(
        dask.delayed(partial(_save, _path(folder, rows, cols)))(blocks[i, j])
        for i, rows in enumerate(spans(array.chunks[1]))
        for j, cols in enumerate(spans(array.chunks[2]))
    )
    return from_windows(partial(_load, folder), len(array), array.chunks[1:])


def _new_folder() -> Path:
    root = os.environ.get("BURNFRAME_CACHE") or tempfile.gettempdir()
    try:
        Path(root).mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="burnframe-", dir=root)).resolve()
    except OSError as error:
        raise BurnframeError(
            f"cannot write the step cache in {root}: {error.strerror}",
            "Set BURNFRAME_CACHE to a folder with free space.",
        ) from None


@cache
def _process_folder() -> Path:
    folder = _new_folder()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _path(folder: Path, rows: slice, cols: slice) -> Path:
    return folder / f"{rows.start}-{cols.start}.npy"


def _save(path: Path, block: Singles) -> None:
    np.save(path, block, allow_pickle=False)


def _load(folder: Path, rows: slice, cols: slice) -> Singles:
    block: Singles = np.load(_path(folder, rows, cols), allow_pickle=False)
    return block
