"""Scaling each band to 0-1."""

from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
from pydantic import model_validator

from burnframe import BurnframeError, Float32Array, Float64Array, Raster, Skip, Transform, listing


def to_unit_range(pixels: Float32Array, low: Float64Array, high: Float64Array) -> Float32Array:
    """(x - low) / (high - low) for each band of a (band, y, x) array; 0 where it has no range."""
    span = np.where(high > low, high - low, np.inf)
    return ((pixels - low[:, None, None]) / span[:, None, None]).astype(np.float32)


class Rescale(Transform):
    """Scale each band so that its minimum over the whole image is 0 and its maximum is 1."""

    name = "rescale"

    low: float | None = None
    """The value that becomes 0, in place of the minimum. Lower values fall below 0."""

    high: float | None = None
    """The value that becomes 1, in place of the maximum. Higher values rise above 1."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) should be below high ({self.high:g})")
        return self

    def __call__(self, image: Raster) -> Raster:
        """Compute (value − low)/(high − low).

        Parameters
        ----------
        image : Raster
            In any units; the options `low` and `high` are in the same.

        Returns
        -------
        Raster
            The same bands. NaN stays NaN, and a constant band becomes 0 with a warning.
        """
        lows, highs = self._limits(image)
        ranges = {}
        for name, low, high in zip(image.names, lows.tolist(), highs.tolist(), strict=True):
            if low < high:
                self.findings.note(f"Scaled {name} so that {low:.7g} is 0 and {high:.7g} is 1.")
            elif self.low is None and self.high is None:
                self.findings.warn(
                    f"The band {name} is {low:g} everywhere, so it was scaled to 0 and tells "
                    "nothing. Check that it is the right band."
                )
            else:
                raise BurnframeError(
                    f"{name} cannot be scaled from {low:g} up to {high:g}",
                    "Give the options low and high in the band's own units, or leave them out.",
                )
            ranges[name] = {"low": low, "high": high}
        self.findings.record(range=ranges)
        bands = [replace(band, quantity="scaled") for band in image.bands]
        return image.map(partial(to_unit_range, low=lows, high=highs), bands=bands)

    def _limits(self, image: Raster) -> tuple[Float64Array, Float64Array]:
        limits = np.empty((2, len(image.bands)))
        if self.low is None or self.high is None:
            blocks = np.array(image.scan(_extremes))
            limits[:] = np.fmin.reduce(blocks[:, 0]), np.fmax.reduce(blocks[:, 1])
            empty = np.array(image.names)[np.isnan(limits[0])].tolist()
            if len(empty) == len(image.bands):
                raise Skip(f"there is no valid pixel of {listing(empty)} to scale")
            if empty:
                raise BurnframeError(
                    f"the band {listing(empty)} has no valid pixel",
                    "Leave it out, or check its mask and --aoi.",
                )
        for row, given in zip(limits, (self.low, self.high), strict=True):
            if given is not None:
                row[:] = given
        return limits[0], limits[1]


def _extremes(pixels: Float32Array) -> tuple[Float32Array, Float32Array]:
    return np.fmin.reduce(pixels, axis=(1, 2)), np.fmax.reduce(pixels, axis=(1, 2))
