"""Simulated raw HRPT passes: real frames, with telemetry, around counts of a made-up scene."""

import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from pygac.calibration.noaa import Calibrator, calibrate_solar, calibrate_thermal
from pyorbital import astronomy
from pyorbital.geoloc import compute_pixels
from pyorbital.geoloc_instrument_definitions import avhrr
from pyorbital.orbital import Orbital
from pyproj import Transformer

# pygac's name and the frames' code, by catalogue number.
SPACECRAFT = {
    "25338": ("noaa15", 7),
    "26536": ("noaa16", 3),
    "27453": ("noaa17", 11),
    "28654": ("noaa18", 13),
    "33591": ("noaa19", 15),
}
SYNC = (644, 367, 860, 413, 527, 149)
# These put the ceiling of channels 4 and 5 near 340 K.
THERMOMETER, BLACKBODY, SPACE = 250, (845, 500, 480), (40, 40, 991, 991, 991)
AUXILIARY_SYNC = np.random.default_rng(0).integers(0, 1024, 100)
# A multiple of four, so that packed frames end on a byte.
LINES_AT_ONCE = 100


def write_pass(
    path, tle_lines, start, lines, scene, *, seed, layout="big-endian", noise=0.5, clock_error=0.0
):
    """Write a pass with channel 3B, and return its path.

    Args:
        path: The file. With a date in its name, the reader needs no year.
        tle_lines: The lines of a TLE file of one satellite. The set nearest to `start` is used.
        start: The time of the first line.
        lines: How many to write, at six a second.
        scene: From (lines, 2048) arrays of longitude, latitude and view zenith, gives the TOA
            reflectance of channels 1 and 2 and the kelvin of 3B, 4 and 5, as arrays or numbers.
        seed: Of the noise.
        layout: `big-endian`, `little-endian`, `packed` or `padded` (packed, to 13,864 bytes).
        noise: Its standard deviation, in counts.
        clock_error: Seconds added to the time codes, each of which misplaces the pass by 6.6 km.
    """
    frames = pass_frames(tle_lines, start, lines, scene, seed, noise, clock_error)
    with Path(path).open("wb") as file:
        for part in frames:
            file.write(encode(part, layout))
    return Path(path)


def pass_frames(tle_lines, start, lines, scene, seed, noise=0.5, clock_error=0.0):
    """Yield (lines, 11090) words, some lines at a time."""
    rng, orbit = np.random.default_rng(seed), nearest_orbit(tle_lines, start)
    name, code = SPACECRAFT[orbit.tle.satnumber]
    curves = _calibration_curves(name, start)
    for first in range(0, lines, LINES_AT_ONCE):
        numbers = np.arange(first, min(first + LINES_AT_ONCE, lines))
        times, lon, lat, zenith = _geometry(orbit, name, start, numbers)
        values = [np.broadcast_to(value, lon.shape) for value in scene(lon, lat, zenith)]
        sun = astronomy.cos_zen(times, lon, lat).clip(0)
        sun /= astronomy.sun_earth_distance_correction(start) ** 2
        values[:2] = [100 * value * sun for value in values[:2]]
        counts = np.stack([np.interp(v, *c) for v, c in zip(values, curves, strict=True)], -1)
        counts += rng.normal(0, noise, counts.shape)
        frames = _headers(numbers, start + timedelta(seconds=clock_error), code, rng, noise)
        frames[:, 750:10990] = np.rint(counts).clip(0, 1023).reshape(len(numbers), -1)
        yield frames


def encode(frames, layout):
    if layout in ("big-endian", "little-endian"):
        return frames.astype(">u2" if layout == "big-endian" else "<u2").tobytes()
    bits = (frames[..., None] >> np.arange(9, -1, -1) & 1).astype(np.uint8).reshape(len(frames), -1)
    padding = {"packed": 0, "padded": 8 * 13_864 - bits.shape[1]}[layout]
    return np.packbits(np.pad(bits, ((0, 0), (0, padding)))).tobytes()


def nearest_orbit(tle_lines, time):
    ones, twos = ([line for line in tle_lines if line.startswith(n)] for n in ("1 ", "2 "))
    orbits = [Orbital("simulated", line1=a, line2=b) for a, b in zip(ones, twos, strict=True)]
    return min(orbits, key=lambda orbit: abs(orbit.tle.epoch - np.datetime64(time)))


def _geometry(orbit, name, start, numbers):
    scan = avhrr(len(numbers), np.arange(2048.0), 55.25 if name == "noaa16" else 55.37)
    times = scan.times(start + timedelta(seconds=numbers[0] / 6))
    # The reader has its own geometry, so this is a check on it.
    points = compute_pixels(orbit, scan, times, nadir_convention="geodetic")
    to_degrees = Transformer.from_crs("EPSG:4978", "EPSG:4979", always_xy=True).transform
    lon, lat, _ = to_degrees(*1000 * points.reshape(3, *times.shape))
    lon = (lon - np.degrees(astronomy.gmst(times)) + 180) % 360 - 180
    times = times[:, :1]
    return times, lon, lat, 90 - orbit.get_observer_look(times, lon, lat, 0)[1]


def _calibration_curves(name, time):
    """Return, for each channel, rising values and the counts that pygac turns into them."""
    with warnings.catch_warnings(action="ignore"):
        known, counts, lines = Calibrator(name), np.arange(1024.0), np.arange(60)
        day = time.timetuple().tm_yday
        curves = [calibrate_solar(counts, channel, time.year, day, known) for channel in (0, 1)]
        for channel in range(3):
            thermometer = np.where(lines % 5, float(THERMOMETER), 0)
            views = np.full(60, float(BLACKBODY[channel])), np.full(60, float(SPACE[channel + 2]))
            tiled = np.tile(counts, (60, 1))
            curves.append(
                calibrate_thermal(tiled, thermometer, *views, lines, channel + 3, known)[5]
            )
    orders = [np.argsort(curve)[: np.isfinite(curve).sum()] for curve in curves]
    return [(curve[order], counts[order]) for curve, order in zip(curves, orders, strict=True)]


def _headers(numbers, start, code, rng, noise):
    frames = np.zeros((len(numbers), 11_090), np.uint16)
    times = [start + timedelta(seconds=number / 6) for number in numbers]
    clock = np.array(
        [(t - datetime(t.year, t.month, t.day)) // timedelta(milliseconds=1) for t in times]
    )
    frames[:, :6] = SYNC
    frames[:, 6] = (numbers % 3 + 1) << 7 | code << 3
    frames[:, 8] = [time.timetuple().tm_yday << 1 for time in times]
    frames[:, 9:12] = np.column_stack([640 | clock >> 20, clock >> 10 & 1023, clock & 1023])
    frames[:, 17:20] = np.where(numbers % 5, THERMOMETER, 0)[:, None]
    views = np.r_[np.tile(BLACKBODY, 10), np.tile(SPACE, 10)]
    frames[:, 22:102] = np.rint(views + rng.normal(0, noise, (len(numbers), 80)))
    frames[:, 10_990:] = AUXILIARY_SYNC
    return frames
