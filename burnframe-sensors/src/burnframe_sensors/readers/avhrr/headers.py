"""What the first 103 words of HRPT minor frames say. Each function takes (lines, words)."""

import numpy as np
from numpy.typing import NDArray

from burnframe import BoolArray
from burnframe_sensors.readers.avhrr.calibration import Telemetry

Integers = NDArray[np.int64]

SPACECRAFT = {7: "noaa-15", 3: "noaa-16", 11: "noaa-17", 13: "noaa-18", 15: "noaa-19"}
DAY = 86_400_000
LINES_A_SECOND = 6
# Three lines take 500 ms, so in thirds of a millisecond every line has the same phase.
PERIOD = 500
PHASE_TOLERANCE = 9
# No antenna sees a satellite for this long, in ms.
LONGEST_PASS = 30 * 60_000


def spacecraft_codes(headers: Integers) -> Integers:
    return headers[:, 6] >> 3 & 15


def sends_3a(headers: Integers) -> BoolArray:
    return np.asarray(headers[:, 6] & 1, bool)


def time_codes(headers: Integers, days_in_year: int) -> Integers:
    """Return milliseconds since the year began, or −1 for a code that is no time."""
    day = headers[:, 8] >> 1
    clock = (headers[:, 9] & 127) << 20 | headers[:, 10] << 10 | headers[:, 11]
    possible = (day >= 1) & (day <= days_in_year) & (clock < DAY)
    if ((day == days_in_year) & (clock > DAY - LONGEST_PASS)).any():
        day = np.where((day == 1) & (clock < LONGEST_PASS), days_in_year + 1, day)
    return np.where(possible, (day - 1) * DAY + clock, -1)


def in_step(times: Integers) -> BoolArray:
    """Say which time codes keep the beat of six lines a second that most of them keep."""
    possible = times >= 0
    if not possible.any():
        return possible
    phases = 3 * times % PERIOD
    apart = np.abs((phases - np.bincount(phases[possible]).argmax() + 250) % PERIOD - 250)
    steady = possible & (apart <= PHASE_TOLERANCE)
    middle = np.sort(times[steady])[steady.sum() // 2]
    return np.asarray(steady & (np.abs(times - middle) < LONGEST_PASS))


def line_numbers(times: Integers) -> Integers:
    """Count lines from the earliest, so that lost ones keep their places."""
    return np.asarray(np.rint((times - times.min()) * LINES_A_SECOND / 1000), np.int64)


def telemetry(headers: Integers) -> Telemetry:
    return Telemetry(
        thermometer=headers[:, 17:20].mean(axis=1),
        blackbody=headers[:, 22:52].reshape(-1, 10, 3).mean(axis=1),
        space=headers[:, 52:102].reshape(-1, 10, 5).mean(axis=1)[:, 2:],
    )
