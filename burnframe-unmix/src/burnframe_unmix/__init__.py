"""Spectral libraries, endmember selection and unmixing."""

from pathlib import Path

from burnframe import Component, Selector, Transform, Unmixer, hookimpl
from burnframe_unmix.arrays import MesmaFit, mesma, mnf, ppi, sma
from burnframe_unmix.cover.accuracy import CoverAccuracy
from burnframe_unmix.cover.change import CoverChange
from burnframe_unmix.cover.from_library import CoverLibrary
from burnframe_unmix.cover.from_polygons import CoverPolygons
from burnframe_unmix.cover.from_purity import CoverEndmembers
from burnframe_unmix.cover.mapping import VegetationCover
from burnframe_unmix.cover.search import CoverSearch
from burnframe_unmix.libraries.editing import GroupClasses, MergeLibraries
from burnframe_unmix.libraries.from_map import BurnEndmembers
from burnframe_unmix.libraries.image_spectra import ImageSpectra
from burnframe_unmix.libraries.reference import ReferenceSpectra
from burnframe_unmix.purity.pixels import Mnf
from burnframe_unmix.selectors.iterative import Ies
from burnframe_unmix.selectors.purest import PurestPixels
from burnframe_unmix.selectors.representative import Representative
from burnframe_unmix.shade import ShadeNormalise, shade_normalise
from burnframe_unmix.unmixers.mesma.step import Mesma
from burnframe_unmix.unmixers.msma.solve import msma
from burnframe_unmix.unmixers.msma.step import Msma
from burnframe_unmix.unmixers.sma.step import Sma

__all__ = [
    "BurnEndmembers",
    "CoverAccuracy",
    "CoverChange",
    "CoverEndmembers",
    "CoverLibrary",
    "CoverPolygons",
    "CoverSearch",
    "GroupClasses",
    "Ies",
    "ImageSpectra",
    "MergeLibraries",
    "Mesma",
    "MesmaFit",
    "Mnf",
    "Msma",
    "PurestPixels",
    "ReferenceSpectra",
    "Representative",
    "ShadeNormalise",
    "Sma",
    "VegetationCover",
    "mesma",
    "mnf",
    "msma",
    "ppi",
    "shade_normalise",
    "sma",
]


@hookimpl
def burnframe_selectors() -> list[type[Selector]]:
    return [
        BurnEndmembers,
        CoverEndmembers,
        CoverLibrary,
        CoverPolygons,
        CoverSearch,
        GroupClasses,
        Ies,
        ImageSpectra,
        MergeLibraries,
        PurestPixels,
        ReferenceSpectra,
        Representative,
    ]


@hookimpl
def burnframe_unmixers() -> list[type[Unmixer]]:
    return [Mesma, Sma]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [CoverChange, Mnf, Msma, ShadeNormalise, VegetationCover]


@hookimpl
def burnframe_validators() -> list[type[Component]]:
    return [CoverAccuracy]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return list(Path(__file__).with_name("recipes").glob("*.toml"))
