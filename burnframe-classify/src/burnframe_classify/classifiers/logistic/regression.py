"""Multinomial logistic regression by maximum likelihood.

    Z_k = β0_k + Σ_j βj_k X_j        p_k = exp(Z_k) / Σ_m exp(Z_m)

with Z = 0 for the reference class (Quintano et al. 2017, equations 3-7).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import expm1
from typing import NamedTuple

import numpy as np

from burnframe import Float64Array, IntArray

# The penalty under separation is a normal prior on each class's slopes, with this standard
# deviation in log-odds for one standard deviation of any combination of the predictors.
PRIOR_SD = 10.0
# Standardised predictors with a combination that varies less than this are collinear. Fractions
# that sum to 1 do so only to single precision.
COLLINEAR = 1e-3
MAX_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class Observations:
    """What a model is fitted to.

    Attributes
    ----------
    x
        (n, bands) values.
    y
        (n,) classes, numbered from 0 with none absent.
    weights
        (n,) the share of a plot that each row is.
    reference
        The class whose Z is 0.
    """

    x: Float64Array
    y: IntArray
    weights: Float64Array
    reference: int

    @property
    def classes(self) -> int:
        return int(self.y.max()) + 1

    @property
    def plots(self) -> int:
        return round(float(self.weights.sum()))

    @property
    def others(self) -> IntArray:
        """The classes that have an equation."""
        return np.delete(np.arange(self.classes), self.reference)

    def standardiser(self, columns: Sequence[int]) -> Float64Array:
        """Return the matrix that takes rows (1, x) to (1, (x - mean) / sd)."""
        x = self.x[:, list(columns)]
        shares = self.weights / self.weights.sum()
        mean = shares @ x
        spread = np.sqrt(shares @ (x - mean) ** 2)
        matrix = np.diag(np.append(1, 1 / spread))
        matrix[0, 1:] = -mean / spread
        return matrix

    def design(self, columns: Sequence[int]) -> Float64Array:
        """Return a column of ones and the standardised predictors."""
        raw = np.column_stack([np.ones(len(self.x)), self.x[:, list(columns)]])
        return np.asarray(raw @ self.standardiser(columns))

    def correlation(self, columns: Sequence[int]) -> Float64Array:
        standard = self.design(columns)[:, 1:]
        return np.asarray((standard.T * self.weights) @ standard / self.weights.sum())

    def independent(self, columns: Sequence[int]) -> bool:
        """Whether each predictor varies, and none follows from the others."""
        x = self.x[:, list(columns)]
        if (np.ptp(x, axis=0) <= 1e-6 * np.abs(x).max(axis=0)).any():
            return False
        return bool(np.linalg.eigvalsh(self.correlation(columns))[0] > COLLINEAR**2)


@dataclass(frozen=True, eq=False)
class Model:
    """The equations of the classes.

    Attributes
    ----------
    columns
        The bands that are predictors.
    coefficients
        (classes, 1 + predictors), the intercept first, in the bands' own units.
    """

    columns: tuple[int, ...]
    coefficients: Float64Array

    def predict_proba(self, x: Float64Array) -> Float64Array:
        """Return the (n, classes) probabilities of (n, bands) values."""
        scores = np.repeat(self.coefficients[:, :1], len(x), axis=1)
        # A matrix product would start threads in each block, and round by the block's length.
        for score, slopes in zip(scores, self.coefficients[:, 1:], strict=True):
            for column, slope in zip(self.columns, slopes, strict=True):
                score += slope * x[:, column]
        scores -= scores.max(axis=0)
        np.exp(scores, out=scores)
        scores /= scores.sum(axis=0)
        return scores.T


class Estimate(NamedTuple):
    """A model, its -2 log-likelihood, and the standard errors of its coefficients."""

    model: Model
    deviance: float
    errors: Float64Array


class PseudoR2(NamedTuple):
    cox_snell: float
    nagelkerke: float
    mcfadden: float


def estimate(data: Observations, columns: Sequence[int], *, penalised: bool = False) -> Estimate:
    """Fit independent predictors by Newton's method with step halving.

    Under separation the plain fit stops at the limit of the likelihood: its deviance is right,
    and its coefficients are arbitrary.
    """
    design, others = data.design(columns), data.others
    observed = data.y[:, None] == others
    penalty = _penalty(data, columns) * penalised

    def evaluate(beta: Float64Array) -> tuple[float, Float64Array]:
        scores = np.zeros((len(design), data.classes))
        scores[:, others] = design @ beta.reshape(len(others), -1).T
        scores -= scores.max(axis=1, keepdims=True)
        logs = scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))
        deviance = -2 * data.weights @ logs[np.arange(len(logs)), data.y]
        return float(deviance + beta @ penalty @ beta), np.exp(logs[:, others])

    beta = np.zeros(len(penalty))
    loss, p = evaluate(beta)
    for _ in range(MAX_ITERATIONS):
        gradient = (((observed - p).T * data.weights) @ design).ravel() - penalty @ beta
        inverse = np.linalg.pinv(_information(design, p, data.weights) + penalty, hermitian=True)
        step = inverse @ gradient
        if gradient @ step < 1e-13 * max(loss, 1):
            break
        while (trial := evaluate(beta + step))[0] > loss and np.abs(step).max() > 1e-12:
            step /= 2
        if trial[0] >= loss:
            break
        beta, (loss, p) = beta + step, trial

    to_units = np.kron(np.eye(len(others)), data.standardiser(columns))
    coefficients, variances = np.zeros((2, data.classes, 1 + len(columns)))
    coefficients[others] = (to_units @ beta).reshape(len(others), -1)
    variances[others] = np.diag(to_units @ inverse @ to_units.T).reshape(len(others), -1)
    deviance = max(float(loss - beta @ penalty @ beta), 0.0)
    return Estimate(Model(tuple(columns), coefficients), deviance, np.sqrt(np.abs(variances)))


def separated(data: Observations, model: Model) -> bool:
    """Whether the likelihood has no maximum, given the plain fit.

    That is so if some direction of the coefficients raises a plot's own class against another
    and lowers none (Albert & Anderson 1984), which a linear programme decides.
    """
    # A fit that runs off to infinity always leaves some probability at nearly 0.
    if model.predict_proba(data.x).min() > 1e-6:
        return False
    from scipy.optimize import linprog

    design, unit = data.design(model.columns), np.eye(data.classes)[:, data.others]
    rows, rivals = np.nonzero(data.y[:, None] != np.arange(data.classes))
    contrasts = unit[data.y[rows]] - unit[rivals]
    margins = (contrasts[:, :, None] * design[rows, None, :]).reshape(len(rows), -1)
    best = linprog(-margins.sum(axis=0), -margins, np.zeros(len(rows)), bounds=(-1, 1))
    return best.fun is None or bool(best.fun < -1e-5)


def pseudo_r2(deviance: float, chi2: float, plots: int) -> PseudoR2:
    """Return the pseudo-R² of a model with this -2LL, and this χ² against the intercepts alone.

    Cox & Snell is 1 - exp(-χ² / n), Nagelkerke is that over its greatest possible value, and
    McFadden is χ² / -2LL₀.
    """
    null = deviance + chi2
    cox_snell = -expm1(-chi2 / plots)
    return PseudoR2(cox_snell, cox_snell / -expm1(-null / plots), chi2 / null)


def p_value(chi2: float, df: int) -> float:
    """Return the chance of a χ² at least this large."""
    from scipy.special import chdtrc

    return float(chdtrc(df, chi2))


def _information(design: Float64Array, p: Float64Array, weights: Float64Array) -> Float64Array:
    """Return the Fisher information, whose block (k, m) is Xᵀ diag(w p_k (δ_km - p_m)) X."""
    equations = range(p.shape[1])
    return np.block(
        [
            [(design.T * (weights * p[:, k] * ((k == m) - p[:, m]))) @ design for m in equations]
            for k in equations
        ]
    )


def _penalty(data: Observations, columns: Sequence[int]) -> Float64Array:
    """Return the precision of the prior, which leaves the intercepts free.

    It weighs the variance over the plots of each class's Z less the mean Z. So the map is the same
    whichever class is the reference, and whichever of the fractions that sum to 1 is left out.
    """
    centring = np.eye(data.classes - 1) - 1 / data.classes
    slopes = np.pad(data.correlation(columns), (1, 0)) / PRIOR_SD**2
    return np.asarray(np.kron(centring, slopes), np.float64)
