"""Where blocks are computed: in threads, or on a `dask.distributed` cluster."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import dask
from dask import threaded
from dask.local import get_sync

from burnframe.engine.process_state import coordinates_optional, one_blas_thread
from burnframe.errors import BurnframeError

_scheduler: ContextVar[Any] = ContextVar("burnframe_scheduler", default=None)
_watcher: ContextVar[Callable[[int, int], None] | None] = ContextVar(
    "burnframe_watcher", default=None
)


@coordinates_optional()
def compute(*tasks: Any) -> tuple[Any, ...]:
    """Compute Dask values. Outside a run, a Dask client that the user started is used."""
    chosen = _scheduler.get()
    if chosen != "threads":
        return tuple(
            dask.compute(*tasks, scheduler=get_sync if chosen == "synchronous" else chosen)
        )
    watcher = _watcher.get()

    def advance(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        if watcher:
            done = len(state["finished"])
            watcher(
                done, done + sum(len(state[group]) for group in ("ready", "waiting", "running"))
            )

    # Given by name, a scheduler would make Dask import `distributed`, which takes a second.
    callbacks = [(None, None, None, advance, None)]
    return tuple(
        dask.compute(*tasks, scheduler=threaded.get, num_workers=_threads(), callbacks=callbacks)
    )


def on_this_machine() -> bool:
    """Say whether a run is at work in this process's own threads."""
    return _scheduler.get() in ("threads", "synchronous")


@contextmanager
def scheduled(scheduler: Any) -> Iterator[None]:
    """Compute with `threads`, `synchronous` or a client's `get` in this block."""
    token = _scheduler.set(scheduler)
    try:
        with coordinates_optional(), one_blas_thread():
            yield
    finally:
        _scheduler.reset(token)


@contextmanager
def watched(watcher: Callable[[int, int], None]) -> Iterator[None]:
    """Tell a function how many tasks are done, and of how many, as threads compute them."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def _threads() -> int:
    from dask.system import CPU_COUNT

    text = os.environ.get(
        "BURNFRAME_THREADS", str(dask.config.get("num_workers", None) or CPU_COUNT)
    )
    if not text.isdecimal() or int(text) < 1:
        raise BurnframeError(f"BURNFRAME_THREADS is '{text}'", "Give a whole number.")
    return int(text)
