"""Telling cloud from ground by its spectrum, with whichever bands an image has."""

from collections.abc import Collection

import numpy as np

from burnframe import BoolArray, Float32Array
from burnframe_sensors.masks.mask import Spectra

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
# Blue reflectance above which a white pixel is thick cloud, hides the ground, or is hazy.
THICK = 0.25
THIN = 0.19
HAZY = 0.12
# What clear air adds to the last two at the top of the atmosphere.
SKY = 0.05
# With no blue or green to show that it is white, cloud must be this bright in red.
THICK_RED = 0.3
# The most that red can be, as a multiple of blue or of green. Soil and rock are redder.
WHITE = {"blue": 1.15, "green": 1.07}
# Snow stays below both of these; the small crystals of an ice cloud do not.
SNOW_SWIR1 = 0.2
SNOW_SWIR2 = 0.15


def testable(names: Collection[str]) -> bool:
    """Whether these bands can tell cloud from bright soil."""
    colour = "blue" in names or "green" in names
    return "red" in names and (colour or ("nir" in names and "swir1" in names))


def skipped(names: Collection[str]) -> list[str]:
    """Say what cannot be done without the bands that are not among these."""
    swir = "swir1" in names or "swir2" in names
    lacks = {
        "find thin cloud": "blue" not in names and "green" not in names,
        "tell cloud from snow": not swir,
        "tell cloud from white ash": not (swir and "nir" in names),
        "find cloud shadow": not (swir and "nir" in names),
    }
    return [what for what, lacking in lacks.items() if lacking]


def shortest(bands: Spectra) -> Float32Array:
    """Return the visible band in which ground is darkest beside cloud."""
    return next(bands[name] for name in ("blue", "green", "red") if name in bands)


def white(bands: Spectra) -> BoolArray:
    """Find what is neither soil, which brightens towards red, nor ash, which does so past nir."""
    found = np.isfinite(bands["red"])
    if short := next((name for name in WHITE if name in bands), None):
        found &= bands["red"] < WHITE[short] * bands[short]
    elif "nir" in bands:
        found &= bands["swir1"] < bands["nir"]
    if "nir" in bands and "swir1" in bands:
        found &= bands["swir1"] < 1.15 * bands["nir"]
    if "nir" in bands and "swir2" in bands:
        # Ice absorbs in swir1 as much as in swir2, but leaves both far below nir.
        found &= bands["swir2"] < np.fmax(bands.get("swir1", 0), 0.85 * bands["nir"])
    return np.asarray(found)


def unlike_snow(bands: Spectra) -> BoolArray:
    """Find what is too bright in the short-wave infrared for snow; everything, with no such band.

    One bright band is not enough where there are two, as snow among bare rock has a high swir1.
    """
    red = bands["red"]
    if "swir2" not in bands:
        return bands["swir1"] > 0.85 * SNOW_SWIR1 if "swir1" in bands else np.isfinite(red)
    ice = bands["swir2"] > SNOW_SWIR2
    if "swir1" not in bands:
        return ice
    return np.asarray(ice | (bands["swir1"] > np.fmax(SNOW_SWIR1, 0.5 * red)))


def cloudlike(bands: Spectra, sky: float) -> tuple[BoolArray, BoolArray]:
    """Find the pixels that may be thick cloud, and those that may be thick or thin cloud.

    `sky` is the blue reflectance that clear air adds.
    """
    colour = "blue" in bands or "green" in bands
    bright, thick = shortest(bands), THICK if colour else THICK_RED
    thin = bright > (THIN + sky if colour else thick)
    if thin.any():
        thin &= white(bands) & unlike_snow(bands)
    return thin & (bright > thick), thin


def hazy(bands: Spectra, sky: float) -> BoolArray:
    """Find what is too pale for dark ground in plain view."""
    return shortest(bands) >= HAZY + sky


def leafy(bands: Spectra) -> BoolArray:
    """Find green leaves, over which even the faint rim of a cloud mimics a burn."""
    return bands.get("nir", bands["red"]) >= 3 * bands["red"]
