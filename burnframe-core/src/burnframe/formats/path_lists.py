"""The files that `a.tif,b.tif` or `tile-*.tif` stands for."""

import glob
import os
from pathlib import Path

from burnframe.errors import BurnframeError

MOST_TILES = 1_000
# What a loose pattern catches beside each image.
SIDE_FILES = (
    ".aux",
    ".hdr",
    ".j2w",
    ".msk",
    ".ovr",
    ".prj",
    ".qml",
    ".tfw",
    ".tifw",
    ".wld",
    ".xml",
)


def paths_in(text: str | os.PathLike[str]) -> list[Path]:
    """Expand commas and patterns, unless a file has that very name.

    A table or a recipe puts its own folder before the whole text. So after an absolute path, a
    relative one is looked for in the folders that lead to it, and only then in the working folder.
    """
    whole = Path(text).expanduser()
    if _exists(whole):
        return [whole]
    words, paths = os.fspath(text).split(","), list[Path]()
    if len(words) > MOST_TILES:
        raise _too_many(len(words))
    while words:
        folders = [*paths[0].parents, Path()] if paths and paths[0].is_absolute() else [Path()]
        # A name may hold commas of its own.
        tries = ((n, f) for n in range(1, min(len(words), 8) + 1) for f in folders)
        for used, folder in tries:
            name = ",".join(words[:used]).strip()
            if found := name and _matches(folder / Path(name).expanduser()):
                paths += found
                del words[:used]
                break
        else:
            if name := words.pop(0).strip():
                paths.append(Path(name).expanduser())
    if len(paths) > MOST_TILES:
        raise _too_many(len(paths))
    # If nothing at all is there, the commas were more likely part of one mistyped name.
    return list(dict.fromkeys(paths)) if any(map(_exists, paths)) else [whole]


def _matches(path: Path) -> list[Path]:
    if _exists(path):
        return [path]
    # The folders that exist are taken as they are, brackets and all.
    root = next((folder for folder in path.parents if _exists(folder)), None)
    if root is None or not set("*?[") & set(pattern := str(path.relative_to(root))):
        return []
    found = [root / name for name in sorted(glob.glob(pattern, root_dir=root, recursive=True))]  # noqa: PTH207 (it passes over hidden files)
    return [file for file in found if file.suffix.lower() not in SIDE_FILES] or found


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (Path.exists raises on a name that is too long)


def _too_many(count: int) -> BurnframeError:
    return BurnframeError(
        f"{count:,} tiles are over the limit of {MOST_TILES:,}", "Give only those near the fire."
    )
