"""Masking water and sea, while keeping the char and shadow that are as dark."""

import math
from functools import partial

import numpy as np
from pydantic import NonNegativeFloat

from burnframe import BoolArray, Float32Array, Missing, Raster, listing
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.masks.mask import Mask, Spectra, at_surface, present, remove
from burnframe_sensors.masks.shapes import Spacing, wide, widened
from burnframe_sensors.pixel_steps import middle_steps

# Water's swir1 stays below the first even in haze and glint; land's is seldom below the second.
MOST_SWIR1 = 0.05
BLACK_SWIR1 = 0.012
# Muddy water stays below this, and snow does not.
MOST_NIR = 0.15
# How far green exceeds nir in shadow, which is lit by the sky and seen through the air.
TOA_MARGIN = 0.028
SURFACE_MARGIN = 0.006
# The same for red, at the top of the atmosphere.
TOA_RED_MARGIN = 0.012
DARK_NIR = 0.04
# Green over blue. Deep shadow shows only the air's own light, which has (0.48/0.56)⁴ = 0.54.
AIR_GREEN = 0.62
# Glint adds the same to every band, so none of the infrared is over this many times green.
FLAT = 1.4
GLINT_BANDS = ("blue", "green", "nir", "swir1", "swir2")
# Metres. A lake under glint fills a square of this side, which flecks of shade do not.
LAKE_SIDE = 90


def water(bands: Spectra, surface: bool) -> BoolArray:
    """Find water that is greener than shadow, or that is black in the infrared.

    Char is as dark as water in nir, but brightens towards swir1, where water absorbs.
    """
    green, nir = bands["green"], bands["nir"]
    swir = bands.get("swir1", bands.get("swir2", nir))
    greener = green - np.maximum(nir, swir) > (SURFACE_MARGIN if surface else TOA_MARGIN)
    found = greener & (swir < MOST_SWIR1) & (nir < MOST_NIR)
    if "red" in bands:
        # With no swir, only its redness tells the blackest char from water.
        found &= green > bands["red"]
    if "swir1" not in bands or not (surface or "blue" in bands):
        return found
    # Leaves in shade are as black in swir1, but still twice as bright in nir as in green.
    black = (swir < BLACK_SWIR1) & (nir < np.clip(2 * green, DARK_NIR / 2, DARK_NIR))
    black &= green > swir
    return found | (black if surface else black & (green > AIR_GREEN * bands["blue"]))


def glinting(bands: Spectra) -> BoolArray:
    """Find a dark surface that is flat from green on, as a lake is under glint.

    Char rises towards swir1. Shade is lit by the sky, and so is blue, and falls towards swir2.
    """
    blue, green, nir, swir1, swir2 = (bands[name] for name in GLINT_BANDS)
    flat = np.maximum(nir, swir1) < np.minimum(FLAT * green, MOST_SWIR1)
    return np.asarray(flat & (green > 1.15 * blue) & (swir2 > 0.7 * nir))


def crude_water(red: Float32Array, nir: Float32Array) -> BoolArray:
    """Find water by red and nir alone: dark in nir, and clearly darker there than in red."""
    return (nir < DARK_NIR) & (nir < 0.8 * red)


class MaskWater(Mask):
    """Mask water and sea by their spectrum, with a buffer along the shore."""

    name = "mask-water"

    buffer: NonNegativeFloat = 0
    """How far from water to mask too, in metres."""

    def __call__(self, image: Raster) -> Raster:
        """Remove water and its shore.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1, in `nir`, and `green` or `red`. Without those it is passed on with a
            warning.

        Returns
        -------
        Raster
            The same bands, NaN where masked.
        """
        if not self.enabled:
            return self.switched_off(image)
        if "nir" not in image.names or not present(image, "green", "red"):
            self.findings.warn("No water was masked: the test needs nir, and green or red.")
            return image
        bands = require_reflectances(self._bands(image))
        # An unstated quantity gets the wider margin, which masks less.
        surface = at_surface(bands)
        where = bands.map(partial(_kinds, bands.names, surface), bands=["water"])
        lake = Spacing.of(image.grid).pixels(LAKE_SIDE, 2)
        down = across = 0.0
        if self.buffer:
            down, across = (self.buffer / np.linalg.norm(middle_steps(image.grid), axis=1)).tolist()
        if halo := math.ceil(max(down, across)) + surface * max(lake):
            where = where.map(partial(_found, lake, down, across), halo=halo)
        what = f"water or within {self.buffer:g} m of it" if self.buffer else "water"
        remedy = "If the image does show land, set this step's option enabled=false."
        return remove(image, where, Missing.WATER, what, remedy)

    def _bands(self, image: Raster) -> Raster:
        if "green" not in image.names:
            self.findings.assume(
                f"With no green band, took water to be nir below {DARK_NIR:g} and below 0.8 "
                "of red. This misses muddy water, and can take deep shadow."
            )
            return image.select("red", "nir", *present(image, "swir1", "swir2")[:1])
        swir = present(image, "swir1", "swir2")
        if "swir1" not in swir:
            self.findings.assume(
                f"With no swir1 band, took water to be greener than {listing(['nir', *swir])}. "
                "This misses dark lakes, and some muddy ones."
            )
        return image.select(*present(image, *(GLINT_BANDS if swir else ("green", "red", "nir"))))


def _kinds(names: tuple[str, ...], surface: bool, pixels: Float32Array) -> Float32Array:
    """Return 1 for water, and -1 for what is water if it is wide."""
    bands = dict(zip(names, pixels, strict=True))
    if "green" not in bands:
        red, nir, *swir = pixels
        found = crude_water(red, nir)
        if swir:
            found &= red - np.maximum(nir, swir[0]) > (0 if surface else TOA_RED_MARGIN)
        return found.astype(np.float32)
    found = water(bands, surface)
    if surface and names == GLINT_BANDS:
        return found.astype(np.float32) - (glinting(bands) & ~found)
    return found.astype(np.float32)


def _found(lake: tuple[int, int], down: float, across: float, block: Float32Array) -> BoolArray:
    found, flat = block[0] > 0, block[0] < 0
    if flat.any():
        found |= wide(found | flat, lake)
    return widened(found, down, across)
