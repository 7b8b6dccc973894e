"""The moving mean, which allows for the error in a plot's position."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from burnframe import Raster, Transform


def moving_mean(pixels: NDArray[np.float32], size: int) -> NDArray[np.float32]:
    """Average the valid pixels in a size × size window of each band of a (band, y, x) array.

    A missing centre stays missing.
    """
    means = np.full(pixels.shape, np.nan, np.float32)
    for band, mean in zip(pixels, means, strict=True):
        valid = ~np.isnan(band)
        total = _window_sum(np.where(valid, band, 0).astype(np.float64), size)
        np.divide(total, _window_sum(valid.astype(np.float32), size), out=mean, where=valid)
    return means


def _window_sum(band: NDArray[np.floating], size: int) -> NDArray[np.floating]:
    # A running sum, as scipy's filters keep, would round according to where the block starts.
    height, width = band.shape
    padded = np.pad(band, size // 2)
    down = padded[:height].copy()
    for shift in range(1, size):
        down += padded[shift : shift + height]
    total = down[:, :width].copy()
    for shift in range(1, size):
        total += down[:, shift : shift + width]
    return total


class MeanFilter(Transform):
    """Replace each pixel by the mean of the valid pixels around it. A missing one stays missing."""

    name = "mean-filter"

    size: int = Field(3, ge=1, le=101)
    """The side of the window in pixels, an odd number. 1 leaves the image as it is."""

    @field_validator("size")
    @classmethod
    def _has_a_centre(cls, size: int) -> int:
        if size % 2 == 0:
            raise ValueError("should be an odd number")
        return size

    def __call__(self, image: Raster) -> Raster:
        if self.size == 1:
            return image
        return image.map(partial(moving_mean, size=self.size), halo=self.size // 2)
