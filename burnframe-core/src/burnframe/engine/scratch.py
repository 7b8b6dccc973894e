"""Folders that last for one run, under the step cache's folder."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from burnframe.errors import BurnframeError

_run_folder: ContextVar[Path | None] = ContextVar("burnframe_scratch", default=None)
_keeping: ContextVar[bool] = ContextVar("burnframe_keeping", default=True)


def cache_root() -> Path:
    """Return the folder that `BURNFRAME_CACHE` names, or else a usual one that is writable."""
    given = os.environ.get("BURNFRAME_CACHE")
    failure = None
    for root in [Path(given).expanduser()] if given else _usual_roots():
        try:
            (root / "scratch").mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / "scratch").close()
            return root.resolve()
        except OSError as error:
            failure = f"cannot write the step cache in {root}: {error.strerror}"
    raise BurnframeError(str(failure), "Set BURNFRAME_CACHE to a folder with free disk space.")


def download_root() -> Path:
    """Return where remote bytes are kept: the step cache, unless this run is to keep nothing."""
    return (not _keeping.get() and _run_folder.get()) or cache_root()


def in_run() -> bool:
    return _run_folder.get() is not None


@contextmanager
def outside_run() -> Iterator[None]:
    """Open files that are read too seldom for their blocks to be worth keeping."""
    token = _run_folder.set(None)
    try:
        yield
    finally:
        _run_folder.reset(token)


def scratch_folder() -> Path:
    """Make an empty folder that lasts until the run ends, or outside a run until Python does."""
    return Path(tempfile.mkdtemp(dir=_run_folder.get() or _process_folder()))


@contextmanager
def run_scratch(keep: bool = True) -> Iterator[None]:
    """Remove the scratch folders made in this block when it ends; without `keep`, downloads too."""
    with _held_folder() as folder:
        token, keeping = _run_folder.set(folder), _keeping.set(keep)
        try:
            yield
        finally:
            _keeping.reset(keeping)
            _run_folder.reset(token)


@contextmanager
def _held_folder() -> Iterator[Path]:
    """Hold a new folder by a lock, after clearing those whose runs were killed."""
    parent = cache_root() / "scratch"
    for marker in parent.glob("run-*/held"):
        with suppress(OSError), FileLock(marker.with_name("lock"), timeout=0):
            shutil.rmtree(marker.parent, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(prefix="run-", dir=parent))
    try:
        with FileLock(folder / "lock"):
            (folder / "held").touch()
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@cache
def _process_folder() -> Path:
    until_exit = ExitStack()
    atexit.register(until_exit.close)
    return until_exit.enter_context(_held_folder())


def _usual_roots() -> Iterator[Path]:
    yield user_cache_path("burnframe")
    yield _private_temporary()


@cache
def _private_temporary() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="burnframe-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
