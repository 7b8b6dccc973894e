"""What a Sentinel-2 product's own masks say of a pixel."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from burnframe import Float32Array, Missing
from burnframe_sensors.masks.shadows import charlike

Condition = Literal["fill", "saturated", "cloud", "cirrus", "shadow", "dark", "snow", "water"]

# The classes of Level 2A's scene classification. 4, 5 and 7 are plants, bare and unclassified.
SCL: dict[Condition, tuple[Missing, tuple[int, ...]]] = {
    "fill": (Missing.FILL, (0,)),
    "saturated": (Missing.SATURATED, (1,)),
    "cloud": (Missing.CLOUD, (8, 9)),
    "cirrus": (Missing.CLOUD, (10,)),
    "shadow": (Missing.SHADOW, (3,)),
    "dark": (Missing.TERRAIN, (2,)),
    "snow": (Missing.SNOW, (11,)),
    "water": (Missing.WATER, (6,)),
}
# Fresh char is dark enough, and ash pale enough, to be classified as one of these.
LIKE_CHAR = ("shadow", "dark", "water", "snow")
# The bands of Level 1C's MSK_CLASSI.
CLASSI: tuple[Condition, ...] = ("cloud", "cirrus", "snow")


def scl_codes(
    masked: Collection[str], names: Sequence[str], pixels: Float32Array, scl: Float32Array
) -> Float32Array:
    """Return a `Missing` code for each pixel to mask and 0 for the rest, sparing char."""
    bands = dict(zip(names, pixels, strict=True))
    nir, swir2 = bands.get("nir", bands.get("nir2")), bands.get("swir2")
    char = np.False_ if nir is None or swir2 is None else charlike(nir, swir2)
    classes, codes = np.nan_to_num(scl[0]), np.zeros(scl.shape[1:], np.float32)
    for condition, (reason, members) in SCL.items():
        if condition in masked or condition == "fill":
            found = np.isin(classes, members)
            codes[found & ~char if condition in LIKE_CHAR else found] = reason
    return codes


def classi_codes(masked: Collection[str], flags: Float32Array) -> Float32Array:
    codes = np.zeros(flags.shape[1:], np.float32)
    for condition, flag in zip(CLASSI[::-1], flags[::-1], strict=True):
        if condition in masked:
            codes[flag > 0] = SCL[condition][0]
    return codes
