"""The moving mean, which allows for the error in a plot's position."""

from functools import partial

import numpy as np

from burnframe import Float32Array, Raster
from burnframe_classify.filters.windows import WindowFilter, window_sum


def moving_mean(pixels: Float32Array, size: int) -> Float32Array:
    """Average the valid pixels in a size × size window of each band of a (band, y, x) array.

    A missing centre stays missing.
    """
    means = np.full(pixels.shape, np.nan, np.float32)
    for band, mean in zip(pixels, means, strict=True):
        valid = ~np.isnan(band)
        total = window_sum(np.where(valid, band, 0), size)
        np.divide(total, window_sum(valid.astype(np.float32), size), out=mean, where=valid)
    return means


class MeanFilter(WindowFilter):
    """Replace each pixel by the mean of the valid pixels around it. A missing one stays missing."""

    name = "mean-filter"

    def __call__(self, image: Raster) -> Raster:
        """Smooth each band over a square of `size` pixels.

        Parameters
        ----------
        image : Raster
            In any units.

        Returns
        -------
        Raster
            The same bands, NaN where they were.
        """
        if self.size == 1:
            return image
        return image.map(partial(moving_mean, size=self.size), halo=self.size // 2)
