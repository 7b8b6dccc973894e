"""The run folder, which appears whole or not at all."""

import json
import os
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from burnframe.errors import BurnframeError
from burnframe.formats.disk_space import out_of_space
from burnframe.runs.previous_run import OURS, Changes, Earlier, changes_to, names_in
from burnframe.runs.previous_run import RECORD as RECORD


@dataclass(frozen=True)
class RunFolder:
    """A folder that is built beside its final place, and then swapped into it.

    Where the folder itself cannot be replaced, as on a mount point, its files are.
    """

    final: Path

    @property
    def staging(self) -> Path:
        return self._within("partial") if self._confined else self._beside("partial")

    @contextmanager
    def building(self) -> Iterator[None]:
        """Hold the place for one run. Unless `commit` is called, the block leaves no trace."""
        new_parents = [parent for parent in self.final.parents if not parent.exists()]
        lock = FileLock(self._within("lock") if self._confined else self._beside("lock"))
        try:
            self.final.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            raise BurnframeError(
                f"another run is writing {self.final}", "Wait for it, or choose another --out."
            ) from None
        except OSError as error:
            raise BurnframeError(
                f"cannot write in {self.staging.parent}: {error.strerror}", "Choose another --out."
            ) from None
        try:
            self._tidy()
            Earlier.at(self.final)
            self.staging.mkdir()
            yield
        finally:
            self._tidy()
            with suppress(OSError):
                Path(lock.lock_file).unlink()
            lock.release()
            for parent in new_parents:
                with suppress(OSError):
                    parent.rmdir()

    def keep_a_copy(self) -> Path:
        """Copy the folder as it is to a new one beside it."""
        copy = _unused(self.staging.with_name(f"kept-{self.final.name}"))
        try:
            copy.mkdir()
            for name in names_in(self.final):
                _link_tree(self.final / name, copy / name)
        except BaseException:
            shutil.rmtree(copy, ignore_errors=True)
            raise
        return copy

    def commit(self, inputs: Collection[Path], seal: Callable[[list[str]], None]) -> Path:
        """Put the run in its place, or failing that near it, and return where it is.

        `seal` writes the run's record, with the warnings that it is given.
        """
        try:
            changes = changes_to(self.final, names_in(self.staging), inputs)
            seal(changes.warnings)
            if self._confined or self._is_working_folder() or not self._swap(changes):
                self._swap_files(changes)
            return self.final
        except (OSError, BurnframeError) as error:
            if out_of_space(error):
                raise
            self._undo()
            why = error.cause if isinstance(error, BurnframeError) else error.strerror
            other = _unused(self.staging.with_name(self.final.name or "run"), first=2)
            seal(
                [
                    f"Could not replace {self.final} ({why}), so this run is in {other}. "
                    "Close any program that has its files open before you run again."
                ]
            )
            shutil.move(self.staging, other)
            return other

    @cached_property
    def _confined(self) -> bool:
        """Whether the folder is a disk of its own, or nothing can be written beside it."""
        return self.final.is_dir() and (
            os.path.ismount(self.final) or not os.access(self.final.parent, os.W_OK)
        )

    def _is_working_folder(self) -> bool:
        try:
            return Path.cwd().resolve().is_relative_to(self.final)
        except OSError:
            return False

    def _swap(self, changes: Changes) -> bool:
        """Replace the whole folder. If that cannot be done, leave all as it was."""
        ours, earlier = names_in(self.staging), self._beside("earlier")
        try:
            for old, new in changes.kept.items():
                _link_tree(self.final / old, self.staging / new)
            if self.final.exists():
                self.final.rename(earlier)
            self.staging.rename(self.final)
        except OSError:
            if earlier.exists() and not self.final.exists():
                earlier.rename(self.final)
            for name in set(names_in(self.staging)).difference(ours):
                _remove(self.staging / name)
            return False
        return True

    def _swap_files(self, changes: Changes) -> None:
        """Replace the files one by one, by a list of moves that `_undo` can take back."""
        new, old = self._within("partial"), self._within("earlier")
        old.mkdir(parents=True)
        if new != self.staging:  # which can be on another disk
            _link_tree(self.staging, new)
        # The record goes first and comes last, so that half a folder never looks like a run.
        moves = [(n, f"{old.name}/{n}") for n in sorted(changes.dropped, key=RECORD.__ne__)]
        moves += [(name, kept) for name, kept in changes.kept.items() if name != kept]
        moves += [(f"{new.name}/{n}", n) for n in sorted(names_in(new), key=RECORD.__eq__)]
        self._within("moves").write_text(json.dumps(moves))
        for source, target in moves:
            (self.final / source).rename(self.final / target)
        self._within("moves").unlink()

    def _undo(self) -> None:
        """Take back a swap that was stopped part-way."""
        if self.final.name:
            earlier = self._beside("earlier")
            if earlier.exists() and not self.final.exists() and self.staging.exists():
                earlier.rename(self.final)
        if (journal := self._within("moves")).is_file():
            with suppress(ValueError):  # it was cut short, so nothing has been moved
                for move in reversed(json.loads(journal.read_bytes())):
                    source, target = (self.final / name for name in move)
                    inside = all(
                        p.parent.resolve().is_relative_to(self.final) for p in (source, target)
                    )
                    if inside and os.path.lexists(target) and not os.path.lexists(source):
                        target.rename(source)
            journal.unlink()

    def _tidy(self) -> None:
        """Clear what a run leaves in and beside the folder."""
        self._undo()
        for place in (self._within,) if self._confined else (self._within, self._beside):
            for leftover in (place("partial"), place("earlier")):
                # The record goes first, so that half a folder never looks like a run.
                with suppress(OSError):
                    (leftover / RECORD).unlink()
                shutil.rmtree(leftover, ignore_errors=True)

    def _beside(self, purpose: str) -> Path:
        return self.final.with_name(f".{self.final.name}{OURS}{purpose}")

    def _within(self, purpose: str) -> Path:
        return self.final / f"{OURS}{purpose}"


def _unused(path: Path, first: int = 1) -> Path:
    names = (path.with_name(f"{path.name}-{n}") if n > 1 else path for n in count(first))
    return next(name for name in names if not os.path.lexists(name))


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink()


def _link_tree(source: Path, target: Path) -> None:
    if source.is_dir() and not source.is_symlink():
        shutil.copytree(source, target, symlinks=True, copy_function=_link)
    else:
        _link(source, target)


def _link(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, target, follow_symlinks=False)
