"""From counts to reflectance and brightness temperature, through pygac."""

import logging
import warnings
from datetime import datetime
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from burnframe import BoolArray, BurnframeError, Float64Array
from burnframe_sensors.corrections.sun import sun_distance

# Four thermometers are read in turn, and then a line reads about 0.
CYCLE = 5
RESET_BELOW = 50
# pygac averages telemetry over 51 lines, so with these a block is calibrated as the pass would be.
CONTEXT = 52
# Counts from the neighbouring lines' median, past which a reading is a transmission error.
THERMOMETER_SPIKE = 10
VIEW_SPIKE = 40


class Telemetry(NamedTuple):
    """Mean counts by line: of a thermometer, and of channels 3B, 4 and 5 on each target."""

    thermometer: Float64Array
    blackbody: Float64Array
    space: Float64Array


def require_extra() -> None:
    if not (find_spec("pygac") and find_spec("pyorbital")):
        raise BurnframeError(
            "reading AVHRR needs pygac and pyorbital, which are the extra avhrr",
            'Install them with: pip install "pygac>=1.8" pyorbital',
        )
    # What they log is either reported as a finding or of no concern to a user.
    for name in ("pygac", "pyorbital"):
        if not logging.getLogger(name).handlers:
            logging.getLogger(name).addHandler(logging.NullHandler())


def coefficients(satellite: str) -> dict[str, Any]:
    """Return pygac's coefficients as a dictionary, since its own type cannot be pickled."""
    from pygac.calibration.noaa import Calibrator

    with warnings.catch_warnings(action="ignore"):
        return dict(Calibrator(satellite.replace("-", ""))._asdict())


def continuous(read: Telemetry, lines: NDArray[np.int64], with_3b: BoolArray) -> Telemetry | None:
    """Return telemetry for every line up to the last, with gaps and spikes interpolated.

    None means that the thermometers' cycle is not there to be found.
    """
    every = np.arange(lines[-1] + 1)
    thermometer = np.zeros(len(every))
    for turn in range(CYCLE):
        own = lines % CYCLE == turn
        if not own.any():
            return None
        readings = read.thermometer[own]
        thermometer[turn::CYCLE] = _mend(
            every[turn::CYCLE], lines[own], readings, THERMOMETER_SPIKE
        )
    resets = [np.mean(thermometer[turn::CYCLE] < RESET_BELOW) for turn in range(CYCLE)]
    if sorted(np.round(resets)) != [0, 0, 0, 0, 1]:
        return None
    always = np.ones(len(lines), bool)
    usable = (with_3b if with_3b.any() else always, always, always)
    blackbody, space = (
        np.column_stack(
            [_mend(every, lines[ok], view[ok, i], VIEW_SPIKE) for i, ok in enumerate(usable)]
        )
        for view in (read.blackbody, read.space)
    )
    return Telemetry(thermometer, blackbody, space)


def _mend(
    every: NDArray[Any], lines: NDArray[np.int64], counts: Float64Array, spike: float
) -> Float64Array:
    from scipy.ndimage import median_filter

    usual = median_filter(counts, 5, mode="mirror")
    return np.asarray(np.interp(every, lines, np.where(abs(counts - usual) > spike, usual, counts)))


def overhead_reflectance(
    counts: Float64Array, channel: int, time: datetime, known: dict[str, Any]
) -> Float64Array:
    """Return ρ cos θz, 0-1, of channel 1, 2 or 3A, given as 0, 1 or 2."""
    from pygac.calibration.noaa import Calibrator, calibrate_solar

    day, calibrator = time.timetuple().tm_yday, Calibrator.Calibrator(**known)
    percent = calibrate_solar(counts, channel, time.year, day, calibrator)
    return np.asarray(percent / 100 * sun_distance(time) ** 2)


def brightness_temperature(
    counts: Float64Array, channel: int, first: int, telemetry: Telemetry, known: dict[str, Any]
) -> Float64Array:
    """Return kelvin of channel 3B, 4 or 5, given as 0, 1 or 2, for the lines from `first` on."""
    from pygac.calibration.noaa import Calibrator, calibrate_thermal

    stop = first + len(counts)
    lines = np.arange(max(first - CONTEXT, 0), min(stop + CONTEXT, len(telemetry.thermometer)))
    blackbody, space = telemetry.blackbody[lines, channel], telemetry.space[lines, channel]
    # Without a view of both targets, pygac fails or hands the counts back.
    if min(blackbody.max(), space.max()) < 100:
        return np.full(counts.shape, np.nan)
    before = first - lines[0]
    padded = np.pad(counts, ((before, lines[-1] + 1 - stop), (0, 0)))
    views = (telemetry.thermometer[lines], blackbody, space)
    try:
        kelvin = calibrate_thermal(
            padded, *views, lines, channel + 3, Calibrator.Calibrator(**known)
        )
    except (IndexError, ValueError):  # no thermometer was read in these lines
        return np.full(counts.shape, np.nan)
    return np.asarray(kelvin[before : before + len(counts)])
