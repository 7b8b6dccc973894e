"""Bayes' rule with a prior from the neighbourhood, in log-odds of burned against unburned.

A classifier's odds hold the mix of its training plots. Taking that out leaves the pixel's evidence
e. Each round then sets P = 1 / (1 + exp(−e − s logit q)), where q is the mean of P around the
pixel. With a strength s of 1 this is the EM of Saerens et al. (2002), in a moving window.
"""

import numpy as np

from burnframe import BoolArray, Float32Array
from burnframe_classify.filters.smoothing import box_means

# No neighbourhood is surer than this, so that a pixel's own evidence always counts.
LEAST_PRIOR = 0.01
# This much probability is shared among all classes, since a pure leaf of a tree is no certainty.
DOUBT = 0.02


def logit(share: Float32Array) -> Float32Array:
    """Return ln(p / (1 − p))."""
    return np.asarray(np.log(share / (1 - share)))


def expit(log_odds: Float32Array) -> Float32Array:
    """Return 1 / (1 + exp(−x))."""
    return np.asarray(1 / (1 + np.exp(-log_odds.clip(-50, 50))))


def doubted(probability: Float32Array) -> Float32Array:
    """Keep the (class, y, x) probabilities off 0 and 1."""
    return np.asarray(probability * np.float32(1 - DOUBT) + np.float32(DOUBT / len(probability)))


def evidence(probability: Float32Array, burned: BoolArray, share: float) -> Float32Array:
    """Return the (1, y, x) log-likelihood ratio of the burned classes, whose prior was `share`."""
    total = doubted(probability)[burned].sum(axis=0, keepdims=True)
    return np.asarray(logit(total) - np.float32(np.log(share / (1 - share))))


def settle(
    evidence: Float32Array, burned: Float32Array, radius: int, strength: float, rounds: int
) -> Float32Array:
    """Update the (1, y, x) probability of burning. Each round needs a halo of `radius` pixels."""
    for _ in range(rounds):
        (around,) = box_means(burned, [radius])
        prior = logit(around.clip(LEAST_PRIOR, 1 - LEAST_PRIOR))
        burned = expit(evidence + np.float32(strength) * prior)
    return burned


def reweighted(probability: Float32Array, total: Float32Array, burned: BoolArray) -> Float32Array:
    """Scale the burned classes to sum to `total` and the others to the rest, each in proportion."""
    result = doubted(probability)
    for group, share in (burned, total), (~burned, 1 - total):
        result[group] *= share / result[group].sum(axis=0)
    return result
