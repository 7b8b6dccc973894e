"""How well each spectrum of a library models each other one, with shade alone."""

from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from burnframe import BoolArray, BurnframeError, Float32Array, Library, Selector

# Rows worked at once, so that the float64 intermediates stay in the processor's cache.
BLOCK = 16


class Pairs(NamedTuple):
    """Square matrices in which [i, j] describes spectrum i as a model of spectrum j.

    Attributes
    ----------
    fraction
        The fraction of i, clamped to its limits.
    rmse
        The RMSE at that fraction, in reflectance.
    passes
        Whether i models j: the fraction needed no clamping and the RMSE is in its limit.
    """

    fraction: Float32Array
    rmse: Float32Array
    passes: BoolArray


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


# Memory grows with the square of this: 10,000 spectra take 2.7 GB.
MOST_CANDIDATES = 10_000


class PairLimits(TypedDict):
    min_fraction: float
    max_fraction: float
    max_rmse: float


class PairwiseSelector(Selector):
    """A selector with limits on when one spectrum, with shade, models another."""

    min_fraction: float = -0.05
    """The lowest fraction at which one spectrum models another."""
    max_fraction: float = 1.05
    """The highest such fraction."""
    max_rmse: float = Field(0.025, ge=0)
    """The highest such RMSE, in reflectance."""

    @property
    def limits(self) -> PairLimits:
        return PairLimits(
            min_fraction=self.min_fraction, max_fraction=self.max_fraction, max_rmse=self.max_rmse
        )

    def check_size(self, library: Library) -> None:
        if len(library) > MOST_CANDIDATES:
            raise BurnframeError(
                f"{library.source} has {len(library):,} spectra, over the limit of "
                f"{MOST_CANDIDATES:,} for selection",
                "Thin it first.",
            )
