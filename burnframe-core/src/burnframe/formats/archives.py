"""Opening zip files, workbooks among them, within a limit on what they expand to."""

import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from burnframe.errors import BurnframeError

MOST_MEMBERS = 10_000  # files in one archive
DAMAGE = (BadZipFile, OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)


@contextmanager
def open_zip(path: Path, most_bytes: int) -> Iterator[ZipFile]:
    """Open an archive. The sizes that it declares are enough: no member is read past its own."""
    try:
        with ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MOST_MEMBERS or sum(m.file_size for m in members) > most_bytes:
                raise BurnframeError(
                    f"{path} unpacks to over the limit of {most_bytes // 10**6:,} MB or "
                    f"{MOST_MEMBERS:,} files",
                    "Keep only what the run needs.",
                )
            yield archive
    except DAMAGE as error:
        raise BurnframeError(
            f"cannot unpack {path}: {error}", "Check that it is whole and has no password."
        ) from None
