"""Vegetation indices that are adjusted for the soil or the air. Their constants need 0-1 input."""

import numpy as np

from burnframe import Index, Raster, Singles
from burnframe_sensors.corrections.quantities import require_reflectances


class Savi(Index):
    """Soil-adjusted vegetation index: 1.5 (nir − red)/(nir + red + 0.5)."""

    name = "savi"

    def evaluate(self, image: Raster) -> Raster:
        return super().evaluate(require_reflectances(image.select("red", "nir")))

    def compute(self, red: Singles, nir: Singles) -> Singles:
        return np.asarray(1.5 * (nir - red) / (nir + red + 0.5))


class Gemi(Index):
    """Global environment monitoring index: η (1 − 0.25 η) − (red − 0.125)/(1 − red).

    η = (2 (nir² − red²) + 1.5 nir + 0.5 red)/(nir + red + 0.5).
    """

    name = "gemi"

    def evaluate(self, image: Raster) -> Raster:
        return super().evaluate(require_reflectances(image.select("red", "nir")))

    def compute(self, red: Singles, nir: Singles) -> Singles:
        eta = (2 * (nir**2 - red**2) + 1.5 * nir + 0.5 * red) / (nir + red + 0.5)
        return np.asarray(eta * (1 - 0.25 * eta) - (red - 0.125) / (1 - red))
