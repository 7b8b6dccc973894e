"""Rules that stand in for the analyst who outlines clusters of pure pixels by eye."""

import numpy as np

from burnframe import BoolArray, Float64Array, IntArray
from burnframe_unmix.unmixers.sma.solve import collinear, least_squares

# A pure pixel is vegetation when its NDVI is within this of the image's highest.
GREEN_MARGIN = 0.1
# A pixel joins a soil's cluster when it differs from it by at most this share of its length.
SOIL_RADIUS = 0.1
# The share of the squared error that one more soil must remove.
SOIL_GAIN = 0.1


def greenest(ndvi: Float64Array, nir: Float64Array, highest: float) -> BoolArray:
    """Mark the pure pixels of closed, sunlit canopy: the greenest, and of those the brighter half.

    Shaded canopy is as green and as extreme, but as an endmember it would inflate cover.
    """
    green = ndvi >= min(highest, ndvi.max()) - GREEN_MARGIN
    return np.asarray(green & (nir >= np.median(nir[green])))


def best_soils(
    candidates: Float64Array,
    vegetation: Float64Array,
    shade: Float64Array,
    pixels: Float64Array,
    most: int,
) -> list[int]:
    """Choose the candidates that, each with vegetation and shade, best model some pixels.

    The fit is fully constrained, so a soil that is shaded or partly green loses to a pure one, and
    a rare surface loses to a common one. Soils are added one at a time while each lowers the error
    enough, and after each addition every soil is swapped for a better one until none is.
    """
    errors = np.full((len(candidates), len(pixels)), np.inf)
    for row, soil in enumerate(candidates):
        if not len(collinear([vegetation, soil, shade], "full")):
            errors[row] = least_squares(pixels, [vegetation, soil, shade], "full")[1] ** 2

    def with_best(others: list[int]) -> tuple[float, list[int]]:
        totals = np.minimum(errors, errors[others].min(axis=0, initial=np.inf)).sum(axis=1)
        return float(totals.min()), [*others, int(totals.argmin())]

    def best_swap(soils: list[int]) -> tuple[float, list[int]]:
        return min(with_best(soils[:i] + soils[i + 1 :]) for i in range(len(soils)))

    error, chosen = with_best([])
    while len(chosen) < most:
        lower, more = with_best(chosen)
        while (swap := best_swap(more))[0] < lower:
            lower, more = swap
        if lower >= (1 - SOIL_GAIN) * error:
            break
        error, chosen = lower, more
    return chosen


def around(spectra: Float64Array, centre: Float64Array) -> BoolArray:
    """Mark the spectra that form a cluster with one of them."""
    distances = np.linalg.norm(spectra - centre, axis=1)
    return np.asarray(distances <= SOIL_RADIUS * np.linalg.norm(centre))


def purer_than(members: BoolArray, counts: IntArray, threshold: int) -> IntArray:
    """Return the members of a cluster that reach a PPI threshold, or else the purest one."""
    return np.flatnonzero(members & (counts >= min(threshold, counts[members].max())))
