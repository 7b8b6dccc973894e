"""Instruments, satellite readers, corrections, masks, indices and surface temperature."""

from pathlib import Path

from burnframe import Catalogue, Index, Instrument, Reader, Transform, hookimpl
from burnframe_sensors.catalogues.reader import StacItem
from burnframe_sensors.catalogues.stac import EarthSearch, PlanetaryComputer, Stac
from burnframe_sensors.composites.arrays import (
    best_view,
    mean_of_views,
    median_of_views,
    medoid_view,
)
from burnframe_sensors.composites.series import FindSeries, FoundSeries
from burnframe_sensors.composites.step import Composite, Composited
from burnframe_sensors.composites.yearly import FindYears, FoundYears
from burnframe_sensors.corrections.arrays import c_correction, cos_illumination, toa_reflectance
from burnframe_sensors.corrections.coregister import Coregister
from burnframe_sensors.corrections.haze import RemoveHaze
from burnframe_sensors.corrections.reflective import ReflectiveBands
from burnframe_sensors.corrections.swath import GridSwath
from burnframe_sensors.corrections.terrain import CCorrection
from burnframe_sensors.corrections.toa import ToaReflectance
from burnframe_sensors.fire_scenes.step import FireImages, FireScenes
from burnframe_sensors.indices import Bai, Gemi, Nbr, Ndvi, Savi, bai, gemi, nbr, ndvi, savi
from burnframe_sensors.instruments.ahs import Ahs
from burnframe_sensors.instruments.avhrr import Avhrr
from burnframe_sensors.instruments.landsat import Landsat4, Landsat5, Landsat7, Landsat8, Landsat9
from burnframe_sensors.instruments.sentinel2 import Sentinel2, Sentinel2B
from burnframe_sensors.masks.clouds import MaskClouds
from burnframe_sensors.masks.polygon import MaskPolygon
from burnframe_sensors.masks.quarries import MaskQuarries
from burnframe_sensors.masks.saunders_kriebel import SaundersKriebel
from burnframe_sensors.masks.smoke import CheckSmoke
from burnframe_sensors.masks.snow import MaskSnow
from burnframe_sensors.masks.threshold import MaskThreshold
from burnframe_sensors.masks.water import MaskWater
from burnframe_sensors.readers.avhrr.hrpt import Hrpt
from burnframe_sensors.readers.avhrr.level1b import Level1b
from burnframe_sensors.readers.envi.reader import EnviCube
from burnframe_sensors.readers.landsat.reader import Landsat
from burnframe_sensors.readers.layouts.reader import Download
from burnframe_sensors.readers.sentinel2.reader import Sentinel2Safe
from burnframe_sensors.temperature.arrays import (
    brightness_temperature,
    emissivity,
    planck_radiance,
    radiative_transfer_lst,
    single_channel_lst,
    split_window_emissivity,
    split_window_lst,
    water_vapour,
)
from burnframe_sensors.temperature.single_channel import SingleChannelLst
from burnframe_sensors.temperature.split_window import SplitWindowLst
from burnframe_sensors.temperature.step import AvailableLst, SurfaceTemperature

__all__ = [
    "AvailableLst",
    "Bai",
    "CCorrection",
    "CheckSmoke",
    "Composite",
    "Composited",
    "Coregister",
    "Download",
    "EarthSearch",
    "EnviCube",
    "FindSeries",
    "FindYears",
    "FireImages",
    "FireScenes",
    "FoundSeries",
    "FoundYears",
    "Gemi",
    "GridSwath",
    "Hrpt",
    "Landsat",
    "Level1b",
    "MaskClouds",
    "MaskPolygon",
    "MaskQuarries",
    "MaskSnow",
    "MaskThreshold",
    "MaskWater",
    "Nbr",
    "Ndvi",
    "PlanetaryComputer",
    "ReflectiveBands",
    "RemoveHaze",
    "SaundersKriebel",
    "Savi",
    "Sentinel2Safe",
    "SingleChannelLst",
    "SplitWindowLst",
    "Stac",
    "StacItem",
    "SurfaceTemperature",
    "ToaReflectance",
    "bai",
    "best_view",
    "brightness_temperature",
    "c_correction",
    "cos_illumination",
    "emissivity",
    "gemi",
    "mean_of_views",
    "median_of_views",
    "medoid_view",
    "nbr",
    "ndvi",
    "planck_radiance",
    "radiative_transfer_lst",
    "savi",
    "single_channel_lst",
    "split_window_emissivity",
    "split_window_lst",
    "toa_reflectance",
    "water_vapour",
]


@hookimpl
def burnframe_instruments() -> list[type[Instrument]]:
    return [Ahs, Avhrr, Landsat4, Landsat5, Landsat7, Landsat8, Landsat9, Sentinel2, Sentinel2B]


@hookimpl
def burnframe_readers() -> list[type[Reader]]:
    return [Download, EnviCube, Hrpt, Landsat, Level1b, Sentinel2Safe, StacItem]


@hookimpl
def burnframe_catalogues() -> list[type[Catalogue]]:
    return [PlanetaryComputer, EarthSearch, Stac]


@hookimpl
def burnframe_transforms() -> list[type[Transform]]:
    return [
        *(GridSwath, Coregister, ToaReflectance, RemoveHaze, CCorrection, ReflectiveBands),
        MaskQuarries,
        *(MaskClouds, MaskWater, MaskSnow, MaskThreshold, MaskPolygon, SaundersKriebel),
        CheckSmoke,
        *(FindSeries, FindYears, Composite, FireScenes),
    ]


@hookimpl
def burnframe_indices() -> list[type[Index]]:
    return [
        AvailableLst,
        Bai,
        Gemi,
        Nbr,
        Ndvi,
        Savi,
        SingleChannelLst,
        SplitWindowLst,
        SurfaceTemperature,
    ]


@hookimpl
def burnframe_recipes() -> list[Path]:
    return sorted((Path(__file__).parent / "recipes").glob("*.toml"))
