"""Noticing that a file has changed since it was opened, since pixels are read only later."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from burnframe.errors import BurnframeError

Stamps = Mapping[Path, tuple[int, int] | None]


def stamps_of(paths: Iterable[Path]) -> Stamps:
    """Return each file's size and time; None if it is gone, or is a GDAL path into an archive."""
    return {path: _stamp(path) for path in paths}


def require_unchanged(stamps: Stamps) -> None:
    for path, stamp in stamps.items():
        if _stamp(path) != stamp:
            raise BurnframeError(
                f"{path} has been replaced or removed since it was opened",
                "Read it again. To keep the results of several runs, give each its own `out`.",
            )


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
