"""Masking snow and ice."""

import numpy as np

from burnframe import Booleans, Missing, Raster, Singles
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.masks.mask import Mask, remove

BANDS = ("green", "nir", "swir1")


def snow(pixels: Singles) -> Booleans:
    """Find snow in (green, nir, swir1) reflectance, by NDSI = (green - swir1)/(green + swir1).

    The usual 0.4 finds pixels that are half snow; a thinner cover already spoils a comparison of
    dates. Water has a high NDSI too, but is dark in the near infrared, and so has shaded forest,
    which is dark in green.
    """
    green, nir, swir1 = pixels
    return np.asarray(((green - swir1) / (green + swir1) > 0.2) & (nir > 0.15) & (green > 0.1))


class MaskSnow(Mask):
    """Mask snow and ice by their spectrum."""

    name = "mask-snow"

    def __call__(self, image: Raster) -> Raster:
        if not self.enabled:
            return self.switched_off(image)
        if not set(BANDS) <= set(image.names):
            self.findings.note("No snow was masked: the test needs green, nir and swir1.")
            return image
        where = require_reflectances(image.select(*BANDS)).map(snow, bands=["snow"])
        return remove(image, where, Missing.SNOW, "snow", "Set this step's option enabled=false.")
