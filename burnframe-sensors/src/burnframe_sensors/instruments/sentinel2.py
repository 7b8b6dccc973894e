"""Sentinel-2 MSI. Centres and widths are those of Sentinel-2A's responses at half maximum."""

from burnframe import Channel
from burnframe_sensors.instruments.measured import Measured


class Sentinel2(Measured):
    """The MultiSpectral Instrument of the Sentinel-2 satellites."""

    name = "sentinel-2"
    aliases = (
        *("msi", "sentinel-2-msi", "sentinel-2a", "sentinel-2b", "sentinel-2c"),
        *("s2", "s2a", "s2b", "s2c"),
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
