"""Normalised differences of two bands."""

import numpy as np
from numpy.typing import NDArray

from burnframe import Index

Singles = NDArray[np.float32]


def normalised_difference(first: Singles, second: Singles) -> Singles:
    """Return (a − b)/(a + b), in −1 to 1, and NaN where neither band has any light.

    Corrected reflectance can dip below 0 in shade and water. It counts as 0, since near a + b = 0
    the ratio would otherwise take any value and either sign.
    """
    first, second = np.maximum(first, 0), np.maximum(second, 0)
    with np.errstate(invalid="ignore"):
        return (first - second) / (first + second)


class Nbr(Index):
    """Normalised burn ratio: (nir − swir2)/(nir + swir2)."""

    name = "nbr"

    def compute(self, nir: Singles, swir2: Singles) -> Singles:
        return normalised_difference(nir, swir2)


class Ndvi(Index):
    """Normalised difference vegetation index: (nir − red)/(nir + red)."""

    name = "ndvi"

    def compute(self, nir: Singles, red: Singles) -> Singles:
        return normalised_difference(nir, red)
