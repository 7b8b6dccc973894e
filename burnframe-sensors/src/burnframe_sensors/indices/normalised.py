"""Normalised differences of two bands."""

from dataclasses import replace

import numpy as np

from burnframe import Band, BurnframeError, Index, Raster, Singles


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
    """Normalised difference vegetation index: (nir − red)/(nir + red), or the image's own ndvi."""

    name = "ndvi"

    def evaluate(self, image: Raster) -> Raster:
        if "ndvi" not in image.names:
            return super().evaluate(image)
        own = image.select("ndvi")
        # Rounding in a stored scale can put a value a little past 1.
        if abs(furthest := max(own.scan(_furthest_from_zero), key=abs)) > 1.001:
            raise BurnframeError(
                f"the band ndvi reaches {furthest:g}, and NDVI lies between −1 and 1",
                "Give the reader's option scale, as in post.scale=0.0001, or nodata if that is "
                "a fill value.",
            )
        self.findings.note("Used the image's own NDVI as it is.")
        return replace(own, bands=(Band("ndvi", quantity=self.quantity),))

    def compute(self, nir: Singles, red: Singles) -> Singles:
        return normalised_difference(nir, red)


def _furthest_from_zero(values: Singles) -> float:
    known = np.nan_to_num(values).ravel()
    return float(known[np.abs(known).argmax()])
