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


def smooth(pixels: Float32Array, sigma: float, fill: bool = True) -> Float32Array:
    """Take a Gaussian mean of the valid pixels of (band, y, x), whose bands share the first's gaps.

    With `fill`, small gaps get a value.
    """
    radius, (height, width) = reach(sigma), pixels.shape[1:]
    taps = np.exp(-0.5 * (np.arange(radius + 1) / sigma) ** 2)
    taps = (taps / (2 * taps.sum() - 1)).astype(np.float32)
    # Rows are laid end to end with zeros between them, so that each term is one run of memory.
    padded = np.zeros((height + 2 * radius + 2, width + 2 * radius), np.float32)
    inner, stride = padded[radius + 1 : -radius - 1, radius:-radius], padded.shape[1]

    def blur() -> Float32Array:
        across = _convolved(padded.ravel()[stride - radius : radius - stride], taps, 1)
        return _convolved(across, taps, stride).reshape(height, stride)[:, radius:-radius]

    gaps = np.isnan(pixels[0])
    inner[:] = ~gaps
    weight = blur()
    weight[weight <= 0.02 if fill else gaps] = np.nan
    result = np.empty(pixels.shape, np.float32)
    for band, out in zip(pixels, result, strict=True):
        inner[:] = band
        inner[gaps] = 0
        np.divide(blur(), weight, out=out)
    return result


def _convolved(values: Float32Array, taps: Float32Array, step: int) -> Float32Array:
    """Convolve with a symmetric kernel whose `taps` are `step` apart, where all of it fits."""
    start, stop = step * (len(taps) - 1), len(values) - step * (len(taps) - 1)
    total, pair = values[start:stop] * taps[0], np.empty(stop - start, np.float32)
    for distance, tap in enumerate(taps[1:], 1):
        shift = distance * step
        np.add(values[start - shift : stop - shift], values[start + shift : stop + shift], out=pair)
        pair *= tap
        total += pair
    return np.asarray(total)


def box_count(flags: BoolArray, radius: int) -> NDArray[np.int32]:
    """Count the flags of a (y, x) array that are within a radius of each pixel, diagonals too."""
    return next(_box_sums(flags, [radius]))


def box_means(pixels: Float32Array, radii: Sequence[int]) -> list[Float32Array]:
    """Average (band, y, x), whose bands share gaps, over a square of each radius.

    Gaps fill where the square has any valid pixel. Values must be within ±32.
    """
    gaps = np.isnan(pixels[0])
    weights = [_weights(count) for count in _box_sums(~gaps, radii)]
    means = [np.empty(pixels.shape, np.float32) for _ in radii]
    for index, band in enumerate(pixels):
        scaled = band * np.float32(STEPS)
        scaled[gaps] = 0
        whole = scaled.astype(np.int32)
        for mean, total, weight in zip(means, _box_sums(whole, radii), weights, strict=True):
            np.multiply(total, weight, out=mean[index], dtype=np.float32)
    return means


def _weights(counts: NDArray[np.int32]) -> Float32Array:
    weights = counts.astype(np.float32)
    weights[counts == 0] = np.nan
    return np.divide(np.float32(1 / STEPS), weights, out=weights)


def _box_sums(
    values: BoolArray | NDArray[np.int32], radii: Sequence[int]
) -> Iterator[NDArray[np.int32]]:
    """Yield the sums of a (y, x) array over squares. Overflow in the running sums cancels."""
    (height, width), most = values.shape, max(radii)
    side = math.isqrt(height + 2 * most) + 1
    sums = np.zeros((side * side, width + 2 * most + 1), np.int32)
    sums[most + 1 : most + 1 + height, most + 1 : most + 1 + width] = values
    sums.cumsum(1, out=sums)
    # numpy sums down columns one at a time. Whole rows are added instead, in groups of `side`.
    groups = sums.reshape(side, side, -1)
    for row in range(1, side):
        groups[:, row] += groups[:, row - 1]
    groups[1:] += groups[:-1, -1].cumsum(0, dtype=np.int32)[:, None]
    for radius in radii:
        start, stop = most - radius, most + radius + 1
        down = sums[stop : stop + height] - sums[start : start + height]
        yield down[:, stop : stop + width] - down[:, start : start + width]
