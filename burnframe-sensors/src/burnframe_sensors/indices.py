"""Spectral indices of vegetation and of burning."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from burnframe import Band, BurnframeError, Float32Array, Index, Raster
from burnframe_sensors.corrections.quantities import require_reflectances


def normalised_difference(first: Float32Array, second: Float32Array) -> Float32Array:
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

    def compute(self, nir: Float32Array, swir2: Float32Array) -> Float32Array:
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

    def compute(self, nir: Float32Array, red: Float32Array) -> Float32Array:
        return normalised_difference(nir, red)


def _furthest_from_zero(values: Float32Array) -> float:
    known = np.nan_to_num(values).ravel()
    return float(known[np.abs(known).argmax()])


class Savi(Index):
    """Soil-adjusted vegetation index: 1.5 (nir − red)/(nir + red + 0.5)."""

    name = "savi"

    def evaluate(self, image: Raster) -> Raster:
        return super().evaluate(require_reflectances(image.select("red", "nir")))

    def compute(self, red: Float32Array, nir: Float32Array) -> Float32Array:
        return np.asarray(1.5 * (nir - red) / (nir + red + 0.5))


class Gemi(Index):
    """Global environment monitoring index: η (1 − 0.25 η) − (red − 0.125)/(1 − red).

    η = (2 (nir² − red²) + 1.5 nir + 0.5 red)/(nir + red + 0.5).
    """

    name = "gemi"

    def evaluate(self, image: Raster) -> Raster:
        return super().evaluate(require_reflectances(image.select("red", "nir")))

    def compute(self, red: Float32Array, nir: Float32Array) -> Float32Array:
        eta = (2 * (nir**2 - red**2) + 1.5 * nir + 0.5 * red) / (nir + red + 0.5)
        return np.asarray(eta * (1 - 0.25 * eta) - (red - 0.125) / (1 - red))


# No sensor tells reflectances closer than this apart, so the index stops at 10⁸.
LEAST_DISTANCE = 1e-4


def burned_area_index(
    red: Float32Array, nir: Float32Array, point: tuple[float, float]
) -> Float32Array:
    """Return 1/((ρc_red − ρ_red)² + (ρc_nir − ρ_nir)²), for the convergence point ρc."""
    squared = (point[0] - red) ** 2 + (point[1] - nir) ** 2
    return np.asarray(1 / np.maximum(squared, LEAST_DISTANCE**2))


class Bai(Index):
    """Burned area index: the inverse squared distance to charcoal, in red and nir."""

    name = "bai"

    red: float = Field(0.1, ge=0, le=1)
    """The red reflectance of the convergence point."""
    nir: float = Field(0.06, ge=0, le=1)
    """The near-infrared reflectance of the convergence point."""

    def evaluate(self, image: Raster) -> Raster:
        return super().evaluate(require_reflectances(image.select("red", "nir")))

    def compute(self, red: Float32Array, nir: Float32Array) -> Float32Array:
        return burned_area_index(red, nir, (self.red, self.nir))
