"""The range in which the true area of a mapped fire lies.

The error ln(true / mapped) is taken in units of the map's own doubt. Its 10th and 90th percentiles
over fires that were left out of training give an 80 % range (split conformal prediction).
"""

from typing import NamedTuple

import numpy as np

from burnframe import Float32Array, Float64Array, Raster

COVERAGE = 0.8
DOUBT_LIMITS = (0.05, 0.3)  # a reference differs even from a sure map


class MappedArea(NamedTuple):
    """Hectares with a probability of 0.5 or more, and the sum of p(1 − p) per such hectare."""

    hectares: float
    doubt: float

    @classmethod
    def of(cls, probability: Raster) -> "MappedArea":
        burned, unsure = np.sum(probability.scan(_sums, probability.areas()), axis=0) / 10_000
        return cls(float(burned), float(np.clip(unsure / max(burned, 1e-9), *DOUBT_LIMITS)))

    def error(self, true_hectares: float) -> float:
        return float(np.log(true_hectares / self.hectares) / self.doubt)

    def range(self, errors: Float64Array) -> Float64Array:
        """Return the hectares at each of those errors."""
        return np.asarray(self.hectares * np.exp(errors * self.doubt))


def error_limits(errors: Float64Array) -> Float64Array:
    """Return the limits within which a new fire's error falls, and which include no error."""
    # Weibull's positions, k / (n + 1), are unbiased for the share of new cases below a value.
    low, high = np.quantile(errors, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2], method="weibull")
    return np.array([min(low, 0), max(high, 0)])


def _sums(probability: Float32Array, areas: Float32Array) -> Float64Array:
    possible = probability > 0
    p, areas = probability[possible], areas[possible]
    return np.array([np.sum(part * areas, dtype=np.float64) for part in (p >= 0.5, p * (1 - p))])
