"""Where the scan falls on the ground, from a file of two-line elements, through pyorbital."""

import inspect
import re
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burnframe import BurnframeError, Doubles, listing, read_text
from burnframe_sensors.corrections.footprints import unit_vectors
from burnframe_sensors.instruments.avhrr import SATELLITES

PAIR = re.compile(r"^(1 (\d{5}).{11}(\d\d)([ \d]{2}\d\.\d{8}).{37})\s*\n\s*(2 \2.{62})", re.M)
ECCENTRICITY_SQUARED = 6.69437999014e-3
LINES_AT_ONCE = 600


class Elements(NamedTuple):
    """One two-line element set."""

    number: int
    epoch: datetime
    line1: str
    line2: str


def parse_elements(text: str) -> list[Elements]:
    found = []
    for line1, number, year, day, line2 in PAIR.findall(text.replace("\r", "\n")):
        new_year = datetime(int(year) + (1900 if int(year) > 56 else 2000), 1, 1)
        epoch = new_year + timedelta(float(day.replace(" ", "0")) - 1)
        found.append(Elements(int(number), epoch, line1, line2))
    return found


def nearest_elements(path: Path, satellite: str, time: datetime) -> Elements:
    """Return the satellite's set whose epoch is nearest to a time."""
    if not path.is_file():
        raise BurnframeError(f"there is no TLE file {path}", "Check the reader's option tle.")
    sets = parse_elements(read_text(path))
    own = [elements for elements in sets if elements.number == SATELLITES[satellite]]
    if not own:
        others = sorted({elements.number for elements in sets})
        raise BurnframeError(
            f"{path.name} has no two-line elements of {satellite}, number {SATELLITES[satellite]}"
            + (f"; it has those of {listing(others, 5)}" if others else ""),
            f"Give a TLE file of that satellite from about {time:%Y-%m-%d}.",
        )
    return min(own, key=lambda elements: abs(elements.epoch - time))


def scan_angle(satellite: str) -> float:
    """Return the degrees from nadir to the last pixel. NOAA-16's are as pygac has them."""
    return 55.25 if satellite == "noaa-16" else 55.37


def ground_points(
    elements: Elements, satellite: str, start: datetime, lines: int, columns: Doubles
) -> Doubles:
    """Return the (lines, columns, 3) unit vectors of the places that these pixels see."""
    from pyorbital.astronomy import gmst
    from pyorbital.geoloc import compute_pixels
    from pyorbital.geoloc_instrument_definitions import avhrr
    from pyorbital.orbital import Orbital

    newer = "nadir_convention" in inspect.signature(compute_pixels).parameters
    convention = {"nadir_convention": "geocentric"} if newer else {}
    parts = []
    for first in range(0, lines, LINES_AT_ONCE):
        scan = avhrr(min(LINES_AT_ONCE, lines - first), columns, scan_angle(satellite))
        times = scan.times(start + timedelta(seconds=first / 6))
        try:
            # Given both lines, pyorbital does not look for elements on the network.
            orbit = Orbital(satellite, line1=elements.line1, line2=elements.line2)
            points = compute_pixels(orbit, scan, times, **convention)
        except Exception as error:  # pyorbital raises the bare class too
            raise BurnframeError(
                f"the TLE of {elements.epoch:%Y-%m-%d} gives no orbit: {error}",
                "Get a fresh copy of it.",
            ) from None
        x, y, z = np.reshape(points, (3, *times.shape))
        lat = np.arctan2(z, (1 - ECCENTRICITY_SQUARED) * np.hypot(x, y))
        parts.append(unit_vectors(np.degrees(np.arctan2(y, x) - gmst(times)), np.degrees(lat)))
    return np.concatenate(parts)
