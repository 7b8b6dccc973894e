"""What the model sees of a pixel to draw a fire's edge: the evidence in it and around it."""

import numpy as np

from burnframe import BoolArray, Float32Array
from burnframe_classify.extent.growth import CLEAR, STEEPNESS
from burnframe_classify.extent.learned.patches import SURE, smoothed_logit
from burnframe_classify.extent.learned.predictors import Network, expit
from burnframe_classify.extent.learned.spectra import FAR_M, NEAR_M, WIDE_M
from burnframe_classify.filters.smoothing import box_count, box_means, radius_of, reach, smooth


def context_halo(pixel_size: float, smoothing: float) -> int:
    """Return how many pixels each side `context_features` uses."""
    near, wide = (radius_of(metres, pixel_size) for metres in (NEAR_M, WIDE_M))
    return max(radius_of(FAR_M, pixel_size), 2 * wide + near, reach(smoothing) + near)


def context_features(
    score: Float32Array, logit: Float32Array, guide: BoolArray, pixel_size: float, smoothing: float
) -> Float32Array:
    """Return (features, y, x) from (y, x) evidence. Narrow gaps take their neighbours' values.

    `score` is that of `burn-evidence`, `logit` that of `screen-burns`, and `guide` a first map.
    `smoothing` is the size in pixels of the neighbourhood that votes.
    """
    from scipy.ndimage import maximum_filter, minimum_filter

    radii = [radius_of(metres, pixel_size) for metres in (NEAR_M, WIDE_M, FAR_M)]
    vote = expit(STEEPNESS * (score - 1))
    layers = [np.arcsinh(score), vote, score > CLEAR, logit.clip(-8, 8), expit(logit), guide]
    own = np.stack(layers, dtype=np.float32)
    near, wide, far = box_means(own, radii)
    voted = smooth(own[1:2], smoothing)
    own = np.where(np.isnan(score), near, own)
    small, large = (2 * radius + 1 for radius in radii[:2])
    best = maximum_filter(np.nan_to_num(score), small)
    votes = np.nan_to_num(near[1])
    shapes = [
        np.arcsinh(best),
        (np.sinh(own[0]) / np.maximum(best, 1)).clip(-1, 1),  # low where blur spreads an edge
        minimum_filter(maximum_filter(votes, large), large),  # high between burns
        maximum_filter(minimum_filter(votes, small), small),  # low on specks and threads
    ]
    return np.concatenate([own, near, wide, far, np.where(np.isnan(voted), near[1], voted), shapes])


def within_reach(
    guide: BoolArray, seeds: Float32Array, logit: Float32Array, pixel_size: float
) -> BoolArray:
    """Say which (y, x) pixels are near a first map, or near sure ground in a fire's patch."""
    sure = (seeds >= 1) | ((seeds > 0) & (smoothed_logit(pixel_size, logit[None])[0] > SURE))
    return box_count(guide | sure, radius_of(WIDE_M, pixel_size)) > 0


def extent_probability(
    network: Network,
    pixel_size: float,
    smoothing: float,
    score: Float32Array,
    logit: Float32Array,
    guide: Float32Array,
    seeds: Float32Array,
) -> Float32Array:
    """Return the (y, x) probability that each pixel burned, given that the seeds are fires."""
    found = np.zeros(score.shape[1:], np.float32)
    if (guide > 0).any() or (seeds > 0).any():
        features = context_features(score[0], logit[0], guide[0] > 0, pixel_size, smoothing)
        where = within_reach(guide[0] > 0, seeds[0], logit[0], pixel_size) & ~np.isnan(features[0])
        found[where] = expit(network(features[:, where]))
    return found
