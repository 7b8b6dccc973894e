"""Masking thick cloud in an image that has no quality band: bright, white, wide and cold."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from burnframe import Band, Booleans, Missing, Raster, Singles, listing
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.masks.mask import Mask, remove, widened
from burnframe_sensors.masks.shadows import cloud_shadows
from burnframe_sensors.temperature.planck import Planck

BANDS = ("blue", "red", "nir", "swir1", "swir2")
BRIGHT = 0.25
WARMEST_CLOUD = 300.0  # K
USUAL_THERMAL = 11.0  # µm
# In pixels. A cloud fills a square of this side, which few roofs do, and has a thin rim.
CORE, BUFFER = 3, 3
# Less cloud than both of these has too little around it to be worth a warning.
MUCH_SHARE, MUCH_PIXELS = 0.005, 2000


def cloudlike(
    blue: Singles, red: Singles, nir: Singles, swir1: Singles, swir2: Singles
) -> Booleans:
    """Find pixels that are bright and white, as cloud is and these are not.

    Soil and rock brighten from blue to red, ash from nir on to swir2, and snow is dark in swir1.
    """
    white = (red < 1.15 * blue) & (swir1 < 1.15 * nir) & (swir2 < swir1)
    return (blue > BRIGHT) & white & (swir1 > 0.5 * red) & (swir1 > 0.2)


class MaskClouds(Mask):
    """Mask thick cloud by its spectrum, and its shadow, unless a quality band has done so."""

    name = "mask-clouds"

    def __call__(self, image: Raster) -> Raster:
        if not self.enabled:
            return self.switched_off(image)
        if image.scene.screened:
            self.findings.note("Clouds were masked already.")
            return image
        if lacking := [name for name in BANDS if name not in image.names]:
            self.findings.warn(
                f"No cloud was masked: the test needs {listing(lacking)}. Check the image by eye, "
                "and remove any cloud with mask-threshold or mask-polygon."
            )
            return image
        bands, warmest = require_reflectances(image.select(*BANDS)), None
        for band in image.bands:
            if band.name in ("tir", "lst") and (warmest := _warmest(band)):
                bands = image.select(*BANDS, band.name)
                break
        found = bands.map(partial(_found, warmest), bands=["cloud"], halo=CORE - 1 + BUFFER)
        # Cloud that a reader has masked casts a shadow too.
        cloud = found.map(_any_cloud, image.missing()).cached()
        pixels = sum(cloud.scan(np.count_nonzero))
        shadows = cloud_shadows(image, cloud) if pixels else None
        remedy = "Use a clearer scene, or set this step's option enabled=false."
        if shadows is None:
            clear = remove(image, cloud, Missing.CLOUD, "thick cloud, by its spectrum", remedy)
        else:
            clear = remove(image, cloud.map(_codes, shadows), None, "cloud or its shadow", remedy)
        if pixels > min(MUCH_SHARE * math.prod(image.grid.shape), MUCH_PIXELS):
            left = "shadows and thin parts are not masked"
            if shadows is not None:
                left = "thin parts and their shadows may be left"
            self.findings.warn(
                f"The image has cloud, and its {left}. Check the result there, or use a product "
                "with a quality band."
            )
        return replace(clear, scene=replace(clear.scene, screened=True))


def _any_cloud(found: Singles, missing: Singles) -> Booleans:
    return np.asarray(np.where(missing > 0, missing == Missing.CLOUD, found > 0))


def _codes(cloud: Singles, shadow: Singles) -> Singles:
    codes = np.select([cloud > 0, shadow > 0], [int(Missing.CLOUD), int(Missing.SHADOW)], 0)
    return codes.astype(np.float32)


def _warmest(thermal: Band) -> float | None:
    """Return the most that a cloud can have in a thermal band, if its unit is known."""
    if thermal.quantity == "radiance":
        planck = Planck.at(thermal.wavelength or USUAL_THERMAL)
        return float(planck.radiance(np.array(WARMEST_CLOUD, np.float32)))
    return WARMEST_CLOUD if thermal.quantity in ("temperature", "brightness-temperature") else None


def _found(warmest: float | None, pixels: Singles) -> Booleans:
    from scipy.ndimage import binary_opening

    found = cloudlike(*pixels[: len(BANDS)])
    if warmest is not None:
        found &= ~(pixels[-1] > warmest)
    if not found.any():
        return found
    return widened(binary_opening(found, np.ones((CORE, CORE), bool)), BUFFER, BUFFER)
