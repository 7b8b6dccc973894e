"""Fingerprints of inputs, and the keys under which steps are cached."""

import hashlib
import json
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely

from burnframe.components.base import Component
from burnframe.components.options import dump
from burnframe.components.reader import Reader
from burnframe.components.registry import registry
from burnframe.engine.blocks import block_size
from burnframe.errors import BurnframeError
from burnframe.formats.opening import Mosaic
from burnframe.formats.remote.reader import Remote
from burnframe.recipes.plan import Plan
from burnframe.recipes.scope import Ref
from burnframe.runs.aoi import MAIN
from burnframe.side_files import with_side_files
from burnframe.values.features import Features

Stamp = tuple[int, int, int]
PLUGIN_FILES = (".py", ".npz", ".npy", ".json", ".csv")


@dataclass
class Keys:
    """What a run's results depend on.

    Attributes:
        fingerprints: The SHA-256 of each input's files. One with an address has none.
        keys: For each input and step, a hash of all that leads to it. None cannot be known, as for
            a value or a component that was made in a notebook.
        stamps: The size and times of each file when it was hashed.
    """

    fingerprints: dict[str, str] = field(default_factory=dict)
    keys: dict[str, str | None] = field(default_factory=dict)
    stamps: dict[Path, Stamp] = field(default_factory=dict)

    @classmethod
    def of(
        cls, plan: Plan, area: Features | None, also_read: Mapping[str, list[Path]] | None = None
    ) -> "Keys":
        """Hash a plan. `also_read` has the files that each input's reader was seen to read."""
        found = cls()
        window = area and [shapely.to_wkb(area.geometry, hex=True).tolist(), str(area.crs)]
        software = [registry().versions, _plugins_code(), np.__version__, rasterio.__version__]
        for name, bound in sorted(plan.inputs.items(), key=lambda item: item[0] != MAIN):
            found.keys[name] = _hashed(bound.value) if bound.scalar else None
            if bound.written:
                found.keys[name] = _hashed(bound.written)
            if bound.reader and bound.path:
                files = files_of(bound.reader, bound.path, (also_read or {}).get(name, []))
                fingerprint = found._fingerprint(files)
                versions = [r.version for r in _within(bound.reader) if isinstance(r, Remote)]
                if not versions:
                    found.fingerprints[name] = fingerprint
                contents = [
                    fingerprint,
                    *versions,
                    [file.name for file in files],
                    bound.spec.types,
                ]
                found.keys[name] = found._key(bound.reader, [contents, bound.spec.aoi and window])
            if name == MAIN and window:  # the others' windows can depend on it
                window = [*window, found.keys[name] or uuid.uuid4().hex]
        for step in plan.steps:
            refs = {
                port: [found._of_port(v) for v in (value if isinstance(value, list) else [value])]
                for port, value in step.ports.items()
            }
            known = all(None not in members for members in refs.values())
            found.keys[step.name] = (
                found._key(step.component, [refs, software, block_size()]) if known else None
            )
        return found

    def whole(self, plan: Plan) -> str | None:
        """Hash the whole run: equal hashes mean equal outputs."""
        outputs = {name: str(ref) for name, ref in plan.outputs.items()}
        return None if None in self.keys.values() else _hashed([self.keys, outputs])

    def changed(self) -> Path | None:
        """Return a file that is no longer as it was when hashed."""
        return next(
            (p for p, was in self.stamps.items() if not p.exists() or _stamp(p) != was), None
        )

    def _of_port(self, value: Any) -> Any:
        if not isinstance(value, Ref):
            return [value]
        key = self.keys.get(value.name, "absent")
        return key and [key, value.part]

    def _key(self, component: Component, sources: Any) -> str | None:
        classes, paths = [], []
        for member in _within(component):
            if isinstance(member, Path) and member.is_file():
                paths.append(member)
            elif isinstance(member, Component) and not isinstance(member, Mosaic | Remote):
                kind = type(member)
                if (
                    not any(entry.item is kind for entry in registry().entries)
                    or _source(kind) is None
                ):
                    return None
                classes.append([kind.__module__, kind.__qualname__])
        return _hashed(
            [dump(component), classes, self._fingerprint(with_side_files(paths)), sources]
        )

    def _fingerprint(self, files: Iterable[Path]) -> str:
        """One file has its own hash, as sha256sum gives it; several, the hash of their hashes."""
        hashes = []
        for path in files:
            try:
                self.stamps[path.absolute()] = _stamp(path)
                with path.open("rb") as file:
                    hashes.append(hashlib.file_digest(file, "sha256").hexdigest())
            except OSError as error:
                raise BurnframeError(f"cannot read {path}: {error.strerror}", "Check it.") from None
        return (
            hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()
        )


def files_of(reader: Reader, path: Path, also_read: Iterable[Path] = ()) -> list[Path]:
    """List all that an input's fingerprint covers."""
    files = with_side_files(reader.files(path))
    options = [member for member in _within(reader) if isinstance(member, Path)]
    known = {file.resolve() for file in (*files, *options)}
    if others := [file for file in also_read if file.resolve() not in known]:
        return with_side_files([*files, *others])
    return files


def _within(value: Any) -> Iterator[Any]:
    """Yield a component and all that its options hold."""
    yield value
    if isinstance(value, Component):
        value = [getattr(value, name) for name in type(value).model_fields]
    if isinstance(value, list | tuple | dict):
        for member in value.values() if isinstance(value, dict) else value:
            yield from _within(member)


def _source(kind: type) -> Path | None:
    """Return the package or the file that defines a class; None for a local or typed-in one."""
    top = sys.modules.get(kind.__module__.partition(".")[0])
    if "<locals>" in kind.__qualname__ or not (file := getattr(top, "__file__", None)):
        return None
    return Path(file).parent if Path(file).stem == "__init__" else Path(file)


def _plugins_code() -> list[Any]:
    """Stamp every plugin's source and data, which an author edits without changing its version."""
    sources = {_source(entry.item) for entry in registry().entries if entry.kind != "recipe"}
    files = (f for s in filter(None, sources) for f in (s.rglob("*.*") if s.is_dir() else [s]))
    return [
        (str(file), *_stamp(file)[:2])
        for file in sorted(files)
        if file.is_file() and file.suffix in PLUGIN_FILES
    ]


def _stamp(path: Path) -> Stamp:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ino


def _hashed(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:32]
