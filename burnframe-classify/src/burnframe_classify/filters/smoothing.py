"""Smoothing that passes over missing pixels."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from burnframe import BoolArray, Float32Array

# Finer pixels count as this size when a length is turned into pixels, which bounds a block's halo.
FINEST_M = 10
# Box means are summed as whole multiples of 1/STEPS, so they are the same in a block of any size.
STEPS = 2048


def radius_of(metres: float, pixel_size: float) -> int:
    """Return the radius in pixels of the window that reaches so far from a pixel's centre."""
    return max(round(metres / max(pixel_size, FINEST_M) - 0.5), 1)


def reach(sigma: float) -> int:
    """Return how many pixels each side the smoothing uses, which is the halo that it needs."""
    return math.ceil(2.5 * sigma)


def smooth(pixels: Float32Array, sigma: float) -> Float32Array:
    """Average the valid pixels of (band, y, x), whose bands share gaps. Small gaps fill."""
    from scipy.ndimage import gaussian_filter

    def blur(bands: Float32Array) -> Float32Array:
        return gaussian_filter(bands, sigma, mode="constant", radius=reach(sigma), axes=(1, 2))

    valid = ~np.isnan(pixels[:1])
    if valid.all():  # as most blocks are, whose weight is the same wherever the halo is whole
        side = 2 * reach(sigma) + 1
        return np.asarray(blur(pixels) / blur(np.ones((1, side, side), np.float32)).max())
    weight = blur(valid.astype(np.float32))
    total = blur(np.where(valid, pixels, np.float32(0)))
    return np.asarray(total / np.where(weight > 0.02, weight, np.float32(np.nan)))


def box_count(flags: BoolArray, radius: int) -> NDArray[np.int32]:
    """Count the flags of a (y, x) array that are within a radius of each pixel, diagonals too."""
    return next(_box_sums(flags, [radius]))


def box_means(pixels: Float32Array, radii: Sequence[int]) -> list[Float32Array]:
    """Average (band, y, x), whose bands share gaps, over a square of each radius.

    Gaps fill where the square has any valid pixel. Values must be within ±32.
    """
    valid = ~np.isnan(pixels[0])
    weights = [
        np.divide(1 / STEPS, count, where=count > 0, out=np.full(count.shape, np.nan, np.float32))
        for count in _box_sums(valid, radii)
    ]
    means = [np.empty(pixels.shape, np.float32) for _ in radii]
    for index, band in enumerate(pixels):
        whole = np.where(valid, band * np.float32(STEPS), np.float32(0)).astype(np.int32)
        for mean, total, weight in zip(means, _box_sums(whole, radii), weights, strict=True):
            np.multiply(total, weight, out=mean[index], dtype=np.float32)
    return means


def _box_sums(
    values: BoolArray | NDArray[np.int32], radii: Sequence[int]
) -> Iterator[NDArray[np.int32]]:
    """Yield the sums of a (y, x) array over squares. Overflow in the running sums cancels."""
    (height, width), most = values.shape, max(radii)
    sums = np.zeros((height + 2 * most + 1, width + 2 * most + 1), np.int32)
    sums[most + 1 : -most or None, most + 1 : -most or None] = values
    sums.cumsum(0, out=sums).cumsum(1, out=sums)
    for radius in radii:
        start, stop = most - radius, most + radius + 1
        down = sums[stop : stop + height] - sums[start : start + height]
        yield down[:, stop : stop + width] - down[:, start : start + width]
