"""Landsat 4-5 TM, 7 ETM+ and 8-9 OLI/TIRS.

Centres and widths are those of the measured responses at half maximum. For TM and ETM+, ESUN and
the thermal constants are from Chander et al. (2009). For OLI/TIRS they are from USGS's MTL files,
where ESUN = π d² RADIANCE_MAXIMUM / REFLECTANCE_MAXIMUM.
"""

from typing import ClassVar

from burnframe import SIX_BANDS, Channel
from burnframe_sensors.instruments.measured import Measured

OLI_BANDS = ("coastal", *SIX_BANDS, "cirrus")


def _by_band(names: tuple[str, ...], *values: float) -> dict[str, float]:
    return dict(zip(names, values, strict=True))


class Landsat4(Measured):
    """The Thematic Mapper of Landsat 4."""

    name = "landsat-4"
    aliases = ("landsat-4-tm", "tm4", "lt04", "lt4", "l4")
    curves = ("Landsat-4", "TM")
    esun = _by_band(SIX_BANDS, 1983, 1795, 1539, 1028, 219.8, 83.49)
    channels = (
        Channel("blue", "B1", 0.485, 0.065),
        Channel("green", "B2", 0.569, 0.080),
        Channel("red", "B3", 0.659, 0.068),
        Channel("nir", "B4", 0.841, 0.129),
        Channel("swir1", "B5", 1.676, 0.216),
        Channel("tir", "B6", 11.08, 1.31, k1=671.62, k2=1284.30),
        Channel("swir2", "B7", 2.222, 0.249),
    )


class Landsat5(Measured):
    """The Thematic Mapper of Landsat 5."""

    name = "landsat-5"
    aliases = ("tm", "landsat-5-tm", "tm5", "lt05", "lt5", "l5")
    curves = ("Landsat-5", "TM")
    esun = _by_band(SIX_BANDS, 1983, 1796, 1536, 1031, 220.0, 83.44)
    channels = (
        Channel("blue", "B1", 0.485, 0.064),
        Channel("green", "B2", 0.569, 0.080),
        Channel("red", "B3", 0.660, 0.066),
        Channel("nir", "B4", 0.840, 0.127),
        Channel("swir1", "B5", 1.676, 0.216),
        Channel("tir", "B6", 11.44, 1.98, k1=607.76, k2=1260.56),
        Channel("swir2", "B7", 2.223, 0.251),
    )


class Landsat7(Measured):
    """The Enhanced Thematic Mapper Plus of Landsat 7."""

    name = "landsat-7"
    aliases = ("etm+", "etm", "landsat-7-etm+", "le07", "le7", "l7")
    curves = ("Landsat-7", "ETM+")
    curve_names: ClassVar[dict[str, str]] = {"B6": "6L"}
    esun = _by_band(SIX_BANDS, 1997, 1812, 1533, 1039, 230.8, 84.90)
    channels = (
        Channel("blue", "B1", 0.478, 0.071),
        Channel("green", "B2", 0.560, 0.080),
        Channel("red", "B3", 0.661, 0.061),
        Channel("nir", "B4", 0.835, 0.126),
        Channel("swir1", "B5", 1.648, 0.200),
        Channel("tir", "B6", 11.34, 2.06, k1=666.09, k2=1282.71),
        Channel("swir2", "B7", 2.205, 0.280),
    )


class Landsat8(Measured):
    """The Operational Land Imager and Thermal Infrared Sensor of Landsat 8."""

    name = "landsat-8"
    aliases = ("oli", "oli-tirs", "landsat-8-oli", "lc08", "lc8", "l8")
    curves = ("Landsat-8", "OLI_TIRS")
    esun = _by_band(OLI_BANDS, 1972, 2020, 1861, 1569, 960.4, 238.8, 80.50, 375.3)
    channels = (
        Channel("coastal", "B1", 0.443, 0.015),
        Channel("blue", "B2", 0.482, 0.059),
        Channel("green", "B3", 0.561, 0.057),
        Channel("red", "B4", 0.655, 0.037),
        Channel("nir", "B5", 0.865, 0.027),
        Channel("swir1", "B6", 1.609, 0.084),
        Channel("swir2", "B7", 2.201, 0.186),
        Channel("cirrus", "B9", 1.373, 0.019),
        Channel("tir", "B10", 10.89, 0.58, k1=774.8853, k2=1321.0789),
        Channel("tir2", "B11", 12.01, 1.00, k1=480.8883, k2=1201.1442),
    )


class Landsat9(Measured):
    """The second Operational Land Imager and Thermal Infrared Sensor, of Landsat 9."""

    name = "landsat-9"
    aliases = ("oli-2", "landsat-9-oli", "lc09", "lc9", "l9")
    curves = ("Landsat-9", "OLI_TIRS")
    esun = _by_band(OLI_BANDS, 1970, 2023, 1859, 1576, 966.7, 241.5, 81.54, 401.0)
    channels = (
        Channel("coastal", "B1", 0.443, 0.014),
        Channel("blue", "B2", 0.482, 0.059),
        Channel("green", "B3", 0.561, 0.056),
        Channel("red", "B4", 0.654, 0.036),
        Channel("nir", "B5", 0.865, 0.027),
        Channel("swir1", "B6", 1.608, 0.085),
        Channel("swir2", "B7", 2.200, 0.188),
        Channel("cirrus", "B9", 1.374, 0.020),
        Channel("tir", "B10", 10.83, 0.65, k1=799.0284, k2=1329.2405),
        Channel("tir2", "B11", 12.03, 0.85, k1=475.6581, k2=1198.3494),
    )
