"""What a Landsat product says of itself: its scene, its generation and its gains."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from burnframe import BurnframeError, Scene
from burnframe_sensors.instruments.landsat import Landsat4, Landsat5, Landsat7, Landsat8, Landsat9
from burnframe_sensors.instruments.measured import Measured
from burnframe_sensors.readers.landsat.mtl import REPLACE_IT, Groups

INSTRUMENTS: dict[str, type[Measured]] = {
    "4": Landsat4,
    "5": Landsat5,
    "7": Landsat7,
    "8": Landsat8,
    "9": Landsat9,
}
# The groups in which one generation or another keeps the scene's description.
DESCRIPTION = (
    *("PRODUCT_CONTENTS", "IMAGE_ATTRIBUTES", "PRODUCT_METADATA"),
    *("METADATA_FILE_INFO", "PRODUCT_PARAMETERS"),
)
LEVEL_2_ID = re.compile(r"l[cote]0([45789])_l2s[pr]_\d{6}_(\d{8})_\d{8}_02_[a-z0-9]{2}")


class Line(NamedTuple):
    """value = count × gain + bias."""

    gain: float
    bias: float


# Collection 2 scales every Level-2 product alike.
SURFACE_REFLECTANCE = Line(2.75e-5, -0.2)
SURFACE_TEMPERATURE = Line(0.00341802, 149.0)


@dataclass(frozen=True)
class Metadata:
    """A product's metadata. Bands go by the MTL's numbers, such as `4` and `6_VCID_1`.

    Attributes
    ----------
    place
        The file that it came from, for messages.
    groups
        Its keys and values.
    """

    place: str
    groups: Groups

    @classmethod
    def of_level_2_id(cls, match: re.Match[str]) -> Metadata:
        """Describe a Collection 2 Level-2 product by its name, which says all but the sun."""
        contents = {
            "LANDSAT_PRODUCT_ID": match[0],
            "SPACECRAFT_ID": match[1],
            "DATE_ACQUIRED": match[2],
            "COLLECTION_NUMBER": "2",
            "PROCESSING_LEVEL": "L2",
        }
        return cls(match[0].upper(), {"PRODUCT_CONTENTS": contents})

    @property
    def instrument(self) -> type[Measured]:
        spacecraft = self._required("SPACECRAFT_ID")
        if self._text("SENSOR_ID", DESCRIPTION) == "MSS":
            raise BurnframeError(
                f"{self.place} is from the Multispectral Scanner (MSS) of {spacecraft}, which has "
                "no shortwave infrared band and is not read",
                "Use a TM, ETM+ or OLI scene, or describe the MSS bands in a scene file.",
            )
        if (number := re.sub(r"\D", "", spacecraft)) not in INSTRUMENTS:
            raise BurnframeError(
                f"{self.place} is from {spacecraft}, not Landsat 4, 5, 7, 8 or 9",
                "Describe its bands in a scene file.",
            )
        return INSTRUMENTS[number]

    @property
    def scene(self) -> Scene:
        sensor, day = self.instrument.name, self._required("DATE_ACQUIRED")
        clock = re.match(r"\d\d:\d\d:\d\d", self._text("SCENE_CENTER_TIME", DESCRIPTION) or "")
        try:
            time = datetime.fromisoformat(f"{day}T{clock[0] if clock else '00:00'}")
        except ValueError:
            raise BurnframeError(f"{self.place} has a bad date or time", REPLACE_IT) from None
        elevation = self._number("SUN_ELEVATION", *DESCRIPTION)
        return Scene(sensor, time, elevation, self._number("SUN_AZIMUTH", *DESCRIPTION))

    @property
    def collection(self) -> int:
        """1 or 2, and 0 for a product from before the collections."""
        return int(self._number("COLLECTION_NUMBER", *DESCRIPTION) or 0)

    @property
    def level(self) -> int:
        return 2 if (self._text("PROCESSING_LEVEL", DESCRIPTION) or "").startswith("L2") else 1

    def mentions(self, identifier: str) -> bool:
        values = (value for keys in self.groups.values() for value in keys.values())
        return any(identifier.lower() in value.lower() for value in values)

    def radiance(self, band: str) -> Line:
        """L = (LMAX − LMIN)(Q − Qmin)/(Qmax − Qmin) + LMIN, in W/(m² sr µm).

        The limits come before RADIANCE_MULT, which older files round to two figures.
        """
        high = self._level_1(f"RADIANCE_MAXIMUM_BAND_{band}", "MIN_MAX_RADIANCE")
        low = self._level_1(f"RADIANCE_MINIMUM_BAND_{band}", "MIN_MAX_RADIANCE")
        top = self.highest_count(band)
        bottom = self._level_1(f"QUANTIZE_CAL_MIN_BAND_{band}", "MIN_MAX_PIXEL_VALUE")
        if high is not None and low is not None and top and bottom is not None and top > bottom:
            gain = (high - low) / (top - bottom)
            return Line(gain, low - gain * bottom)
        if line := self._line("RADIANCE", band, *_either("RADIOMETRIC_RESCALING")):
            return line
        raise BurnframeError(f"{self.place} has no Level-1 gain for band {band}", REPLACE_IT)

    def toa_reflectance(self, band: str) -> Line | None:
        """The line to ρ cos θz, which TM and ETM+ products from before the collections lack."""
        return self._line("REFLECTANCE", band, *_either("RADIOMETRIC_RESCALING"))

    def surface_reflectance(self, band: str) -> Line:
        own = self._line("REFLECTANCE", band, "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS")
        return own or SURFACE_REFLECTANCE

    def surface_temperature(self, band: str) -> Line:
        own = self._line("TEMPERATURE", f"ST_B{band}", "LEVEL2_SURFACE_TEMPERATURE_PARAMETERS")
        return own or SURFACE_TEMPERATURE

    def highest_count(self, band: str) -> float | None:
        """The Level-1 count at which a band saturates."""
        return self._level_1(f"QUANTIZE_CAL_MAX_BAND_{band}", "MIN_MAX_PIXEL_VALUE")

    def _line(self, quantity: str, band: str, *groups: str) -> Line | None:
        gain, bias = (self._number(f"{quantity}_{k}_BAND_{band}", *groups) for k in ("MULT", "ADD"))
        return None if gain is None or bias is None else Line(gain, bias)

    def _level_1(self, key: str, group: str) -> float | None:
        return self._number(key, *_either(group))

    def _text(self, key: str, groups: tuple[str, ...]) -> str | None:
        return next((self.groups[g][key] for g in groups if key in self.groups.get(g, {})), None)

    def _required(self, key: str) -> str:
        if not (text := self._text(key, DESCRIPTION)):
            raise BurnframeError(f"{self.place} has no {key}", REPLACE_IT)
        return text

    def _number(self, key: str, *groups: str) -> float | None:
        if (text := self._text(key, groups)) in (None, "NULL"):
            return None
        try:
            if math.isfinite(number := float(text or "")):
                return number
        except ValueError:
            pass
        raise BurnframeError(f"{self.place}: {key} is '{text}', not a number", REPLACE_IT)


def _either(group: str) -> tuple[str, str]:
    """Return a Level-1 group's names in Collection 2 and before it."""
    return f"LEVEL1_{group}", group
