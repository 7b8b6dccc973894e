"""Instruments, satellite readers, corrections, masks, indices and surface temperature."""

from pathlib import Path

from burnframe import Index, Instrument, Reader, Transform, hookimpl
from burnframe_sensors.corrections.coregister import Coregister
from burnframe_sensors.corrections.haze import RemoveHaze
from burnframe_sensors.corrections.reflective import ReflectiveBands
from burnframe_sensors.corrections.terrain import CCorrection
from burnframe_sensors.corrections.toa import ToaReflectance
from burnframe_sensors.indices.adjusted import Gemi, Savi
from burnframe_sensors.indices.burned_area import Bai
from burnframe_sensors.indices.normalised import Nbr, Ndvi
from burnframe_sensors.instruments.landsat import Landsat4, Landsat5, Landsat7, Landsat8, Landsat9
from burnframe_sensors.instruments.sentinel2 import Sentinel2
from burnframe_sensors.masks.clouds import MaskClouds
from burnframe_sensors.masks.polygon import MaskPolygon
from burnframe_sensors.masks.threshold import MaskThreshold
from burnframe_sensors.masks.water import MaskWater
from burnframe_sensors.readers.landsat.reader import Landsat
from burnframe_sensors.temperature.single_channel import SingleChannelLst

__all__ = [
    "Bai",
    "CCorrection",
    "Coregister",
    "Gemi",
    "Landsat",
    "MaskClouds",
    "MaskPolygon",
    "MaskThreshold",
    "MaskWater",
    "Nbr",
    "Ndvi",
    "ReflectiveBands",
    "RemoveHaze",
    "Savi",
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
    return [
        *(Coregister, ToaReflectance, RemoveHaze, CCorrection, ReflectiveBands),
        *(MaskClouds, MaskWater, MaskThreshold, MaskPolygon),
    ]


@hookimpl
def burnframe_indices() -> list[type[Index]]:
    return [Bai, Gemi, Nbr, Ndvi, Savi, SingleChannelLst]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return sorted((Path(__file__).parent / "recipes").glob("*.toml"))
