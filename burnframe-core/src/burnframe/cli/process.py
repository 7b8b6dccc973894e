"""Setting up a process that is the command's own, and no caller's."""

import atexit
import ctypes
import gc
import io
import signal
import sys

from burnframe.engine import process_state


def set_up() -> None:
    # A terminated run then tidies up as an interrupted one does.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal has κ or ±
    process_state.reads_help = sys.argv[1:2] not in (["run"], ["batch"], ["search"], ["export"])
    _keep_freed_memory()
    gc.set_threshold(100_000)  # imports make many objects, and little garbage
    atexit.register(gc.freeze)  # which spares a last search through all of them


def _keep_freed_memory() -> None:
    """Have glibc reuse the memory of one block for the next, which spares faulting it in anew."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_max, arena_max = -1, -4, -8
        mallopt(trim_threshold, 512 << 20)
        mallopt(mmap_max, 0)
        mallopt(arena_max, 1)
