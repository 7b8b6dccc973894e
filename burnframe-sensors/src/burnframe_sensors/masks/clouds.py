"""Masking cloud in an image that has no quality band."""

import numpy as np
from numpy.typing import NDArray

from burnframe import Missing, Raster
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.masks.mask import Mask, remove, widened

Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")


class MaskClouds(Mask):
    """Mask thick cloud by its spectrum, unless a quality band has masked it already."""

    name = "mask-clouds"

    def __call__(self, image: Raster) -> Raster:
        if not self.enabled:
            return self.switched_off(image)
        if image.scene.screened:
            self.findings.note("Clouds were masked already.")
            return image
        if not set(BANDS) <= set(image.names):
            self.findings.warn("No cloud was masked: the test needs blue to swir2.")
            return image
        where = require_reflectances(image.select(*BANDS)).map(_found, bands=["cloud"], halo=2)
        return remove(image, where, Missing.CLOUD, "cloud", "Set this step's option enabled=false.")


def _found(pixels: Singles) -> Flags:
    blue, _, red, _, swir1, _ = pixels
    return widened((blue > 0.35) & (red < 1.15 * blue) & (swir1 > 0.25), 2, 2)
