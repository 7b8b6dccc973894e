"""Telling a full disk from other faults, and saying which disk it is."""

import errno
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from burnframe.errors import BurnframeError

# A disk with fewer bytes free is full. A failed write can give back what it took.
LEAST_FREE = 1_000_000
# GDAL, SQLite and numpy report a failed write with no error number.
FULL = re.compile(
    r"No space left|not enough space|disk is full|quota exceeded|\d+ requested and \d+ written",
    re.IGNORECASE,
)


class DiskFull(BurnframeError):
    """A write failed for want of room."""


@contextmanager
def room_in(remedies: Mapping[Path, str]) -> Iterator[None]:
    """Name the disk, if this block fails for want of room in one of the folders.

    Each folder comes with the way to choose another.
    """
    try:
        yield
    except DiskFull:
        raise
    except Exception as error:
        if not out_of_space(error, *remedies):
            raise
        named = Path(error.filename) if isinstance(error, OSError) and error.filename else Path()
        free = {folder: _free(folder) for folder in remedies}
        folder = min(free, key=lambda folder: (not named.is_relative_to(folder), free[folder]))
        raise DiskFull(
            f"the disk that holds {folder} is full, or you may write no more to it "
            f"({free[folder] / 1e6:,.0f} MB free)",
            f"Free some disk space, or {remedies[folder]}.",
        ) from error


def out_of_space(error: BaseException, *folders: Path) -> bool:
    """Say whether an error, or one that led to it, comes of a full disk."""
    if isinstance(error, OSError | RuntimeError) and any(_free(f) < LEAST_FREE for f in folders):
        return True
    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    numbers = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return any(getattr(e, "errno", None) in numbers or FULL.search(str(e)) for e in chain)


def _free(folder: Path) -> float:
    for place in (folder, *folder.absolute().parents):
        with suppress(OSError):
            usage = shutil.disk_usage(place)
            return usage.free if usage.total else float("inf")  # some network disks give no size
    return float("inf")
