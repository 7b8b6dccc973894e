"""Gaussian maximum likelihood, with covariances regularised after Friedman 1989.

A pixel x goes to the class with the highest g = ln P − ½ ln|Σ| − ½ (x − μ)ᵀ Σ⁻¹ (x − μ).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from burnframe import BurnframeError, Classifier, Float64Array, Samples, Table
from burnframe_classify.classifiers.requirements import class_counts

# Pixels are scored this many at a time, so that the work arrays stay in the processor's cache.
BATCH = 4096
SINGULAR = 1e-12


@dataclass(frozen=True, eq=False)
class Gaussians:
    """A normal distribution for each class.

    Attributes
    ----------
    means
        (classes, bands).
    whitening
        (classes, bands, k) matrices W with W Wᵀ = Σ⁻¹.
    constants
        ln P − ½ ln|Σ|, but for a term that all classes share.
    """

    means: Float64Array
    whitening: Float64Array
    constants: Float64Array

    def predict_proba(self, x: Float64Array) -> Float64Array:
        scores = np.empty((len(x), len(self.means)))
        for start in range(0, len(x), BATCH):
            batch = slice(start, start + BATCH)
            for k, (mean, whitening) in enumerate(zip(self.means, self.whitening, strict=True)):
                z = (x[batch] - mean) @ whitening
                scores[batch, k] = self.constants[k] - np.einsum("ij,ij->i", z, z) / 2
        np.exp(scores - scores.max(axis=1, keepdims=True), out=scores)
        return np.asarray(scores / scores.sum(axis=1, keepdims=True))


def automatic_shrinkage(freedom: int, bands: int) -> float:
    """Weigh the target as if it came from as many pixels as there are bands: p/(p + n − 1)."""
    return bands / (bands + freedom)


def towards_identity(correlation: Float64Array, freedom: int) -> Float64Array:
    """Shrink by the oracle-approximating weight (Chen et al. 2010), which spares strong structure.

    ρ = (tr R² + tr² R) / ((n + 1)(tr R² − tr² R / p)), for p bands and n degrees of freedom.
    """
    bands, squares, trace = len(correlation), (correlation**2).sum(), correlation.trace()
    excess = (freedom + 1) * (squares - trace**2 / bands)
    weight = min((squares + trace**2) / excess, 1) if excess > 0 else 1
    return np.asarray((1 - weight) * correlation + weight * np.eye(bands))


def fit_gaussians(
    groups: list[Float64Array], shrinkage: list[float], priors: Float64Array
) -> Gaussians:
    """Fit (n, bands) pixels of each class, with Σ = (1 − λ) S + λ T.

    S is the class's own covariance. The target T is the pooled one, itself shrunk towards its
    diagonal. No band's unit has any effect, and a band that never varies is ignored.

    Raises:
        LinAlgError: If a Σ is singular, which takes a λ of 0.
    """
    means = np.array([group.mean(axis=0) for group in groups])
    freedom = sum(len(group) - 1 for group in groups)
    scatters = np.array([(g - mean).T @ (g - mean) for g, mean in zip(groups, means, strict=True)])
    # The floor serves a band that differs between the classes and within none.
    spread = np.maximum(np.sqrt(scatters.sum(axis=0).diagonal() / freedom), 1e-3 * means.std(0))
    varies = np.ptp(np.concatenate(groups), axis=0) > 0
    standardise = np.eye(len(spread))[:, varies] / spread[varies]
    scatters = standardise.T @ scatters @ standardise
    target = towards_identity(scatters.sum(axis=0) / freedom, freedom)
    covariances = [
        (1 - share) * scatter / (len(group) - 1) + share * target
        for group, scatter, share in zip(groups, scatters, shrinkage, strict=True)
    ]
    variances, axes = np.linalg.eigh(np.array(covariances))
    if (variances[:, 0] <= SINGULAR * variances[:, -1]).any():
        raise np.linalg.LinAlgError("a covariance is singular")
    whitening = standardise @ axes / np.sqrt(variances)[:, None]
    return Gaussians(means, whitening, np.log(priors) - np.log(variances).sum(axis=1) / 2)


class MaximumLikelihood(Classifier):
    """Gaussian maximum likelihood, stable with many bands and few training pixels."""

    name = "maximum-likelihood"

    priors: Literal["equal", "training"] = "equal"
    """Whether the classes are equally likely, or as common as among the training pixels."""

    shrinkage: float | None = Field(None, ge=0, le=1)
    """The weight of the pooled covariance in each class's; 0 is the textbook method. By default
    it is bands / (bands + pixels − 1), which fades as a class gains pixels."""

    def class_shares(self, samples: Samples) -> Float64Array:
        if self.priors == "training":
            return super().class_shares(samples)
        return np.full(len(samples.legend), 1 / len(samples.legend))

    def fit(self, samples: Samples) -> Gaussians:
        """Estimate each class's mean and covariance.

        Parameters
        ----------
        samples : Samples
            The (n, bands) training pixels, with the class of each.

        Returns
        -------
        model
            With `predict_proba`, from (n, bands) pixels to (n, classes) probabilities.

        References
        ----------
        Friedman (1989), for the shrinkage.
        """
        counts, bands = class_counts(samples), len(samples.bands)
        shrinkage = [
            automatic_shrinkage(n - 1, bands) if self.shrinkage is None else self.shrinkage
            for n in counts.values()
        ]
        groups = [samples.x[samples.y == code] for code in samples.legend]
        try:
            model = fit_gaussians(groups, shrinkage, self.class_shares(samples))
        except np.linalg.LinAlgError:
            raise BurnframeError(
                f"a class has too few different pixels for a covariance of {bands} bands",
                "Leave the option shrinkage unset, or add training polygons.",
            ) from None
        shrinkage = [round(share, 3) for share in shrinkage]
        self.findings.record(pixels=counts, shrinkage=dict(zip(counts, shrinkage, strict=True)))
        self.findings.show(
            Table(
                "Training pixels",
                ["Class", "Pixels", "Shrinkage"],
                list(zip(counts, counts.values(), shrinkage, strict=True)),
                f"In {bands} bands, with {self.priors} priors. Shrinkage is the share of a class's "
                "covariance that is borrowed from all classes together.",
            )
        )
        return model
