"""How well each spectrum of a library models each other one, with shade alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe import Booleans, Singles

# Rows worked at once, so that the float64 intermediates stay in the processor's cache.
BLOCK = 16


class Pairs(NamedTuple):
    """Square matrices in which [i, j] describes spectrum i as a model of spectrum j.

    Attributes:
        fraction: The fraction of i, clamped to its limits.
        rmse: The RMSE at that fraction, in reflectance.
        passes: Whether i models j: the fraction needed no clamping and the RMSE is in its limit.
    """

    fraction: Singles
    rmse: Singles
    passes: Booleans


def fit_pairs(
    spectra: ArrayLike,
    *,
    min_fraction: float = -0.05,
    max_fraction: float = 1.05,
    max_rmse: float = 0.025,
) -> Pairs:
    """Fit e_j ≈ f e_i for every pair of (n, bands) reflectance spectra, as VIPER Tools does.

        f = (e_i·e_j) / (e_i·e_i),    RMSE = √mean((e_j - f e_i)²)

    A spectrum always models itself. One that is zero in every band has f = 0 for the others.
    """
    library = np.asarray(spectra, dtype=np.float64)
    if library.ndim != 2 or not library.size or not np.isfinite(library).all():
        raise ValueError("spectra must be a (spectra, bands) array with no missing values")
    n, bands = library.shape
    energy = np.square(library).sum(axis=1)
    pairs = Pairs(
        np.empty((n, n), np.float32), np.empty((n, n), np.float32), np.empty((n, n), np.bool_)
    )
    for start in range(0, n, BLOCK):
        block = slice(start, start + BLOCK)
        own = energy[block, None]
        dots = library[block] @ library.T
        free = dots / np.where(own > 0, own, 1)
        fraction = free.clip(min_fraction, max_fraction)
        error = energy - fraction * (2 * dots - fraction * own)
        rmse = np.sqrt((error.clip(min=0) / bands).astype(np.float32))
        pairs.fraction[block] = fraction
        pairs.rmse[block] = rmse
        pairs.passes[block] = (fraction == free) & (rmse <= max_rmse)
    np.fill_diagonal(pairs.fraction, 1)
    np.fill_diagonal(pairs.rmse, 0)
    np.fill_diagonal(pairs.passes, True)
    return pairs
