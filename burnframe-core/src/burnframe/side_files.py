"""The files beside a file that change what it means, such as its world file or its journal."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

# What GDAL and SQLite look for: in place of a file's suffix, and after its whole name. SQLite's
# `-shm` is only an index, which changes whenever the file is read.
AFTER_STEM = (".aux", ".clr", ".cpg", ".dbf", ".hdr", ".prj", ".shx", ".tab", ".wld", ".xml")
AFTER_NAME = (".aux", ".aux.xml", ".hdr", ".msk", ".xml", "-journal", "-wal")

_opened: ContextVar[list[Path] | None] = ContextVar("burnframe_opened", default=None)


def with_side_files(files: Iterable[Path]) -> list[Path]:
    """List files, then their side files. A link has those beside it and beside its target."""
    files, names = list(files), cache(_names)
    sides = (
        side
        for file in files
        for place in _places(file)
        for side in _side_files(place, names(place.parent)).values()
    )
    return list(dict.fromkeys([*files, *sides]))


@contextmanager
def beside_its_side_files(path: Path | str) -> Iterator[Path | str]:
    """Give a path at which GDAL finds all the side files of a link. The nearest of a kind wins."""
    if len(places := _places(Path(path))) == 1:
        yield path
        return
    found = [_side_files(place, _names(place.parent)) for place in places]
    sides = {ending: file for own in reversed(found) for ending, file in own.items()}
    if sides in found:
        yield places[found.index(sides)]
        return
    with TemporaryDirectory() as folder:
        link = Path(folder, places[0].name)
        link.symlink_to(places[0].absolute())
        for ending, file in sides.items():
            Path(folder, ending.format(stem=link.stem, name=link.name)).symlink_to(file.absolute())
        yield link


@contextmanager
def watching(path: Path) -> Iterator[list[Path]]:
    """Collect the files near an input that this block reads; the list is filled when it ends."""
    _listen()
    opened: list[Path] = []
    near: list[Path] = []
    token = _opened.set(opened)
    try:
        yield near
    finally:
        _opened.reset(token)
        homes = [place.absolute().parent for place in _places(path)]
        near += sorted({file for file in opened if any(_is_data(file, home) for home in homes)})


def note_opened(path: Any) -> None:
    """Tell `watching` of a file. Python reports those that it opens itself, but not GDAL's."""
    if (opened := _opened.get()) is not None and isinstance(path, str | os.PathLike):
        opened.append(Path(os.path.abspath(path)))  # noqa: PTH100 (links are not to be followed)


@cache
def _listen() -> None:
    def hear(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and not details[2] & (os.O_WRONLY | os.O_CREAT):
            note_opened(details[0])

    sys.addaudithook(hear)


def _is_data(file: Path, home: Path) -> bool:
    """Say whether a file is in an input's folder or the one above, and is no part of a program."""
    top = home.parent if len(home.parents) > 1 else home
    if not file.is_relative_to(top) or file.suffix in (".py", ".pyc") or not file.is_file():
        return False
    folders = [folder for folder in file.parents if not home.is_relative_to(folder)]
    marks = ("__init__.py", "pyvenv.cfg", "conda-meta")
    return not any(
        folder.name.startswith(".")
        or folder.name.endswith(("-packages", ".dist-info", ".egg-info"))
        or any((folder / mark).exists() for mark in marks)
        for folder in folders
    )


def _places(path: Path) -> list[Path]:
    """Return a path, and each that it leads to through symbolic links."""
    places = [path]
    with suppress(OSError, ValueError):  # the last is no link
        while (target := places[-1].parent.resolve() / places[-1].readlink()) not in places:
            places.append(target)
    return places


def _names(folder: Path) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    with suppress(OSError):
        for name in sorted(os.listdir(folder)):  # noqa: PTH208 (a path for each would be slow)
            names.setdefault(name.lower(), []).append(name)
    return names


def _side_files(path: Path, names: dict[str, list[str]]) -> dict[str, Path]:
    """Return a file's side files by the pattern of their names, in any case. None is empty."""
    kind = path.suffix[1:].lower()
    worlds = [f".{kind[0]}{kind[-1]}w", f".{kind}w"] if kind.isalnum() else []
    patterns = [f"{{stem}}{end}" for end in (*AFTER_STEM, *worlds)]
    patterns += [f"{{name}}{end}" for end in AFTER_NAME]
    found = {}
    for pattern in patterns:
        wanted = pattern.format(stem=path.stem, name=path.name)
        if spellings := names.get(wanted.lower()):
            file = path.with_name(wanted if wanted in spellings else spellings[0])
            with suppress(OSError):
                if file != path and file.is_file() and file.stat().st_size:
                    found[pattern] = file
    return found
