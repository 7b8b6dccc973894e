"""Shares of the map from a stratified sample, with 95 % intervals.

The estimates are those of Olofsson et al. (2014), for strata that need not be the map's classes.
Their interval of ±1.96 standard errors gives no variance to a stratum in which no plot is wrong,
however large it is. So each stratum's shares are drawn from their posterior under the Jeffreys
prior, Beta(k + ½, n − k + ½) for k plots of n, and the interval is that of the weighted sums.
Over several strata the halves add up and pull the interval off a good map, so it is widened to
hold the one that the same draws give with no prior (the Bayesian bootstrap).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe import Float64Array

DRAWS = 4000  # from each stratum's posterior
JEFFREYS = 0.5  # the prior's weight, in plots
TAILS = (0.025, 0.975)  # the quantiles that bound a 95 % interval


class Estimate(NamedTuple):
    """A value, and the ends of its 95 % interval."""

    value: Float64Array
    lower: Float64Array
    upper: Float64Array

    @property
    def margin(self) -> Float64Array:
        """The distance to the farther end, so that value ± margin holds the interval."""
        return np.maximum(self.value - self.lower, self.upper - self.value)


class Estimates(NamedTuple):
    """Each class's share of the ground and its two accuracies, and the overall accuracy."""

    shares: Estimate
    users: Estimate
    producers: Estimate
    overall: Estimate


def measures(cells: Float64Array) -> tuple[Float64Array, Float64Array, Float64Array, Float64Array]:
    """Return what `Estimates` lists, of (..., mapped, true) shares of the ground."""
    right, true = np.diagonal(cells, axis1=-2, axis2=-1), cells.sum(axis=-2)
    with np.errstate(invalid="ignore"):
        return true, right / cells.sum(axis=-1), right / true, right.sum(axis=-1)


def stratified_estimates(counts: ArrayLike, sizes: ArrayLike) -> Estimates:
    """Estimate from the counts n_hij of (stratum, mapped, true), and each stratum's size.

    With W_h the strata's shares of the ground, p_ij = Σ_h W_h n_hij / n_h.
    """
    n, weights = np.asarray(counts, np.float64), np.asarray(sizes, np.float64)
    weights, rng = weights / weights.sum(), np.random.default_rng(0)
    values = measures(np.tensordot(weights / n.sum(axis=(1, 2)), n, 1))
    # Strata that cut across the map's classes may hold one on which none of their plots fell.
    unseen = JEFFREYS * (np.count_nonzero(n.sum(axis=2), axis=1) > 1).any()

    def draw(groups: Float64Array) -> Float64Array:
        """Return (2, draws, 2, 2) shares, with and without the prior, of (strata, 2, 2) counts."""
        mapped = groups.sum(axis=2, keepdims=True) + unseen
        seen = rng.gamma(groups, size=(DRAWS, *groups.shape))
        prior = rng.gamma(JEFFREYS * mapped / mapped.sum(axis=1, keepdims=True), size=seen.shape)
        cells = np.array([seen + prior, seen])
        return np.asarray(np.einsum("pdh,pdhij->pdij", weights / cells.sum(axis=(3, 4)), cells))

    by_class = []
    for own in np.eye(n.shape[1]):
        sides = np.array([own, 1 - own])  # this class, and the rest
        by_class.append([measure[..., 0] for measure in measures(draw(sides @ n @ sides.T))[:3]])
    verdicts, same = np.zeros((len(n), 2, 2)), np.eye(n.shape[1])
    verdicts[:, 0] = np.einsum("hij,vij->hv", n, np.array([same, 1 - same]))
    draws = [*np.moveaxis(np.array(by_class), 1, 0), draw(verdicts)[..., 0].sum(axis=-1)]
    return Estimates(*map(_with_interval, values, draws))


def effective_counts(cells: ArrayLike, weights: ArrayLike, classes: int) -> Float64Array:
    """Count one stratum's (plots, 2) mapped and true classes by the plots' weights.

    The counts sum to Kish's effective size (Σ w)² / Σ w², which is n if the weights are equal.
    """
    w, counts = np.asarray(weights, np.float64), np.zeros((classes, classes))
    np.add.at(counts, tuple(np.transpose(cells)), w * w.sum() / (w @ w))
    return counts


def _with_interval(value: Float64Array, draws: Float64Array) -> Estimate:
    lower, upper = np.quantile(draws, TAILS, axis=-1)
    return Estimate(
        value, np.minimum(lower.min(axis=-1), value), np.maximum(upper.max(axis=-1), value)
    )
