"""Keeping burned ground that a product's quality band has taken for snow."""

import numpy as np

from burnframe import Float32Array, Missing, Raster
from burnframe_sensors.masks.shadows import charlike


def sparing_char(codes: Raster, image: Raster) -> Raster:
    """Clear the code for snow where an image's reflectance is like that of char or ash.

    Ice absorbs swir2, so snow has far less of it than of nir; char and ash have about as much.
    """
    nir = next((name for name in ("nir", "nir2") if name in image.names), None)
    if nir is None or "swir2" not in image.names:
        return codes
    return image.select(nir, "swir2").map(
        _spared, codes.resample_to(image.grid, "nearest"), bands=["mask"]
    )


def _spared(pixels: Float32Array, codes: Float32Array) -> Float32Array:
    return np.where((codes[0] == Missing.SNOW) & charlike(*pixels), np.float32(0), codes[0])
