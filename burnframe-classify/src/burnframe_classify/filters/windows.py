"""Square moving windows."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from burnframe import Transform


def window_sum(band: NDArray[np.floating], size: int) -> NDArray[np.floating]:
    """Sum the size × size window around each pixel of a (y, x) array, with 0 past the edge."""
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


class WindowFilter(Transform):
    """A step over the window around each pixel."""

    size: int = Field(3, ge=1, le=101)
    """The side of the window in pixels, an odd number. 1 leaves the image as it is."""

    @field_validator("size")
    @classmethod
    def _has_a_centre(cls, size: int) -> int:
        if size % 2 == 0:
            raise ValueError("should be an odd number")
        return size
