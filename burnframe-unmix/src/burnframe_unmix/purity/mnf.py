"""The minimum noise fraction transform (Green et al. 1988)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe import Float64Array

# Noise variance under this share of the largest is the rounding of float32, as in a repeated band.
NEGLIGIBLE = 1e-12


class Rotation(NamedTuple):
    """A fitted MNF transform, with the most coherent component first.

    Attributes
    ----------
    mean
        (bands,) the mean pixel.
    axes
        (bands, components) weights. The largest of each component is positive.
    eigenvalues
        Each component's variance in units of its noise; 1 is noise alone.
    """

    mean: Float64Array
    axes: Float64Array
    eigenvalues: Float64Array

    def scores(self, pixels: ArrayLike, components: int | None = None) -> Float64Array:
        """Return the first components of (..., bands) pixels."""
        return (np.asarray(pixels, np.float64) - self.mean) @ self.axes[:, :components]


def fit_mnf(pixels: ArrayLike, neighbours: ArrayLike) -> Rotation:
    """Fit the principal components of noise-whitened pixels.

        N = cov(pixel - neighbour) / 2,    axes = N^-½ eigenvectors(N^-½ cov(pixel) N^-½)

    A constant or repeated band gives no component.

    Parameters
    ----------
    pixels
        (n, bands) values. A pixel that lacks any is left out.
    neighbours
        (n, bands) the pixel below and to the right of each, NaN where there is none.
    """
    values = np.asarray(pixels, np.float64)
    differences = _complete(values - np.asarray(neighbours))
    values = _complete(values)
    if len(differences) <= values.shape[1]:
        raise ValueError(
            f"only {len(differences)} valid pixels have a valid neighbour, too few to estimate "
            f"the noise of {values.shape[1]} bands"
        )
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(differences.T)) / 2)
    real = variances > NEGLIGIBLE * variances[-1]
    if not real.any():
        raise ValueError("the image is uniform")
    whiten = directions[:, real] / np.sqrt(variances[real])
    eigenvalues, turn = np.linalg.eigh(whiten.T @ np.atleast_2d(np.cov(values.T)) @ whiten)
    axes = whiten @ turn[:, ::-1]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    return Rotation(values.mean(axis=0), axes, eigenvalues[::-1])


def _complete(pixels: Float64Array) -> Float64Array:
    return pixels[np.isfinite(pixels).all(axis=1)]
