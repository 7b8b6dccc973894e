"""The cues by which a pixel is surely burned. Each has many misses and few false alarms."""

import numpy as np
from numpy.typing import NDArray

from burnframe import BoolArray

Values = NDArray[np.floating]

# Above this, ground is fresh char.
CHAR = -0.05
# The least rise in ln(swir2/nir) beyond what unburned ground shows: a dNBR of about 75.
LEAST_RISE = 0.15
# Burned ground is no brighter than this in the red. Cloud, snow and cleared soil are.
BRIGHTEST_RED = 0.2
# Seasons move ln(swir2/nir) far, but seldom raise ln(swir2/swir1) by this much.
PLAIN_RISE = 0.2
PLAIN_FLATTENING = 0.12
# Cellulose keeps ln(swir2/swir1) under this in plants, green or dry.
PLANTS = -0.35


def char_score(red: Values, nir: Values, swir1: Values, swir2: Values) -> Values:
    """Score reflectances as char: -NBR - NBR2 - 2 nir, which is about -0.5 for other bare ground.

    Char brightens from the near infrared to 2.2 µm, and is dark. Water and shadow are dark too, but
    darkest at 2.2 µm, and are held low.
    """
    score = (swir2 - nir) / (swir2 + nir) + (swir2 - swir1) / (swir2 + swir1) - 2 * nir
    return np.where((swir2 > 0.025) & (swir2 > red), score, np.fmin(score, -0.4))


def burned_since(red: Values, nir: Values, swir1: Values, swir2: Values, noise: float) -> BoolArray:
    """Say where the change is that of a fire, by all of four cues.

    `red` is the post-fire reflectance. The others are changes in logarithm beyond those of unburned
    ground, and `noise` is the spread there of swir2 less nir.
    """
    return (
        (swir2 - nir > max(LEAST_RISE, 3 * noise))
        & (nir < 0)
        & (swir2 > swir1)
        & (red < BRIGHTEST_RED)
    )


def plainly_burned(
    red: Values, ratio: Values, nir: Values, swir1: Values, swir2: Values
) -> BoolArray:
    """Say where the change is that of a fire, with no unburned ground to compare it with.

    `red` and `ratio`, ln(swir2/swir1), are from after the fire. The rest are changes in logarithm.
    """
    return (
        (swir2 - nir > PLAIN_RISE)
        & (swir2 - swir1 > PLAIN_FLATTENING)
        & (ratio > PLANTS)
        & (red < BRIGHTEST_RED)
    )
