"""The unit that a file of heights declares."""

import re
from typing import Any

from pyproj import CRS

SPELLINGS = {
    "feet": r"(us|u\.s\.|international|intl)?(survey)?(ft|foot|feet)(us|intl|international)?",
    "metres": r"m|met(er|re)s?",
    "decimetres": r"dm|decimet(er|re)s?",
    "centimetres": r"cm|centimet(er|re)s?",
}


def height_unit(image: Any) -> str | None:
    """Name the unit of length that an open one-band file gives its band or its vertical CRS."""
    if image.count != 1:
        return None
    axes = CRS(image.crs.to_wkt()).axis_info if image.crs else []
    tags = {key.lower(): value for key, value in (image.tags() | image.tags(1)).items()}
    upward = (axis.unit_name for axis in axes if axis.direction == "up")
    for text in filter(None, (image.units[0], tags.get("units"), tags.get("unit"), *upward)):
        for unit, pattern in SPELLINGS.items():
            if re.fullmatch(pattern, re.sub(r"[\s_()-]", "", text.lower())):
                return unit
    return None
