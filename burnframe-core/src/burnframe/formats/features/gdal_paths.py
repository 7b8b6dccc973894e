"""Handing a dataset to pyogrio, which reads a path as an address: `a!b` is b in the archive a."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from burnframe.errors import BurnframeError

# What an address gives a meaning to or drops, and bytes that are not text.
SPECIAL = re.compile(r"[!;?\t\r\n\ud800-\udfff]|^/vsi|^//")
SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
JOURNALS = ("-wal", "-shm")


@contextmanager
def plain_folder() -> Iterator[Path]:
    """Yield a temporary folder whose path pyogrio takes as it is."""
    with TemporaryDirectory() as folder:
        if SPECIAL.search(folder):
            raise BurnframeError(
                f"vector files cannot be opened in the temporary folder {folder}",
                "Set the variable TMPDIR to a folder with no ! ; or ? in its path.",
            )
        yield Path(folder)


@contextmanager
def plain_path(path: Path) -> Iterator[Path]:
    """Yield the path, or else that of a copy whose path pyogrio takes as it is."""
    path = path.absolute()
    if not SPECIAL.search(str(path)):
        yield path
        return
    with plain_folder() as folder:
        copy = folder / SPECIAL.sub("_", path.name)
        if path.is_dir():
            shutil.copytree(path, copy, ignore=shutil.ignore_patterns("*.lock"))
        else:
            endings = {*SIDECARS, *(path.suffix.lower() + end for end in ("", *JOURNALS))}
            for file in path.parent.iterdir():
                if file.stem == path.stem and file.suffix.lower() in endings:
                    shutil.copyfile(file, copy.with_suffix(file.suffix))
        yield copy
