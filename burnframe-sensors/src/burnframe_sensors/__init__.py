"""Instruments, satellite readers, corrections, indices and surface temperature for burnframe."""

from pathlib import Path

from burnframe import Index, Instrument, Reader, Transform, hookimpl
from burnframe_sensors.corrections.haze import RemoveHaze
from burnframe_sensors.corrections.reflective import ReflectiveBands
from burnframe_sensors.corrections.toa import ToaReflectance
from burnframe_sensors.indices.normalised import Nbr, Ndvi
from burnframe_sensors.instruments.landsat import Landsat4, Landsat5, Landsat7, Landsat8, Landsat9
from burnframe_sensors.instruments.sentinel2 import Sentinel2
from burnframe_sensors.readers.landsat.reader import Landsat
from burnframe_sensors.temperature.single_channel import SingleChannelLst

__all__ = [
    "Landsat",
    "Nbr",
    "Ndvi",
    "ReflectiveBands",
    "RemoveHaze",
    "SingleChannelLst",
    "ToaReflectance",
]


@hookimpl
def burnframe_instruments() -> list[type[Instrument]]:
    return [Landsat4, Landsat5, Landsat7, Landsat8, Landsat9, Sentinel2]


@hookimpl
def burnframe_readers() -> list[type[Reader]]:
    return [Landsat]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [ToaReflectance, RemoveHaze, ReflectiveBands]


@hookimpl
def burnframe_indices() -> list[type[Index]]:
    return [Nbr, Ndvi, SingleChannelLst]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return sorted((Path(__file__).parent / "recipes").glob("*.toml"))
