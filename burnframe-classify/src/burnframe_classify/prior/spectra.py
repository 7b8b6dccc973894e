"""Evidence of burning from reflectance itself, which fractions partly discard."""

from functools import partial

import numpy as np

from burnframe import BoolArray, Findings, Float32Array, Float64Array, IntArray, Raster
from burnframe_classify.classifiers.requirements import plot_weights
from burnframe_classify.filters.mean import moving_mean

DARKEST = 0.005
# The fit uses this many principal components at most, so a cube of many bands is not overfitted.
MOST_COMPONENTS = 8
# Variance of log reflectance that is taken as noise.
NOISE = 1e-4
# The window that allows for the error in a plot's position.
WINDOW = 3


def log_reflectance(pixels: Float32Array) -> Float32Array:
    """Return ln ρ, with ρ no darker than `DARKEST`."""
    return np.asarray(np.log(np.maximum(pixels, np.float32(DARKEST))))


def fit_ratio(
    x: Float64Array, burned: BoolArray, weights: Float64Array
) -> tuple[Float64Array, float]:
    """Fit the log-likelihood ratio of burned to unburned as slopes · x + intercept.

    It is a logistic regression with a standard normal prior on the whitened slopes, less the
    log-odds of the samples themselves.
    """
    from sklearn.linear_model import LogisticRegression

    mean = np.average(x, axis=0, weights=weights)
    variances, axes = np.linalg.eigh((x - mean).T * weights @ (x - mean) / weights.sum())
    whiten = (axes / np.sqrt(variances + NOISE))[:, -MOST_COMPONENTS:]
    model = LogisticRegression(max_iter=1000).fit((x - mean) @ whiten, burned, weights)
    slopes = whiten @ model.coef_[0]
    odds = weights[burned].sum() / weights[~burned].sum()
    return slopes, float(model.intercept_[0] - slopes @ mean - np.log(odds))


def spectral_evidence(
    image: Raster, owners: IntArray, rows: IntArray, cols: IntArray, burned: BoolArray
) -> Raster | None:
    """Learn the ratio from the pixels of the plots, and map it. None if either side has no plot."""
    logs = image.reflective().map(log_reflectance)
    x = logs.map(partial(moving_mean, size=WINDOW), halo=WINDOW // 2).at(rows, cols)
    valid = ~np.isnan(x).any(axis=1)
    if len(np.unique(burned[valid])) < 2:
        Findings.current().warn(
            "The image is empty under all the burned or all the unburned plots, so the local "
            "prior did not use it. Give the image that the classes were made from."
        )
        return None
    weights = plot_weights(owners[valid])
    slopes, intercept = fit_ratio(x[valid].astype(np.float64), burned[valid], weights)
    return logs.map(partial(_ratio, slopes, intercept), bands=["evidence"], halo=WINDOW // 2)


def _ratio(slopes: Float64Array, intercept: float, logs: Float32Array) -> Float32Array:
    # A matrix product would round by the block's size.
    total = np.full_like(logs[:1], intercept)
    for slope, band in zip(slopes.astype(np.float32), logs, strict=True):
        total += slope * band
    return moving_mean(total, WINDOW)
