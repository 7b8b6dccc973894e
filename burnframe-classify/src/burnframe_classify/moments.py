"""The mean and deviation of a whole band, the same at any block size."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from burnframe import BurnframeError, Float32Array, Raster, listing

# A float32 is a whole number of this many bits, times a power of two.
BITS = 24


class Moments(NamedTuple):
    """The number of valid pixels, their mean, and their standard deviation (over n)."""

    pixels: int
    mean: float
    deviation: float


def exact_sums(block: Float32Array) -> tuple[int, Fraction, Fraction]:
    """Return n, Σx and Σx² of the valid values, with no rounding that their order could change."""
    mantissas, exponents = np.frexp(block[~np.isnan(block)])
    whole = np.ldexp(mantissas, BITS).astype(np.int64)
    total = squares = Fraction()
    for exponent in np.flatnonzero(np.bincount(exponents - (least := exponents.min(initial=0)))):
        members = whole[exponents == exponent + least]
        unit = Fraction(2) ** int(exponent + least - BITS)
        # A square has 48 bits; its halves can be added up without overflow.
        high, low = np.divmod(members**2, 1 << BITS)
        total += int(members.sum()) * unit
        squares += ((int(high.sum()) << BITS) + int(low.sum())) * unit**2
    return len(whole), total, squares


def moments(band: Raster) -> Moments:
    """Measure the valid pixels of a one-band raster."""
    pixels, total, squares = (sum(part) for part in zip(*band.scan(exact_sums), strict=True))
    if not pixels:
        raise BurnframeError(
            f"{listing(band.names)} has no valid pixel",
            "Check the cloud and water masks, and --aoi.",
        )
    mean = total / pixels
    return Moments(pixels, float(mean), float(squares / pixels - mean**2) ** 0.5)
