"""Sentinel-2 MSI. Centres and widths are those of the measured responses at half maximum."""

from typing import ClassVar

from burnframe import Channel
from burnframe_sensors.instruments.measured import Measured


class Sentinel2(Measured):
    """The MultiSpectral Instrument of Sentinel-2A, which also stands for that of 2C."""

    name = "sentinel-2"
    aliases: ClassVar[tuple[str, ...]] = (
        *("msi", "sentinel-2-msi", "sentinel-2a", "sentinel-2c"),
        *("s2", "s2a", "s2c"),
    )
    curves = ("Sentinel-2A", "MSI")
    channels = (
        Channel("coastal", "B1", 0.443, 0.019),
        Channel("blue", "B2", 0.492, 0.064),
        Channel("green", "B3", 0.560, 0.034),
        Channel("red", "B4", 0.665, 0.029),
        Channel("rededge1", "B5", 0.704, 0.013),
        Channel("rededge2", "B6", 0.740, 0.013),
        Channel("rededge3", "B7", 0.783, 0.018),
        Channel("nir", "B8", 0.835, 0.104),
        Channel("nir2", "B8A", 0.865, 0.019),
        Channel("vapour", "B9", 0.945, 0.018),
        Channel("cirrus", "B10", 1.374, 0.029),
        Channel("swir1", "B11", 1.614, 0.089),
        Channel("swir2", "B12", 2.200, 0.173),
    )


class Sentinel2B(Sentinel2):
    """The MultiSpectral Instrument of Sentinel-2B, whose swir2 lies 15 nm below that of 2A."""

    name = "sentinel-2b"
    aliases = ("sentinel-2b-msi", "s2b")
    curves = ("Sentinel-2B", "MSI")
    channels = (
        Channel("coastal", "B1", 0.443, 0.019),
        Channel("blue", "B2", 0.492, 0.064),
        Channel("green", "B3", 0.559, 0.034),
        Channel("red", "B4", 0.665, 0.029),
        Channel("rededge1", "B5", 0.704, 0.014),
        Channel("rededge2", "B6", 0.739, 0.012),
        Channel("rededge3", "B7", 0.780, 0.018),
        Channel("nir", "B8", 0.835, 0.104),
        Channel("nir2", "B8A", 0.864, 0.020),
        Channel("vapour", "B9", 0.943, 0.019),
        Channel("cirrus", "B10", 1.377, 0.028),
        Channel("swir1", "B11", 1.611, 0.092),
        Channel("swir2", "B12", 2.185, 0.183),
    )
