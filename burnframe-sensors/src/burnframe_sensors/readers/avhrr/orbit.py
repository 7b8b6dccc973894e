"""Where the scan falls on the ground, from a file of two-line elements and pyorbital's orbit."""

import re
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from burnframe import BurnframeError, Float64Array, listing, read_text
from burnframe_sensors.corrections.footprints import unit_vectors
from burnframe_sensors.instruments.avhrr import SATELLITES

PAIR = re.compile(r"^(1 (\d{5}).{11}(\d\d)([ \d]{2}\d\.\d{8}).{37})\s*\n\s*(2 \2.{62})", re.M)
ECCENTRICITY_SQUARED = 6.69437999014e-3
# WGS 84's radii along x, y and z, in km.
RADII = 6378.137 * np.sqrt([1, 1, 1 - ECCENTRICITY_SQUARED])
# Seconds from one line to the next, and from one pixel to the next.
LINE_TIME = 1 / 6
PIXEL_TIME = 25e-6
MIDDLE_COLUMN = 1023.5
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
    elements: Elements, satellite: str, start: datetime, lines: int, columns: Float64Array
) -> Float64Array:
    """Return the (lines, columns, 3) unit vectors of the places that these pixels see."""
    from pyorbital.astronomy import gmst

    angles = np.radians(scan_angle(satellite)) * (1 - columns / MIDDLE_COLUMN)
    parts = []
    for first in range(0, lines, LINES_AT_ONCE):
        numbers = np.arange(first, min(first + LINES_AT_ONCE, lines))
        seconds = numbers[:, None] * LINE_TIME + columns * PIXEL_TIME
        times = np.datetime64(start, "us") + np.rint(1e6 * seconds).astype("timedelta64[us]")
        position, velocity = _state(elements, satellite, times)
        x, y, z = np.moveaxis(seen_from(position, velocity, angles), -1, 0)
        lat = np.arctan2(z, (1 - ECCENTRICITY_SQUARED) * np.hypot(x, y))
        parts.append(unit_vectors(np.degrees(np.arctan2(y, x) - gmst(times)), np.degrees(lat)))
    return np.concatenate(parts)


def seen_from(position: Float64Array, velocity: Float64Array, angles: Float64Array) -> Float64Array:
    """Return where the scan meets the ellipsoid, as (..., 3) km, at radians right of the track.

    The satellite keeps its axis on the geodetic nadir, the ellipsoid's normal through it (NOAA KLM
    User's Guide, 1.2.4). Aiming at the Earth's centre would be 3 km off at middle latitudes.
    """
    x, y, z = np.moveaxis(position, -1, 0)
    # tan φ = (z + e² N sin φ)/√(x² + y²). Each round gains two digits.
    lifted = z
    for _ in range(4):
        sine = lifted / np.sqrt(x**2 + y**2 + lifted**2)
        normal_radius = RADII[0] / np.sqrt(1 - ECCENTRICITY_SQUARED * sine**2)
        lifted = z + ECCENTRICITY_SQUARED * normal_radius * sine
    down = _unit(-np.stack([x, y, lifted], axis=-1))
    right = _unit(np.cross(down, velocity))
    look = np.cos(angles)[:, None] * down + np.sin(angles)[:, None] * right
    # Divided by its radii, the ellipsoid is the unit sphere: |p + t u| = 1.
    p, u = position / RADII, look / RADII
    a, b, c = (u * u).sum(-1), (p * u).sum(-1), (p * p).sum(-1) - 1
    return np.asarray(position + look * ((-b - np.sqrt(b**2 - a * c)) / a)[..., None])


def _state(elements: Elements, satellite: str, times: NDArray[np.datetime64]) -> list[Float64Array]:
    """Return the position in km and the velocity, each (..., 3), in the inertial frame."""
    from pyorbital.orbital import Orbital

    try:
        # Given both lines, pyorbital does not look for elements on the network.
        orbit = Orbital(satellite, line1=elements.line1, line2=elements.line2)
        state = orbit.get_position(times.ravel(), normalize=False)
    except Exception as error:  # pyorbital raises the bare class too
        raise BurnframeError(
            f"the TLE of {elements.epoch:%Y-%m-%d} gives no orbit: {error}",
            "Get a fresh copy of it.",
        ) from None
    return [np.transpose(vectors).reshape(*times.shape, 3) for vectors in state]


def _unit(vectors: Float64Array) -> Float64Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
