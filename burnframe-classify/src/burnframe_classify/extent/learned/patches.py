"""What the model sees of a patch of burn-like ground, to judge whether it is a fire."""

import numpy as np

from burnframe import Float32Array, Float64Array
from burnframe_classify.extent.learned.spectra import NEAR_M
from burnframe_classify.filters.smoothing import box_means, radius_of

TERMS = ("pixels", "logit", "peak", "possible", "likely", "sure")
CANDIDATE = -2.0  # the smoothed log-odds above which ground is part of a patch
SURE = 2.0  # and above which it is surely burned
NOTABLE_HECTARES = 100  # a patch of which this much likely burned is worth a mention
SHARPNESS = 2  # how far a patch's peak follows its best ground, not all of it


def smoothed_logit(pixel_size: float, logit: Float32Array) -> Float32Array:
    """Average (1, y, x) log-odds over the small window. Narrow gaps fill, so patches stay whole."""
    return box_means(logit, [radius_of(NEAR_M, pixel_size)])[0]


def patch_terms(smoothed: Float32Array, logit: Float32Array) -> Float32Array:
    """Return the bands of `TERMS`, whose sums over a patch give its features."""
    counts = smoothed > -1, smoothed > 0, logit > SURE
    terms = [np.ones_like(logit), smoothed, np.exp(SHARPNESS * smoothed), *counts]
    return np.asarray(np.concatenate(terms) * np.isfinite(logit))


def patch_features(sums: Float64Array, pixel_hectares: float, view_hectares: float) -> Float64Array:
    """Return (features, patches) from each patch's sums of `TERMS`.

    They are its peak and mean log-odds, its area, the areas that are possibly, likely and surely
    burned, and the area in view: the more ground, the more chances of a false patch.
    """
    pixels, total, peaks, *counts = sums.T
    pixels = np.maximum(pixels, 1)
    peak = np.log(np.maximum(peaks * pixel_hectares, 1e-6)) / SHARPNESS
    areas = np.log(pixels * pixel_hectares), *np.log1p(np.array(counts) * pixel_hectares)
    view = np.full(len(sums), np.log(view_hectares))
    return np.stack([peak, total / pixels, *areas, view.clip(0, 7), (view - 7).clip(0, 3)])
