"""Spectral libraries, endmember selection and unmixing."""

from pathlib import Path

from burnframe import Selector, Transform, Unmixer, hookimpl
from burnframe_unmix.libraries.image_spectra import ImageSpectra
from burnframe_unmix.libraries.merge import MergeLibraries
from burnframe_unmix.libraries.reference import ReferenceSpectra
from burnframe_unmix.mesma.step import Mesma
from burnframe_unmix.selectors.ies import Ies
from burnframe_unmix.shade import ShadeNormalise

__all__ = ["Ies", "ImageSpectra", "MergeLibraries", "Mesma", "ReferenceSpectra", "ShadeNormalise"]


@hookimpl
def burnframe_selectors() -> list[type[Selector]]:
    return [Ies, ImageSpectra, MergeLibraries, ReferenceSpectra]


@hookimpl
def burnframe_unmixers() -> list[type[Unmixer]]:
    return [Mesma]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [ShadeNormalise]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return list(Path(__file__).with_name("recipes").glob("*.toml"))
