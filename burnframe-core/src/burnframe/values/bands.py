"""What a raster's numbers mean: its bands, its scene, and why a pixel is missing."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from burnframe.components.instrument import Instrument

# The usual band names, by rising wavelength.
REFLECTIVE = (
    *("coastal", "blue", "green", "red", "rededge1", "rededge2", "rededge3"),
    *("nir", "nir2", "cirrus", "swir1", "swir2"),
)
# What the common names of STAC, and other usual spellings, stand for.
COMMON_NAMES = {
    **{"nir08": "nir2", "nir_narrow": "nir2", "swir16": "swir1", "swir22": "swir2"},
    **{"swir_1": "swir1", "swir_2": "swir2", "swir 1": "swir1", "swir 2": "swir2"},
    **{"rededge071": "rededge1", "rededge075": "rededge2", "rededge078": "rededge3"},
    **{"nir09": "vapour", "lwir": "tir", "lwir11": "tir", "lwir12": "tir2"},
}
SIX_BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
"""The reflective bands that Landsat TM and every later sensor of its kind have."""
THERMAL = ("mir", "tir", "tir2", "lst")
REFLECTANCES = ("reflectance", "toa-reflectance")
# A median above this is not a reflectance, even of snow under a low sun.
BRIGHTEST = 1.6
# No pixel is beyond these: correction takes water a little below 0, and flames glow far above 1.
POSSIBLE_REFLECTANCE = (-0.5, 6.4)


@dataclass(frozen=True)
class Band:
    """What one band of a raster or a library measures. None means that it is not known.

    Parameters
    ----------
    name : str
        Such as `red`, `nir`, `tir` or `lst`, in lower case.
    wavelength : float, optional
        Its centre in µm.
    quantity : str, optional
        `reflectance` (at the surface) or `toa-reflectance`, both 0-1; `radiance` in
        W/(m² sr µm); `brightness-temperature` or `temperature` (of the surface), both in kelvin;
        `fraction`; or any other word.
    width : float, optional
        The full width at half maximum in µm.
    aliases : tuple of str, optional
        Other names by which it can be selected, such as the one that its file gave it.

    Examples
    --------
    >>> Band("nir", 0.865, "reflectance").reflective, Band("tir", 10.9, "radiance").reflective
    (True, False)
    """

    name: str
    wavelength: float | None = None
    quantity: str | None = None
    width: float | None = None
    aliases: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def reflective(self) -> bool:
        """Whether it measures reflected sunlight: by quantity, wavelength (under 3 µm) or name."""
        if self.quantity in REFLECTANCES:
            return True
        if self.quantity not in (None, "radiance"):
            return False
        return self.wavelength < 3 if self.wavelength else self.name in REFLECTIVE


@dataclass(frozen=True)
class Scene:
    """How and when an image was taken. None means that it is not known.

    Parameters
    ----------
    sensor : str, optional
        The name of an installed instrument, such as `landsat-8`.
    time : datetime, optional
        Of the acquisition, in UTC.
    sun_elevation : float, optional
        Degrees above the horizon.
    sun_azimuth : float, optional
        Degrees clockwise from north.
    screened : bool, default False
        Whether clouds have been masked already, as by a product's quality band.
    """

    sensor: str | None = None
    time: datetime | None = None
    sun_elevation: float | None = None
    sun_azimuth: float | None = None
    screened: bool = False

    @property
    def instrument(self) -> type[Instrument]:
        """The sensor's table of bands. An unknown sensor is an error that names the known ones."""
        from burnframe.components.instrument import require_instrument

        return require_instrument(self.sensor)


class Missing(IntEnum):
    """Why a pixel has no value: the codes of `Raster.missing`.

    `FILL` is no data in the file, `SHADOW` is that of a cloud and `TERRAIN` that of a slope.
    `NO_MODEL` is a pixel that no unmixing model fits, and `MASKED` one that any other mask hid.
    `UNBURNED` is ground that lacks a value, such as a burn's date, because it did not burn.
    """

    FILL = 1
    SATURATED = 2
    CLOUD = 3
    SHADOW = 4
    WATER = 5
    SNOW = 6
    NO_MODEL = 7
    TERRAIN = 8
    MASKED = 9
    UNBURNED = 10

    @property
    def label(self) -> str:
        """The reason as messages and metrics spell it, such as "no model"."""
        return self.name.lower().replace("_", " ")
