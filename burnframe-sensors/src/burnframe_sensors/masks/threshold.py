"""Masking by a threshold on one band."""

from functools import partial
from typing import Self

import numpy as np
from pydantic import model_validator

from burnframe import BoolArray, BurnframeError, Float32Array, Missing, Raster, listing
from burnframe_sensors.masks.mask import Mask, remove


class MaskThreshold(Mask):
    """Mask where a band, of the image or of the raster `by`, is above or below a value."""

    name = "mask-threshold"

    band: str | None = None
    """The band to test. It may be left out where there is only one."""
    above: float | None = None
    """Mask values above this."""
    below: float | None = None
    """Mask values below this. If it is greater than `above`, the values between them are masked."""

    @model_validator(mode="after")
    def _has_threshold(self) -> Self:
        if self.enabled and self.above is None and self.below is None:
            raise ValueError("give the option above, below, or both")
        return self

    def __call__(self, image: Raster, by: Raster | None = None) -> Raster:
        """Remove the pixels that are beyond the limits.

        Parameters
        ----------
        image : Raster
            Any bands.
        by : Raster, optional
            The raster to test, by default the image. The limits are in its units.

        Returns
        -------
        Raster
            The same bands, NaN where masked, and where `by` is missing.

        Examples
        --------
        >>> from burnframe import Raster
        >>> from burnframe_sensors import MaskThreshold
        >>> image = Raster.from_array([[0.125, 0.75]], ["blue"])
        >>> MaskThreshold(above=0.5)(image).read().tolist()
        [[[0.125, nan]]]
        """
        if not self.enabled:
            return self.switched_off(image)
        source = image if by is None else by
        if self.band is None and len(source.bands) > 1:
            raise BurnframeError(
                f"the threshold could be on any of {listing(source.names)}",
                "Name one with this step's option band.",
            )
        tested = source.select(self.band or 0).resample_to(image.grid, "nearest")
        where = tested.map(partial(_beyond, self.above, self.below))
        limits = {"above": self.above, "below": self.below}
        rules = [f"{word} {value:g}" for word, value in limits.items() if value is not None]
        joint = " and " if _between(self.above, self.below) else " or "
        what = f"{tested.names[0]} {'unknown or ' * (by is not None)}{joint.join(rules)}"
        return remove(image, where, Missing.MASKED, what, "Check the thresholds and their units.")


def _between(above: float | None, below: float | None) -> bool:
    return above is not None and below is not None and above < below


def _beyond(above: float | None, below: float | None, values: Float32Array) -> BoolArray:
    """Say which values to mask. One that is missing cannot be shown to pass, so it is masked."""
    high = values > (np.inf if above is None else above)
    low = values < (-np.inf if below is None else below)
    return np.asarray((high & low if _between(above, below) else high | low) | np.isnan(values))
