"""Statistics that a fire in the image does not move."""

import numpy as np
from numpy.typing import NDArray

from burnframe import Float64Array


def spread(values: NDArray[np.floating]) -> Float64Array:
    """Return the standard deviation of each column, from its median absolute deviation."""
    return np.asarray(1.4826 * np.median(np.abs(values - np.median(values, axis=0)), axis=0))


def unburned_mode(change: NDArray[np.floating]) -> tuple[float, float]:
    """Return the centre and standard deviation of the unburned values, where burning raises them.

    They are taken from the tightest third of the values that starts in the lowest third, so up to
    two thirds may be burned. The middle third of a normal distribution is 0.86 deviations wide.
    """
    rising = np.sort(change)
    third = len(rising) // 3
    start = int(np.argmin((rising[third:] - rising[: len(rising) - third])[: third + 1]))
    return float(rising[start + third // 2]), float(rising[start + third] - rising[start]) / 0.86
