"""How estimated cover agrees with plots, by the paper's statistics."""

import math
from typing import NamedTuple

import numpy as np

from burnframe import Float64Array


class Agreement(NamedTuple):
    """Paired estimates and measurements. Differences are estimate less measurement, 0-1.

    Spearman's ρ and its p are NaN when either side is constant.
    """

    plots: int
    mean_absolute_difference: float
    bias: float
    spearman_rho: float
    spearman_p: float
    wilcoxon_t: float
    wilcoxon_z: float
    wilcoxon_p: float


def wilcoxon_z(n: int, t: float, ties: float = 0) -> tuple[float, float]:
    """Return |Z| and the two-sided p of the smaller rank sum T of n non-zero differences.

        Z = (T - n(n + 1)/4) / √(n(n + 1)(2n + 1)/24 - ties/48)

    `ties` is Σ(c³ - c) over groups of c equal ranks. There is no continuity correction.
    """
    if not n:
        return 0.0, 1.0
    z = abs(t - n * (n + 1) / 4) / math.sqrt(n * (n + 1) * (2 * n + 1) / 24 - ties / 48)
    return z, math.erfc(z / math.sqrt(2))


def agreement(estimated: Float64Array, measured: Float64Array) -> Agreement:
    """Compare the cover of three or more plots, none of it missing."""
    from scipy.stats import rankdata, spearmanr

    differences = estimated - measured
    # Rounded, so that float32 does not turn a tie or an exact match into a difference.
    signed = differences.round(6)[differences.round(6) != 0]
    ranks = rankdata(np.abs(signed))
    t = float(min(ranks[signed > 0].sum(), ranks[signed < 0].sum()))
    equal = np.unique(ranks, return_counts=True)[1]
    varied = np.ptp(estimated) and np.ptp(measured)
    rho, p = spearmanr(estimated, measured) if varied else (math.nan, math.nan)
    return Agreement(
        len(differences),
        float(np.abs(differences).mean()),
        float(differences.mean()),
        float(rho),
        float(p),
        t,
        *wilcoxon_z(len(signed), t, float((equal**3 - equal).sum())),
    )
