"""Emissivity by NDVI thresholds (Sobrino et al. 2008)."""

from typing import NamedTuple

import numpy as np

from burnframe import Float32Array
from burnframe_sensors.indices import normalised_difference

NDVI_SOIL = 0.2
NDVI_VEGETATION = 0.5


class Emissivities(NamedTuple):
    """A thermal band's emissivities.

    Attributes
    ----------
    soil
        That of bare ground that reflects no red light.
    soil_slope
        Its change with red reflectance.
    sparse
        That of a mixed pixel with the least vegetation.
    vegetation
        That of full cover.
    """

    soil: float
    soil_slope: float
    sparse: float
    vegetation: float


TM_BAND_6 = Emissivities(0.979, -0.035, 0.986, 0.99)  # Sobrino et al. 2008
TIRS_BAND_10 = Emissivities(0.979, -0.046, 0.971, 0.987)  # Skoković et al. 2014


def vegetation_cover(ndvi: Float32Array) -> Float32Array:
    """Pv = ((NDVI − 0.2)/0.3)², with NDVI held within 0.2-0.5."""
    share: Float32Array = (ndvi - NDVI_SOIL) / (NDVI_VEGETATION - NDVI_SOIL)
    return np.asarray(share.clip(0, 1) ** 2)


def emissivity(red: Float32Array, nir: Float32Array, band: Emissivities) -> Float32Array:
    """Return ε: by red reflectance on bare ground, and elsewhere by vegetation cover."""
    ndvi = normalised_difference(nir, red)
    covered = band.sparse + (band.vegetation - band.sparse) * vegetation_cover(ndvi)
    return np.where(ndvi < NDVI_SOIL, band.soil + band.soil_slope * red, covered)
