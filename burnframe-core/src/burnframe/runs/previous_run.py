"""The run that a folder already holds, and what of it a new run must not destroy."""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from burnframe.engine.cache import checksum
from burnframe.errors import BurnframeError
from burnframe.formats.images.bandfiles import grid_of, open_image
from burnframe.runs.aoi import footprint

RECORD = "run.json"
OURS = ".burnframe-"
# What a new disk or a file manager puts in a folder that is empty to its user.
CLUTTER = ("lost+found", ".DS_Store", "Thumbs.db", "desktop.ini", "System Volume Information")
# Files that a GIS keeps beside a map. Beside a new one they would show the old, or corrupt it.
JOURNALS = ("-wal", "-journal")
SQLITE = (*JOURNALS, "-shm")
DERIVED = (".ovr", ".aux.xml", ".msk", *SQLITE)
# A GIS rewrites this much of a GeoPackage just to show it.
SQLITE_HEADER = 100
# With no checksum, a file is edited if it is this many seconds younger than its run's record.
LATER = 1


@dataclass(frozen=True)
class Changes:
    """What becomes of a folder's files: those in `kept` go by its names, and the rest go."""

    kept: dict[str, str]
    dropped: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Earlier:
    """A finished run: its recipe, its inputs, and each file that it wrote, with any checksum."""

    folder: Path
    recipe: str
    inputs: Mapping[str, Any]
    files: Mapping[str, str | None]

    @classmethod
    def at(cls, folder: Path) -> "Earlier | None":
        """Describe the run in a folder, if any, and refuse a place that holds anything else."""
        if not folder.exists() or (folder.is_dir() and set(names_in(folder)) <= {*CLUTTER}):
            return None
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            record = json.loads((folder / RECORD).read_bytes())
            if "burnframe" in record and isinstance(record["files"], list):
                sums = record.get("checksums", {})
                files = {str(name): sums.get(name) for name in (*record["files"], RECORD)}
                inputs = {name: dict(given) for name, given in record.get("inputs", {}).items()}
                return cls(folder, record["recipe"]["name"], inputs, files)
        raise BurnframeError(
            f"{folder} exists, and is not a folder that a run made",
            "Choose a new or empty folder for --out.",
        )

    def edited(self, name: str) -> bool:
        path = self.folder / name
        try:
            if name not in self.files:
                return name.endswith(JOURNALS) and path.stat().st_size > 0
            if self.files[name] is not None:
                return checksum_of(path) != self.files[name]
            return path.stat().st_mtime > (self.folder / RECORD).stat().st_mtime + LATER
        except OSError:
            return True

    def other_fire(self, subjects: Mapping[str, Any], staging: Path) -> str | None:
        """Say how this run's subject differs from a new one's, whose `subjects` inputs tell it."""
        for name, new in subjects.items():
            old = self.inputs.get(name, new)
            if "path" in old and all(old.get(key) != new.get(key) for key in ("path", "sha256")):
                return f"whose {name} was {old['path']}"
            if "value" in old and "value" in new and old["value"] != new["value"]:
                return f"whose {name} was {old['value']}"
        maps = [name for name in self.files if name.endswith(".tif") and (staging / name).exists()]
        with suppress(BurnframeError):  # a map is gone, or has no place on the ground
            if maps and _apart(self.folder / maps[0], staging / maps[0]):
                return "which mapped other ground"
        return None


def changes_to(folder: Path, new: Collection[str], inputs: Collection[Path]) -> Changes:
    """Keep what no run wrote, what was edited since, and the new run's inputs, clear of `new`."""
    earlier, present = Earlier.at(folder), names_in(folder) if folder.exists() else []
    written = earlier.files if earlier else {}
    needed = {path.resolve() for path in inputs}
    families: dict[str, list[str]] = {}
    for name in present:
        families.setdefault(_head(name, present), []).append(name)
    taken = {name + end for name in (*new, RECORD) for end in ("", *DERIVED)}
    kept: dict[str, str] = {}
    warnings = []
    for head, members in families.items():
        edits = [name for name in members if earlier and head in written and earlier.edited(name)]
        used = any((folder / name).resolve() in needed for name in members)
        # A GIS adds statistics to the `.aux.xml` of any map that it shows.
        edited = any(not name.endswith((".aux.xml", ".qml")) for name in edits)
        if head in written and not (edited or used):
            members = [n for n in members if n in edits or not (n in written or n.endswith(SQLITE))]
        prefix = ""
        if members and (taken.intersection(members) or (edited and not used)):
            prefix = "kept-"
            while any(
                (name := prefix + member + end) in taken or name in present
                for member in (head, *members)
                for end in ("", *DERIVED)
            ):
                prefix += "kept-"
            shown = head if head in members else members[0]
            why = "you have edited it" if edited else "it would clash with a new output"
            warnings.append(f"Kept your {shown} as {prefix}{shown}, since {why}.")
        kept |= {name: prefix + name for name in members}
        taken |= {prefix + name for name in members}
    return Changes(kept, [name for name in present if name not in kept], warnings)


def checksum_of(path: Path) -> str:
    """Return the CRC-32 of a file, or of a folder's files."""
    total = 0
    for file in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
        total = checksum(file, total, start=SQLITE_HEADER * (file.suffix == ".gpkg"))
    return f"{total:08x}"


def names_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith(OURS))


def _head(name: str, present: Collection[str]) -> str:
    """Return the file that another is a part of, and must be renamed with."""
    if name.endswith((".hdr", ".csv")) and f"{name[:-4]}.sli" in present:
        return f"{name[:-4]}.sli"
    if name.endswith(".qml"):
        styled = (name.removesuffix("qml") + end for end in ("tif", "gpkg"))
        return next((file for file in styled if file in present), name)
    return next((name.removesuffix(end) for end in DERIVED if name.endswith(end)), name)


def _apart(first: Path, second: Path) -> bool:
    """Say whether two maps share less than half of the smaller one's ground."""
    with open_image(first) as one, open_image(second) as other:
        grid, other_grid = grid_of(one), grid_of(other)
    if not (grid.crs and other_grid.crs):
        return False
    a, b = (footprint(each).in_pixels(grid)[0] for each in (grid, other_grid))
    return not shapely.is_valid(b) or bool(a.intersection(b).area < min(a.area, b.area) / 2)
