"""The files of a product, whether it is a folder, a tar, a compressed tar or a zip."""

import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from burnframe import BurnframeError, scratch_folder

ARCHIVES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
IMAGES = (".tif", ".tiff", ".jp2", ".img")
# A whole Landsat or Sentinel-2 product is under 2.5 GB, in about a hundred files.
MOST_BYTES = 10 * 10**9
MOST_MEMBERS = 10_000
DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError),
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
)


class Member(NamedTuple):
    """A file's name within its product, and where to open it. Only an image is at a GDAL path."""

    name: PurePosixPath
    path: Path | str


class Entry(NamedTuple):
    """A file in an archive. One that is not compressed has a GDAL path, to be read in place."""

    name: PurePosixPath
    size: int
    in_place: str | None
    open: Callable[[], Any]


def is_archive(path: Path) -> bool:
    return path.is_file() and path.name.lower().endswith(ARCHIVES)


def names(path: Path, depth: int) -> Iterator[PurePosixPath]:
    """Yield the names of an archive's files, or a folder's down to `depth` folders below it."""
    if path.is_dir():
        yield from (member.name for member in _in_folder(path, depth))
        return
    with _refusing_damage(path):
        yield from (entry.name for entry in _in_archive(path))


def members(path: Path, wanted: Callable[[PurePosixPath], bool], depth: int) -> list[Member]:
    """Return the wanted files of a folder or archive, unpacking those that need it.

    An unpacked file gets a name of our own in a scratch folder, so that no name in an archive
    decides where anything is written.
    """
    if path.is_dir():
        return [member for member in _in_folder(path, depth) if wanted(member.name)]
    found: list[Member] = []
    folder = scratch_folder()
    with _refusing_damage(path):
        for entry in _in_archive(path):
            if not wanted(entry.name):
                continue
            if entry.in_place and entry.name.suffix.lower() in IMAGES:
                found.append(Member(entry.name, entry.in_place))
                continue
            plain = re.sub(r"[^A-Za-z0-9_.-]", "_", entry.name.name)[-100:]
            target = folder / f"{len(found)}-{plain}"
            with entry.open() as source:
                _unpack(source, target)
            found.append(Member(entry.name, target))
    return found


def _unpack(source: IO[bytes], target: Path) -> None:
    with target.open("wb") as file:
        shutil.copyfileobj(source, file, 2**20)


def _in_folder(folder: Path, depth: int) -> Iterator[Member]:
    for level in range(depth + 1):
        for file in sorted(folder.glob("*/" * level + "*")):
            name = PurePosixPath(file.relative_to(folder).as_posix())
            if file.is_file() and not _hidden(name):
                yield Member(name, file)


def _in_archive(path: Path) -> Iterator[Entry]:
    entries = _in_zip if path.suffix.lower() == ".zip" else _in_tar
    total = 0
    for count, entry in enumerate(entries(path.resolve()), start=1):
        total += entry.size
        if total > MOST_BYTES or count > MOST_MEMBERS:
            raise BurnframeError(
                f"{path} is over the limit of {MOST_BYTES / 10**9:g} GB or {MOST_MEMBERS:,} files "
                "for an unpacked archive",
                "Unpack the one scene that you need, and give its folder.",
            )
        if not _hidden(entry.name):
            yield entry


def _in_zip(path: Path) -> Iterator[Entry]:
    with zipfile.ZipFile(path) as archive:
        for info in archive.infolist():
            if info.is_dir():
                continue
            # GDAL would inflate a compressed member from its start for every block that is read.
            stored = info.compress_type == zipfile.ZIP_STORED and info.filename.isascii()
            in_place = f"/vsizip/{{{path}}}/{info.filename}" if stored else None
            name = PurePosixPath(info.filename.replace("\\", "/"))
            yield Entry(name, info.file_size, in_place, partial(archive.open, info))


def _in_tar(path: Path) -> Iterator[Entry]:
    # The content decides, since browsers unpack a download and keep its name, or the reverse.
    with path.open("rb") as file:
        plain = file.read(262).endswith(b"ustar")
    with tarfile.open(path) as archive:
        for info in archive:
            if info.isfile():
                whole = plain and not info.issparse()
                in_place = f"/vsisubfile/{info.offset_data}_{info.size},{path}" if whole else None
                opener = partial(archive.extractfile, info)
                yield Entry(PurePosixPath(info.name), info.size, in_place, opener)
        # A compressed tar is checked against its checksum only by reading past its last member.
        archive.fileobj.read(2**20)


def _hidden(name: PurePosixPath) -> bool:
    return name.name.startswith(".") or "__MACOSX" in name.parts


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        reason = str(error).partition("\n")[0].rstrip(":") or "it is damaged"
        raise BurnframeError(
            f"cannot unpack {path}: {reason}",
            "If it was cut short, download it again. If the disk is full, set BURNFRAME_CACHE to "
            "a folder with room.",
        ) from None
