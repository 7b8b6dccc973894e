"""Telling from the pixels which of two images is the later: a fire only goes one way."""

from collections.abc import Mapping

import numpy as np

from burnframe import BoolArray, Float32Array
from burnframe_classify.extent.cues import BRIGHTEST_RED

Spectra = Mapping[str, Float32Array]

# The least rise in ln(swir2/nir), a dNBR of about 200, and in ln(swir2/swir1).
RISE = 0.4
FLATTENING = 0.15
# Burned ground is this many times brighter in swir2 than in red. Roofs, water and snow are not.
SWIR2_PER_RED = 1.5
# Below these, swir2 is that of water or deep shadow, before and after.
DARKEST = (0.01, 0.025)
# With no swir2: the least fall in NDVI and in ln(nir), and the brightest nir that is left.
NDVI_FALL = 0.15
NIR_FALL = 0.2
BRIGHTEST_NIR = 0.2
# The order is doubted when this share of the ground burns backwards in time, and that is so many
# times the share that burns forwards. An older scar that greens over can be a third of a new one.
DOUBTS = ((0.0015, 10), (0.03, 3))


def burned_share(pre: Spectra, post: Spectra, judged: BoolArray) -> float:
    """Return the share of the `judged` pixels that changed as in a fire.

    A change counts only as far as it passes both zero and the median of all the pixels, which is
    that of the season and the air.
    """
    with np.errstate(all="ignore"):
        found = _by_swir(pre, post) if {"red", "nir", "swir2"} <= set(pre) else _by_ndvi(pre, post)
    return float(found[judged].mean())


def looks_reversed(forwards: float, backwards: float) -> bool:
    """Judge the order by the shares of the ground that burn in each direction of time."""
    return any(backwards > max(share, ratio * forwards) for share, ratio in DOUBTS)


def _by_swir(pre: Spectra, post: Spectra) -> BoolArray:
    change = {name: np.log(post[name] / pre[name]) for name in pre}
    found = (_beyond_usual(change["swir2"] - change["nir"]) > RISE) & (_centred(change["nir"]) < 0)
    if "swir1" in pre:
        found &= _centred(change["swir2"] - change["swir1"]) > FLATTENING
    found &= (pre["swir2"] > DARKEST[0]) & (pre["nir"] > pre["red"])
    found &= post["swir2"] > np.maximum(SWIR2_PER_RED * post["red"], DARKEST[1])
    return np.asarray(found & (np.maximum(pre["red"], post["red"]) < BRIGHTEST_RED))


def _by_ndvi(pre: Spectra, post: Spectra) -> BoolArray:
    if not {"red", "nir"} <= set(pre):
        return np.asarray(_beyond_usual(pre["ndvi"] - post["ndvi"]) > NDVI_FALL)
    early, late = ((x["nir"] - x["red"]) / (x["nir"] + x["red"]) for x in (pre, post))
    return np.asarray(
        (_beyond_usual(early - late) > NDVI_FALL)
        & (_beyond_usual(np.log(pre["nir"] / post["nir"])) > NIR_FALL)
        & (pre["red"] < BRIGHTEST_RED)
        & (post["nir"] < BRIGHTEST_NIR)
        & (late > 0)
    )


def _centred(change: Float32Array) -> Float32Array:
    known = change[np.isfinite(change)]
    return np.asarray(change - (np.median(known) if len(known) else 0))


def _beyond_usual(change: Float32Array) -> Float32Array:
    return np.minimum(change, _centred(change))
