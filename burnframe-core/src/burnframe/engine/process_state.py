"""Settings of the whole process that computing needs, and that are put back afterwards.

Python's warning filters and the BLAS thread count belong to no one thread. Two threads that each
saved and restored them could leave the other's setting behind, so the last to finish restores.
"""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import RLock

# Whether components read the help of their options from their source, which takes half the time
# of importing them. A process that will only run recipes turns it off before it imports any.
reads_help = True


class _Shared:
    """Changes that last for as long as any thread needs them."""

    def __init__(self) -> None:
        self.lock, self.users, self.undo = RLock(), 0, ExitStack()

    def leave(self) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.undo.close()


_filters, _blas = _Shared(), _Shared()


@contextmanager
def coordinates_optional() -> Iterator[None]:
    """Silence rasterio about images with no coordinates, which are values like any other here.

    This also undoes what rasterio's own `catch_warnings` leave behind when they race in threads.
    """
    from rasterio.errors import NotGeoreferencedWarning

    with _filters.lock:
        if not _filters.users:
            quiet = warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning)
            _filters.undo.enter_context(quiet)
        _filters.users += 1
    try:
        yield
    finally:
        _filters.leave()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Blocks already fill the cores, and BLAS threads beside them would only compete."""
    from threadpoolctl import threadpool_limits

    with _blas.lock:
        # Each time, since a library may have been loaded since the last.
        _blas.undo.enter_context(threadpool_limits(1))
        _blas.users += 1
    try:
        yield
    finally:
        _blas.leave()
