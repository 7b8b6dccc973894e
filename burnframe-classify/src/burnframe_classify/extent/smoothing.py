"""Gaussian smoothing that passes over missing pixels."""

import math

import numpy as np
from numpy.typing import NDArray

from burnframe import Booleans, Singles


def reach(sigma: float) -> int:
    """Return how many pixels each side the smoothing uses, which is the halo that it needs."""
    return math.ceil(2.5 * sigma)


def smooth(pixels: Singles, sigma: float) -> Singles:
    """Average the valid pixels of (band, y, x), whose bands share gaps. Small gaps fill."""
    from scipy.ndimage import gaussian_filter

    def blur(bands: Singles) -> Singles:
        return gaussian_filter(bands, sigma, mode="constant", radius=reach(sigma), axes=(1, 2))

    valid = ~np.isnan(pixels[:1])
    if valid.all():  # as most blocks are, whose weight is the same wherever the halo is whole
        side = 2 * reach(sigma) + 1
        return np.asarray(blur(pixels) / blur(np.ones((1, side, side), np.float32)).max())
    weight = blur(valid.astype(np.float32))
    total = blur(np.where(valid, pixels, np.float32(0)))
    return np.asarray(total / np.where(weight > 0.02, weight, np.float32(np.nan)))


def box_count(flags: Booleans, radius: int) -> NDArray[np.int32]:
    """Count the flags of a (y, x) array that are within a radius of each pixel, diagonals too."""
    side = 2 * radius + 1
    sums = np.pad(flags, (radius + 1, radius)).cumsum(0, np.int32).cumsum(1, np.int32)
    down = sums[side:] - sums[:-side]
    return np.asarray(down[:, side:] - down[:, :-side])
