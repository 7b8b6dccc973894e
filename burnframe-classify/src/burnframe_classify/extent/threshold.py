"""Burned ground from one index, by its mean and deviation (Martín and Chuvieco 2001)."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from burnframe import (
    BoolArray,
    BurnframeError,
    Chart,
    ClassMap,
    Float32Array,
    Raster,
    Series,
    Transform,
    listing,
)
from burnframe_classify.moments import Moments, moments

RISES_WITH_BURNING = ("bai", "dnbr", "rdnbr", "rbr", "lst", "char", "ash")
FALLS_WITH_BURNING = ("ndvi", "savi", "gemi", "nbr", "gv")
# Cutting one normal distribution in two explains up to 2/π of its variance, and a skewed one more.
TWO_GROUPS = 0.7
BINS = 80


def signed_power(values: ArrayLike, power: float) -> Float32Array:
    """Return sign(x) |x|^power, which keeps the order of the values."""
    values = np.asarray(values, np.float32)
    return np.asarray(np.copysign(np.abs(values) ** power, values))


def tamed(values: Float32Array, low: float, high: float, power: float) -> Float32Array:
    """Hold values between two limits and raise them to a power, so that no tail rules the mean."""
    return signed_power(values.clip(low, high), power)


def beyond(values: Float32Array, limit: float, sign: int) -> Float32Array:
    """Return 1 where a value is above the limit, or below it for a sign of −1, and else 0."""
    return np.where(np.isnan(values), np.nan, sign * values > sign * limit).astype(np.float32)


def explained_variance(values: Float32Array, group: BoolArray) -> float:
    """Return the share of the variance that lies between a group and the rest."""
    if group.all() or not group.any() or not (total := values.var(dtype=np.float64)):
        return 0.0
    gap = values[group].mean(dtype=np.float64) - values[~group].mean(dtype=np.float64)
    return float(group.mean() * (1 - group.mean()) * gap**2 / total)


class Threshold(Transform):
    """Map as burned the pixels of one band that lie beyond its mean by some deviations.

    A fixed `value` needs no statistics, and so serves a whole series of images.
    """

    name = "threshold"

    value: float | None = None
    """A fixed threshold in the band's own units, in place of the mean and deviations."""

    deviations: float = 0.5
    """How many standard deviations the threshold lies from the mean, towards the burned side."""

    side: Literal["auto", "above", "below"] = "auto"
    """The side that is burned. `auto` is below for NDVI, SAVI, GEMI and NBR, and else above."""

    scale: Literal["auto", "linear", "root"] = "auto"
    """Whether the statistics are of the values or of their square roots. `auto` takes roots of
    BAI, an inverse square with a long tail."""

    tails: float = Field(0.01, ge=0, lt=0.5)
    """The share of pixels at each end that counts in the statistics as the last value before it."""

    def __call__(self, image: Raster) -> ClassMap:
        """Cut the band at one value.

        Parameters
        ----------
        image : Raster
            One band, such as BAI. The option `value` is in its units.

        Returns
        -------
        ClassMap
            0 unburned and 1 burned. No data where the band is NaN.

        References
        ----------
        Martín and Chuvieco (2001).

        Examples
        --------
        >>> from burnframe import Raster
        >>> from burnframe_classify import Threshold
        >>> bai = Raster.from_array([[20, 300, float("nan")]], ["bai"])
        >>> Threshold(value=100)(bai).read().tolist()
        [[0, 1, 255]]
        """
        return self._cut(image, *self._reading(image), image.names[0])

    def _reading(self, image: Raster) -> tuple[int, float]:
        """Return 1 if the band rises with burning or else −1, and the power of its statistics."""
        if len(image.bands) != 1:
            raise BurnframeError(
                f"a threshold needs one band, and the image has {listing(image.names)}",
                "Give it an index, such as the result of the step bai.",
            )
        index = image.names[0].removesuffix("_change")
        power = 0.5 if self.scale == "root" or (self.scale, index) == ("auto", "bai") else 1
        return self._sign(index), power

    def _tamer(self, sample: Float32Array, power: float) -> Callable[[Float32Array], Float32Array]:
        ends = np.quantile(sample, [self.tails, 1 - self.tails]) if sample.size else None
        low, high = ends.tolist() if self.tails and ends is not None else (-np.inf, np.inf)
        return partial(tamed, low=low, high=high, power=power)

    def _spread(self, band: Raster, power: float) -> Moments:
        """Measure a band on the scale of the statistics, with its tails held."""
        spread = moments(band.map(self._tamer(band.sample().values[:, 0], power)))
        if not spread.deviation:
            raise BurnframeError(
                f"{band.names[0]} is the same nearly everywhere, so it gives no threshold",
                "Check that the images are the right ones, or give a fixed one as value.",
            )
        return spread

    def _cut(self, image: Raster, sign: int, power: float, described: str) -> ClassMap:
        sample = image.sample().values[:, 0]
        limit = self.value
        if limit is None:
            limit = self._from_statistics(image, sign, power)
        burned = image.map(partial(beyond, limit=limit, sign=sign), bands=["class"]).cached()
        side = "above" if sign > 0 else "below"
        rule = f"Burned is where {described} is {side} {limit:.4g}."
        self.findings.record(value=limit, side=side)
        self.findings.headline(rule)
        if sample.size:
            chart = _histogram(image.names[0], sample, limit, rule)
            self.findings.show(chart, key=True)
            marked = sign * sample > sign * limit
            if self.value is None:
                self._check_groups(explained_variance(self._tamer(sample, power)(sample), marked))
            elif marked.all():
                self.findings.warn(f"{rule} That is all of it: check the value and its scale.")
        return ClassMap(burned, {0: "unburned", 1: "burned"})

    def _sign(self, index: str) -> int:
        if self.side != "auto":
            return 1 if self.side == "above" else -1
        if index not in (*RISES_WITH_BURNING, *FALLS_WITH_BURNING):
            self.findings.assume(
                f"Took {index} to rise with burning. If it falls, set the option side to below."
            )
        return -1 if index in FALLS_WITH_BURNING else 1

    def _from_statistics(self, band: Raster, sign: int, power: float) -> float:
        pixels, mean, deviation = self._spread(band, power)
        scale = "linear" if power == 1 else "root"
        self.findings.record(pixels=pixels, mean=mean, deviation=deviation, scale=scale)
        of = band.names[0] if power == 1 else f"the square root of {band.names[0]}"
        self.findings.assume(
            f"Set the threshold {self.deviations:g} deviations {'above' if sign > 0 else 'below'} "
            f"the mean of {of}. That marks some ground as burned in any image: too much where the "
            "fire is under a tenth of it, and too little where it is over a third. Change --aoi, "
            "or set deviations or value."
        )
        return float(signed_power(mean + sign * self.deviations * deviation, 1 / power))

    def _check_groups(self, explained: float) -> None:
        self.findings.record(explained_variance=explained)
        if explained < TWO_GROUPS:
            self.findings.warn(
                f"The threshold does not part two clear groups of pixels (it explains "
                f"{100 * explained:.0f} % of the variance), so the burned area may be far off. "
                "Look at the histogram, then crop so that the fire is about a fifth of the image, "
                "add a pre-fire image, or set value."
            )


def _histogram(name: str, sample: Float32Array, limit: float, rule: str) -> Chart:
    low, high = np.quantile(sample, [0.005, 0.98]).tolist()
    counts, edges = np.histogram(sample.astype(float), BINS, (min(low, limit), max(high, limit)))
    shares = 100 * counts / len(sample)
    series = [
        Series("pixels", (edges[:-1] + edges[1:]) / 2, shares, "bars"),
        Series("threshold", [limit, limit], [0, shares.max()]),
    ]
    caption = f"{rule} Drawn from {len(sample):,} valid pixels, less the most extreme."
    return Chart("Threshold", name, "Share of pixels (%)", series, caption)
