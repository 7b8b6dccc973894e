"""The hooks through which every component, built in or not, is registered."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    import burnframe

hookspec = pluggy.HookspecMarker("burnframe")
hookimpl = pluggy.HookimplMarker("burnframe")
"""Marks a plugin's function as a hook, such as `burnframe_indices` or `burnframe_recipes`."""


@hookspec
def burnframe_instruments() -> Iterable[type[burnframe.Instrument]]:
    """Return tables of a sensor's bands."""
    return ()


@hookspec
def burnframe_readers() -> Iterable[type[burnframe.Reader]]:
    """Return readers of images, features or libraries."""
    return ()


@hookspec
def burnframe_indices() -> Iterable[type[burnframe.Index]]:
    """Return formulas over named bands."""
    return ()


@hookspec
def burnframe_selectors() -> Iterable[type[burnframe.Selector]]:
    """Return steps that make a library from an image or from another library."""
    return ()


@hookspec
def burnframe_unmixers() -> Iterable[type[burnframe.Unmixer]]:
    """Return steps that turn pixels and a library into fractions."""
    return ()


@hookspec
def burnframe_classifiers() -> Iterable[type[burnframe.Classifier]]:
    """Return steps that fit a model to samples."""
    return ()


@hookspec
def burnframe_transforms() -> Iterable[type[burnframe.Transform]]:
    """Return any other steps: corrections, masks, filters."""
    return ()


@hookspec
def burnframe_validators() -> Iterable[type[burnframe.Validator]]:
    """Return steps that make findings from a map and a reference."""
    return ()


@hookspec
def burnframe_catalogues() -> Iterable[type[burnframe.Catalogue]]:
    """Return archives of scenes that can be searched by place and date."""
    return ()


@hookspec
def burnframe_recipes() -> Iterable[Path]:
    """Return recipe files, which then run by their name less `.toml`."""
    return ()


@hookspec
def burnframe_run_finished(run: burnframe.Run) -> None:
    """Add files to `run.folder`, before it is moved into place."""


@hookspec(firstresult=True)
def burnframe_export(
    folder: Path, format: str, out: Path, min_hectares: float
) -> list[Path] | None:
    """Write a run's maps into `out` and list the files, or return None for another format."""
    return None
