"""Paths as people write them in files."""

from pathlib import Path


def path_from(folder: Path, text: str | Path) -> Path:
    """Resolve a path that is written in a file in `folder`, perhaps on Windows."""
    return folder / Path(str(text).replace("\\", "/")).expanduser()
