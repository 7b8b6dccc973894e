"""The burned area index (Martín & Chuvieco 2001)."""

import numpy as np
from pydantic import Field

from burnframe import Index, Raster, Singles
from burnframe_sensors.corrections.quantities import require_reflectances

# No sensor tells reflectances closer than this apart, so the index stops at 10⁸.
LEAST_DISTANCE = 1e-4


def burned_area_index(red: Singles, nir: Singles, point: tuple[float, float]) -> Singles:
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

    def compute(self, red: Singles, nir: Singles) -> Singles:
        return burned_area_index(red, nir, (self.red, self.nir))
