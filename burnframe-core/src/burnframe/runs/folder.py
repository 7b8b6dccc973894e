"""The run folder, which appears whole or not at all."""

import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from burnframe.errors import BurnframeError

RECORD = "run.json"
# Files that a GIS keeps beside a raster. Left beside a new one, they would show the old pixels.
DERIVED = (".ovr", ".aux.xml")


class Earlier(NamedTuple):
    """The recipe of a finished run, and the files that it wrote."""

    recipe: str
    files: set[str]


@dataclass(frozen=True)
class RunFolder:
    """A folder that is built beside its final place, and then swapped into it."""

    final: Path

    @property
    def staging(self) -> Path:
        return self._beside("partial")

    @contextmanager
    def building(self) -> Iterator[None]:
        """Hold the place for one run. Unless `commit` is called, the block leaves no trace."""
        self.earlier()
        new_parents = [parent for parent in self.final.parents if not parent.exists()]
        lock = FileLock(self._beside("lock"))
        try:
            self.final.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            raise BurnframeError(
                f"another run is writing {self.final}", "Wait for it, or choose another --out."
            ) from None
        except OSError as error:
            raise BurnframeError(
                f"cannot write in {self.final.parent}: {error.strerror}", "Choose another --out."
            ) from None
        try:
            self._tidy()
            self.staging.mkdir()
            yield
        finally:
            self._tidy()
            with suppress(OSError):
                self._beside("lock").unlink()
            lock.release()
            for parent in new_parents:
                with suppress(OSError):
                    parent.rmdir()

    def earlier(self) -> Earlier | None:
        """Describe the run that is here, if any, and refuse a place that holds anything else."""
        if not self.final.exists() or (self.final.is_dir() and not any(self.final.iterdir())):
            return None
        try:
            record = json.loads((self.final / RECORD).read_bytes())
            if "burnframe" in record and isinstance(record["files"], list):
                return Earlier(record["recipe"]["name"], {*map(str, record["files"]), RECORD})
        except (OSError, ValueError, LookupError, TypeError):
            pass
        raise BurnframeError(
            f"{self.final} exists, and is not a folder that a run made",
            "Choose a new or empty folder for --out.",
        )

    def carry_over(self, inputs: Collection[Path]) -> dict[str, str]:
        """Link in what no run wrote, and this run's inputs. Return those that had to be renamed."""
        written = earlier.files if (earlier := self.earlier()) else set()
        needed = {path.resolve() for path in inputs}
        ours = {path.name for path in self.staging.iterdir()} | {RECORD}
        taken = ours | {name + suffix for name in ours for suffix in DERIVED}
        renamed = {}
        for source in sorted(self.final.iterdir()) if self.final.exists() else ():
            if source.name in written and source.resolve() not in needed:
                continue
            name = source.name
            while name in taken or (name != source.name and (self.final / name).exists()):
                renamed[source.name] = name = f"kept-{name}"
            taken.add(name)
            if source.is_dir() and not source.is_symlink():
                shutil.copytree(source, self.staging / name, symlinks=True, copy_function=_link)
            else:
                _link(source, self.staging / name)
        return renamed

    def commit(self) -> None:
        if self.final.exists():
            self.final.rename(self._beside("earlier"))
        self.staging.rename(self.final)

    def _tidy(self) -> None:
        """Clear what a run leaves beside the folder. One stopped in mid-swap is undone."""
        earlier = self._beside("earlier")
        if earlier.exists() and not self.final.exists() and self.staging.exists():
            earlier.rename(self.final)
        for leftover in (self.staging, earlier):
            # The record goes first, so that half a folder never looks like a run.
            with suppress(OSError):
                (leftover / RECORD).unlink()
            shutil.rmtree(leftover, ignore_errors=True)

    def _beside(self, purpose: str) -> Path:
        return self.final.with_name(f".{self.final.name}.burnframe-{purpose}")


def _link(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, target, follow_symlinks=False)
