"""Matching one date's bands to another's on ground that did not change."""

from typing import NamedTuple

import numpy as np

from burnframe import BoolArray, Float64Array

# A pixel has changed when its two dates differ by over this many times the median of the rest.
CHANGED = 2
ROUNDS = 10


class Match(NamedTuple):
    """The gain and offset of each band, and the pixels that they were fitted on."""

    gain: Float64Array
    offset: Float64Array
    steady: BoolArray


def same_moments(pre: Float64Array, post: Float64Array) -> tuple[Float64Array, Float64Array]:
    """Return the gains and offsets that give (n, bands) pixels the mean and spread of others.

        gain = σ(post) / σ(pre),    offset = mean(post) − gain · mean(pre)

    Least squares would flatten the gain, since both dates are noisy. A constant band has gain 1.
    """
    varied = (np.ptp(pre, axis=0) > 0) & (np.ptp(post, axis=0) > 0)
    gain = np.divide(post.std(axis=0), pre.std(axis=0), out=np.ones(len(varied)), where=varied)
    return gain, post.mean(axis=0) - gain * pre.mean(axis=0)


def match_bands(pre: Float64Array, post: Float64Array, steady: BoolArray) -> Match:
    """Fit post ≈ gain · pre + offset, from a first guess of which (n, bands) pixels are steady.

    Each round fits the steady pixels, and then takes as steady all that this fit suits.
    """
    for _ in range(ROUNDS):
        gain, offset = same_moments(pre[steady], post[steady])
        misfit = np.linalg.norm(post - gain * pre - offset, axis=1)
        steady = misfit <= CHANGED * np.median(misfit[steady])
    return Match(*same_moments(pre[steady], post[steady]), steady)
