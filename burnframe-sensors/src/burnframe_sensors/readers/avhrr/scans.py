"""A pass as both formats give it, and the lazy swath that is made of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burnframe import (
    Band,
    BoolArray,
    BurnframeError,
    Findings,
    Float32Array,
    Float64Array,
    Grid,
    Raster,
    Scene,
)
from burnframe_sensors.corrections.footprints import lon_lat
from burnframe_sensors.corrections.sun import LOWEST_SUN, sun_position
from burnframe_sensors.instruments.avhrr import FOUR_CHANNELS, Avhrr
from burnframe_sensors.readers.avhrr import calibration
from burnframe_sensors.readers.avhrr.calibration import Telemetry
from burnframe_sensors.readers.avhrr.orbit import scan_angle

Integers = NDArray[np.int64]

SOLAR = ("red", "nir", "swir1")
THERMAL = ("mir", "tir", "tir2")
GEOMETRY = (
    Band("lon", quantity="coordinate"),
    Band("lat", quantity="coordinate"),
    Band("view_zenith", quantity="angle"),
)


@dataclass(frozen=True, eq=False)
class Scans:
    """The sound lines of a pass.

    Attributes
    ----------
    satellite
        Such as `noaa-18`.
    start
        The time of line 0.
    interval
        Seconds from one line to the next.
    width
        Pixels in a line.
    lines
        The number of each sound line, rising from 0.
    places
        Where each one is stored, as `counts` takes it.
    counts
        Gives (lines, pixels, 5) from some of `places` and a slice of pixels.
    with_3a
        Whether each one holds channel 3A.
    with_3b
        Whether each one holds channel 3B.
    telemetry
        That of each one.
    tie_columns
        The pixels whose positions are known.
    ties
        Their (rows, columns, 3) unit vectors, in lost lines too.
    """

    satellite: str
    start: datetime
    interval: float
    width: int
    lines: Integers
    places: Integers
    counts: Callable[[Integers, slice], NDArray[np.uint16]]
    with_3a: BoolArray
    with_3b: BoolArray
    telemetry: Telemetry
    tie_columns: Float64Array
    ties: Float64Array


def report_lines(name: str, lines: Integers, repeated: int, damaged: int) -> None:
    """Count what was dropped. A damaged line leaves a gap too, which is not counted twice."""
    lost = max(int(lines[-1]) + 1 - len(lines) - damaged, 0)
    findings = Findings.current()
    findings.record(
        lines={"read": len(lines), "lost": lost, "repeated": repeated, "damaged": damaged}
    )
    if lost or repeated or damaged:
        findings.warn(
            f"{name} has {len(lines)} sound lines; {lost} lost, {repeated} repeated and "
            f"{damaged} damaged ones were dropped. Their gaps stay missing."
        )


def swath(scans: Scans, name: str) -> Raster:
    """Return the calibrated channels and the geometry of a pass, a row for each scan."""
    telemetry = calibration.continuous(scans.telemetry, scans.lines, scans.with_3b)
    if telemetry is None:
        raise BurnframeError(
            f"the {len(scans.lines)} sound lines of {name} hold no whole cycle of the "
            "thermometers, which takes five, so it cannot be calibrated",
            "Use a longer or cleaner recording.",
        )
    known = calibration.coefficients(scans.satellite)
    if scans.start < known["date_of_launch"]:
        raise BurnframeError(
            f"{name} is dated {scans.start:%Y-%m-%d}, before {scans.satellite} was launched",
            "Check the year and the satellite.",
        )
    height = len(scans.ties)
    lacking = {
        "swir1": not scans.with_3a.any(),
        "mir": not scans.with_3b.any(),
        "tir2": scans.satellite in FOUR_CHANNELS,
    }
    sunlit = np.einsum("ijk,ik->ij", scans.ties, _sun(scans, np.arange(height)))
    if not (sunlit > np.sin(np.radians(LOWEST_SUN))).any():
        lacking |= dict.fromkeys(SOLAR, True)
        Findings.current().warn(
            f"{name} is a night pass: the sun is nowhere {LOWEST_SUN:g}° high, so it has thermal "
            "channels alone. Reflectance and NDVI need a daytime pass."
        )
    channels = [channel for channel in Avhrr.channels if not lacking.get(channel.name)]
    bands = [
        channel.band("toa-reflectance" if channel.name in SOLAR else "brightness-temperature")
        for channel in channels
    ]
    make = partial(_block, scans, telemetry, known, [channel.name for channel in channels])
    image = Raster.from_windows(make, [*bands, *GEOMETRY], Grid((height, scans.width)))
    return replace(image, scene=_scene(scans))


def _scene(scans: Scans) -> Scene:
    line = scans.lines[len(scans.lines) // 2]
    time = scans.start + timedelta(seconds=float(line * scans.interval))
    lon, lat = lon_lat(scans.ties[line, len(scans.tie_columns) // 2])
    return Scene(scans.satellite, time, *sun_position(time, float(lon), float(lat)))


def _sun(scans: Scans, lines: NDArray[Any]) -> Float64Array:
    """Return, for each line, the unit vector of the place that has the sun overhead."""
    from pyorbital.astronomy import cos_zen

    times = np.datetime64(scans.start) + (lines * scans.interval * 1e6).astype("timedelta64[us]")
    axes = ((0.0, 0.0), (90.0, 0.0), (0.0, 90.0))
    return np.column_stack([cos_zen(times, lon, lat) for lon, lat in axes])


def _geometry(scans: Scans, rows: slice, cols: slice) -> tuple[Float64Array, Float64Array]:
    """Return unit vectors, and the view zenith: the scan angle plus the arc from nadir."""
    from scipy.interpolate import CubicSpline

    middle = (scans.width - 1) / 2
    columns = np.arange(cols.start, cols.stop)
    spline = CubicSpline(scans.tie_columns, np.eye(len(scans.tie_columns)))
    vectors = spline(np.append(columns, middle)) @ scans.ties[rows]
    vectors /= np.linalg.norm(vectors, axis=-1, keepdims=True)
    pixels, nadir = vectors[:, :-1], vectors[:, -1:]
    arc = 2 * np.degrees(np.arcsin(np.linalg.norm(pixels - nadir, axis=-1) / 2))
    return pixels, np.abs(columns / middle - 1) * scan_angle(scans.satellite) + arc


def _block(
    scans: Scans,
    telemetry: Telemetry,
    known: dict[str, Any],
    names: list[str],
    rows: slice,
    cols: slice,
) -> Float32Array:
    vectors, view_zenith = _geometry(scans, rows, cols)
    block = np.full((len(names) + len(GEOMETRY), *view_zenith.shape), np.nan, np.float32)
    block[len(names) :] = *lon_lat(vectors), view_zenith
    held = slice(*np.searchsorted(scans.lines, (rows.start, rows.stop)))
    at = scans.lines[held] - rows.start
    if not len(at):
        return block
    raw = scans.counts(scans.places[held], cols)
    cos_sun = np.einsum("ijk,ik->ij", vectors, _sun(scans, np.arange(rows.start, rows.stop)))
    cos_sun[cos_sun < np.sin(np.radians(LOWEST_SUN))] = np.nan
    for band, name in zip(block, names, strict=False):
        sent = {"swir1": scans.with_3a[held], "mir": scans.with_3b[held]}.get(name, slice(None))
        counts = np.full(band.shape, np.nan)
        with np.errstate(all="ignore"):
            if name in SOLAR:
                channel = SOLAR.index(name)
                counts[at[sent]] = raw[sent, :, channel]
                counts[counts == 1023] = np.nan
                overhead = calibration.overhead_reflectance(counts, channel, scans.start, known)
                band[:] = overhead / cos_sun
            else:
                channel = THERMAL.index(name)
                counts[at[sent]] = raw[sent, :, channel + 2]
                # 3B saturates over any warm soil by day, and its ceiling still marks a fire.
                if name != "mir":
                    counts[counts == 0] = np.nan
                band[:] = calibration.brightness_temperature(
                    counts, channel, rows.start, telemetry, known
                )
    return block
