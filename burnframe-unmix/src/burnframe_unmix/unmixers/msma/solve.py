"""The share of a pixel that burned, between two endmembers, and its 95 % interval.

A pixel is a row of values: the post-fire bands (ndvi, and lst if any), the pre-fire ones, and the
post-fire red + nir.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from burnframe import BoolArray, BurnframeError, Float64Array, float_arrays, listing

Z_95 = 1.96
# The way that burning moves ndvi and lst, and the least spread that is believed of their change.
SIGNS = (-1, 1)
LEAST_SPREAD = (0.002, 0.1)
MOST_CANDIDATES = 16


def msma(
    pixels: ArrayLike,
    vegetation: ArrayLike,
    burned: ArrayLike,
    covariance: ArrayLike,
    stretch: ArrayLike = 1,
    weighted: bool = True,
) -> tuple[Float64Array, Float64Array]:
    """Find the share of each pixel that burned, between an unburned and a burned endmember.

    Each band is scaled by the spread σ of its change over unburned ground, so that kelvin do not
    outweigh NDVI. With d = (burned - vegetation) / σ, x = (pixel - vegetation) / σ and R the
    covariance of those changes, scaled likewise:

        f = d·x / d·d,    error = √(d R d) / d·d

    Parameters
    ----------
    pixels : array_like, shape (..., bands)
        After the fire; usually NDVI, and surface temperature in kelvin.
    vegetation, burned : array_like, shape (bands,) or that of `pixels`
        The endmembers, in the same units. A pixel's own pre-fire values can be its `vegetation`.
    covariance : array_like, shape (bands, bands)
        That of the change of unburned ground between the dates.
    stretch : array_like
        Multiplies both a band's offset from the vegetation and its σ, for a band that does not mix
        linearly. `Msma` stretches NDVI by the pixel's red + nir over the burned endmember's.
    weighted : bool
        If false, σ is 1 for the share.

    Returns
    -------
    share, error : ndarray, shape (...)
        f, which is not clipped to 0-1, and the standard error that `covariance` alone gives it.
        NaN where a value is missing, or the endmembers are equal.

    References
    ----------
    Ruescas et al. (2010).

    Examples
    --------
    >>> from burnframe_unmix import msma
    >>> share, error = msma([[0.4, 310]], [0.7, 300], [0.1, 320], [[0.03**2, 0], [0, 1]])
    >>> share.round(3).tolist(), error.round(3).tolist()
    ([0.5], [0.035])
    """
    pixels, vegetation, burned, stretch = float_arrays(
        pixels=pixels, vegetation=vegetation, burned=burned, stretch=stretch
    )
    (covariance,) = float_arrays(covariance=covariance)
    shapes = [np.shape(values) for values in (pixels, vegetation, burned)]
    if covariance.ndim != 2 or any(shape[-1:] * 2 != covariance.shape for shape in shapes):
        raise BurnframeError(
            f"pixels, vegetation and burned have shapes {listing(shapes)}, and covariance "
            f"{covariance.shape}",
            "Put the same bands last in each, and give a covariance of (bands, bands).",
        )
    spread = np.sqrt(np.diag(covariance)) if weighted else np.ones(len(covariance))
    d, x = (burned - vegetation) / (spread * stretch), (pixels - vegetation) / spread
    length = np.square(d).sum(axis=-1)
    along = (d @ (covariance / np.outer(spread, spread)) * d).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (d * x).sum(axis=-1) / length
        return share, np.where(np.isnan(share), np.nan, np.sqrt(along) / length)


def ring_change(ring: Float64Array) -> tuple[Float64Array, Float64Array]:
    """Return the mean and the covariance of the change of unburned pixels."""
    count = ring.shape[1] // 2
    change = ring[:, :count] - ring[:, count:-1]
    return change.mean(axis=0), np.cov(change.T) + np.diag(np.square(LEAST_SPREAD[:count]))


def most_burned(
    fire: Float64Array, shift: Float64Array, covariance: Float64Array
) -> tuple[Float64Array, Float64Array]:
    """Return the mean of the most changed tenth of a fire, and pixels of its most changed quarter.

    The first is a burned endmember, and the others could as well have been. However loosely its
    extent is drawn, a fire counts as at most three times the pixels that changed by over 2 σ.
    """
    count = len(shift)
    weights = SIGNS[:count] / np.sqrt(np.diag(covariance))
    score = (fire[:, :count] - fire[:, count:-1] - shift) @ weights
    changed = int(np.sum(score > 2 * np.sqrt(weights @ covariance @ weights)))
    size = min(len(fire), 3 * changed or len(fire))
    ranked = fire[np.argsort(-score, kind="stable")]
    quarter = ranked[: max(size // 4, 2)]
    taken = min(len(quarter), MOST_CANDIDATES)
    evenly = ((np.arange(taken) + 0.5) * len(quarter) / taken).astype(int)
    return ranked[: max(size // 10, 1)].mean(axis=0), quarter[evenly]


@dataclass(frozen=True)
class Mixture:
    """Two endmembers, and what is known of their errors."""

    burned: Float64Array
    """A wholly burned pixel."""
    candidates: Float64Array
    """Other pixels that could have been taken as that."""
    shift: Float64Array
    covariance: Float64Array
    in_ring: int
    vegetation: Float64Array | None = None
    """The unburned bands. Without them each pixel has its own: pre-fire, plus `shift`."""
    weighted: bool = True

    def with_vegetation(self, kind: str, fire: Float64Array) -> Self:
        """Take the fire's `maximum` or `minimum` pre-fire NDVI, their `mean`, or each `pixel`."""
        before = fire[:, len(self.shift) : -1] + self.shift
        most, least = before[before[:, 0].argmax()], before[before[:, 0].argmin()]
        kinds = {"maximum": most, "minimum": least, "mean": (most + least) / 2, "pixel": None}
        return replace(self, vegetation=kinds[kind])

    def solve(self, pixels: Float64Array) -> tuple[Float64Array, Float64Array]:
        """Return each pixel's share, and the standard error that the ring's spread gives it."""
        count = len(self.shift)
        own = pixels[..., count:-1] + self.shift
        stretch = np.ones_like(own)
        # A mixture's NDVI weights each part by its red + nir, and char is dark. This undoes that.
        stretch[..., 0] = (pixels[..., -1] / self.burned[-1]).clip(0.25, 4)
        ends = own if self.vegetation is None else self.vegetation, self.burned[:count]
        share, error = msma(pixels[..., :count], *ends, self.covariance, stretch, self.weighted)
        return np.nan_to_num(share).clip(0, 1), np.nan_to_num(error, nan=1).clip(0, 1)

    def total(self, fire: Float64Array, areas: Float64Array) -> tuple[float, float]:
        """Return the burned area, and half the width of its 95 % interval.

        Pixels err apart, but all share the errors of the burned endmember and of the ring's mean.
        Char varies too, which adds the mean square of what each candidate would move the total by.
        """
        share, error = self.solve(fire)
        each = areas * error
        variance = each @ each + (each @ share) ** 2 + (each @ (1 - share)) ** 2 / self.in_ring
        variance += np.mean(
            [(areas @ (other.solve(fire)[0] - share)) ** 2 for other in self._rivals()]
        )
        return float(areas @ share), Z_95 * float(np.sqrt(variance))

    def image(
        self, pixels: Float64Array, inside: BoolArray, position_error: float
    ) -> tuple[Float64Array, Float64Array]:
        """Return the share of (y, x, values) pixels, and half the width of its 95 % interval.

        To the pixel's own error add the endmember's, in proportion to the share; the spread over
        the candidates; and that of a misplaced pixel, by the slope of the shares around it.
        """
        share, error = self.solve(pixels)
        share = share * inside
        steps = [(share - np.roll(share, step, axis)) ** 2 for step in (-1, 1) for axis in (0, 1)]
        variance = error**2 * (1 + share**2) + position_error**2 * sum(steps) / 2
        fire, found = pixels[inside], share[inside]
        moves = sum((other.solve(fire)[0] - found) ** 2 for other in self._rivals())
        variance[inside] += moves / len(self.candidates)
        return share, (Z_95 * np.sqrt(variance)).clip(0, 1)

    def _rivals(self) -> list[Self]:
        return [replace(self, burned=candidate) for candidate in self.candidates]
