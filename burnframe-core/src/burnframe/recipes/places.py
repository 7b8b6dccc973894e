"""A place as people write it: LON,LAT or WEST,SOUTH,EAST,NORTH in degrees."""

import math
from typing import Any

import numpy as np
import shapely

from burnframe.errors import BurnframeError
from burnframe.parsing import as_number
from burnframe.values.features import Features
from burnframe.values.grid import LON_LAT

FORMS = "Write LON,LAT or WEST,SOUTH,EAST,NORTH in degrees, or give a vector file."


def numbers_in(given: Any) -> list[float] | None:
    """Return the numbers of `1.5,2` or of a list, or None if it is anything else."""
    parts = given.strip("[]() ").split(",") if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or not all(
        isinstance(part, str | int | float) for part in parts
    ):
        return None
    numbers = [n for part in parts if (n := as_number(part)) is not None and math.isfinite(n)]
    return numbers if numbers and len(numbers) == len(parts) else None


def place_at(numbers: list[float]) -> Features:
    """Return a point or a box. A box whose west is east of its east crosses 180°."""
    text = ",".join(f"{number:.10g}" for number in numbers)
    if len(numbers) not in (2, 4):
        raise BurnframeError(f"'{text}' is not a place", FORMS)
    lons, lats = numbers[::2], numbers[1::2]
    if max(map(abs, lats)) > 90 and max(map(abs, lons)) <= 90 and max(map(abs, lats)) <= 180:
        raise BurnframeError(f"in '{text}', longitude and latitude look swapped", FORMS)
    if max(map(abs, lats)) > 90 or max(map(abs, lons)) > 360:
        raise BurnframeError(f"'{text}' is not in degrees", FORMS)
    west, east = (lon - 360 * (lon > 180) for lon in (lons[0], lons[-1]))
    if len(numbers) == 2:
        return Features(np.array([shapely.Point(west, lats[0])]), LON_LAT, source="the place")
    east += 360 * (west > 90 and east < -90)
    if not (west < east and lats[0] < lats[1]):
        raise BurnframeError(f"'{text}' is not an area", FORMS)
    box = shapely.box(west, lats[0], east, lats[1])
    return Features(np.array([box.segmentize(box.length / 128)]), LON_LAT, source="the place")
