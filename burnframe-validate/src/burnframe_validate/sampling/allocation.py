"""How many plots a map needs, and in which classes (Olofsson et al. 2014, section 5.1)."""

import math

import numpy as np

from burnframe import Float64Array, IntArray

Z_95 = 1.96
FEWEST = 2  # in a stratum, for its variance


def plots_needed(accuracy: float, margin: float) -> int:
    """Return n = (Σ W_h S_h / SE)² for a 95 % margin of overall accuracy, by their equation 13.

    With one user's accuracy U in every class, S_h = √(U (1 − U)), and the weights sum to 1.
    """
    return math.ceil(accuracy * (1 - accuracy) * (Z_95 / margin) ** 2)


def allocated(count: int, areas: Float64Array, least: int, pixels: IntArray) -> IntArray:
    """Share plots by area, but give each class `least` or an equal share, if it has the pixels."""
    plots = np.minimum(min(least, count // len(areas)), pixels)
    for _ in range(min(count, int(pixels.sum())) - int(plots.sum())):
        plots[np.where(plots < pixels, areas / (plots + 0.5), -1).argmax()] += 1
    return np.asarray(plots)


def margin_of(plots: IntArray, areas: Float64Array, accuracy: float) -> float:
    """Return the 95 % margin of overall accuracy to expect, by their equation 5."""
    variances = (areas / areas.sum()) ** 2 * accuracy * (1 - accuracy) / np.maximum(plots - 1, 1)
    return Z_95 * math.sqrt(variances.sum())
