"""Masking snow and ice, and the ice cloud that has their spectrum."""

from functools import partial

import numpy as np

from burnframe import BoolArray, Float32Array, Missing, Raster
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.masks.mask import Mask, present, remove
from burnframe_sensors.masks.shapes import Spacing, counts, from_lattice, on_lattice

# Snow covers this share of the ground within so many metres; a speck of a roof or shore does not.
LEAST_COVER = 0.15
SPECK_REACH = 60  # m
# What looks like snow is ice cloud where this many times more cloud lies within so many metres.
CLOUD_TO_SNOW = 2
CLOUD_REACH = 3000  # m
# The two are counted on a lattice of at most this side.
LATTICE = 256
# The least NDSI and green, by the swir band. Forest under smoke is as dark as snow in swir2.
LEAST = {"swir1": (0.2, 0.1), "swir2": (0.5, 0.2)}
FOUND = -1
REMEDY = "Snow or ice cloud hides the ground: use an image from another date."


def snow(pixels: Float32Array, swir: str = "swir1") -> BoolArray:
    """Find snow in (green, nir, swir1) reflectance, by NDSI = (green - swir1)/(green + swir1).

    The usual 0.4 finds pixels that are half snow; a thinner cover already spoils a comparison of
    dates. Water has a high NDSI too, but is dark in the near infrared, and so has shaded forest,
    which is dark in green.
    """
    green, nir, swir1 = pixels
    ndsi, bright = LEAST[swir]
    return np.asarray((green - swir1 > ndsi * (green + swir1)) & (nir > 0.15) & (green > bright))


class MaskSnow(Mask):
    """Mask snow and ice by their spectrum. Amid cloud, they are masked as cloud."""

    name = "mask-snow"

    def __call__(self, image: Raster) -> Raster:
        """Remove snow and ice.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1, in `green` or `red`, `nir`, and `swir1` or `swir2`. Without those it
            is passed on.

        Returns
        -------
        Raster
            The same bands, NaN where masked.
        """
        if not self.enabled:
            return self.switched_off(image)
        visible, swir = present(image, "green", "red"), present(image, "swir1", "swir2")
        if not (visible and swir and "nir" in image.names):
            self.findings.note(
                "No snow was masked: the test needs green or red, nir, and swir1 or swir2."
            )
            return image
        bands = require_reflectances(image.select(visible[0], "nir", swir[0]))
        if bands.names != ("green", "nir", "swir1"):
            self.findings.note(f"Tested for snow with {visible[0]} and {swir[0]}.")
        seen = bands.map(partial(_seen, swir[0]), bands.missing(), bands=["snow"]).cached()
        snowy, cloudy = np.sum(seen.scan(_tally), axis=0).tolist()
        if snowy and cloudy:
            image, seen = self._without_ice_cloud(image, seen)
        window = Spacing.of(image.grid).window(SPECK_REACH)
        where = seen.map(partial(_patches, window), halo=max(window) // 2 if snowy else 0)
        return remove(image, where, Missing.SNOW, "snow", REMEDY, seen.map(_valid))

    def _without_ice_cloud(self, image: Raster, seen: Raster) -> tuple[Raster, Raster]:
        (codes,), step = on_lattice(seen, LATTICE)
        window = Spacing.of(image.grid).window(CLOUD_REACH / step)
        cloud, found = (counts(codes == code, window) for code in (Missing.CLOUD, FOUND))
        zone = from_lattice(cloud > CLOUD_TO_SNOW * found, step, image.grid)
        ice = seen.map(_snow_in, zone).cached()
        if not (pixels := int(sum(ice.scan(np.count_nonzero)))):
            return image, seen
        self.findings.record(cloud_pixels=pixels)
        self.findings.note(f"Masked {pixels:,} pixels as ice cloud: like snow, but amid cloud.")
        return image.mask(ice, Missing.CLOUD), seen.mask(ice)


def _seen(swir: str, pixels: Float32Array, missing: Float32Array) -> Float32Array:
    """Return `FOUND` for snow, and elsewhere the `Missing` code, which is 0 for a valid pixel."""
    return np.where(snow(pixels, swir), np.float32(FOUND), missing[0])


def _valid(codes: Float32Array) -> Float32Array:
    return np.where(codes > 0, np.float32(np.nan), codes)


def _tally(codes: Float32Array) -> list[int]:
    return [int(np.count_nonzero(codes == int(code))) for code in (FOUND, Missing.CLOUD)]


def _snow_in(codes: Float32Array, zone: Float32Array) -> BoolArray:
    return np.asarray((codes == FOUND) & (zone > 0))


def _patches(window: tuple[int, int], codes: Float32Array) -> BoolArray:
    found = np.asarray(codes[0] == FOUND)
    if not found.any():
        return found
    return np.asarray(found & (counts(found, window) > LEAST_COVER * window[0] * window[1]))
