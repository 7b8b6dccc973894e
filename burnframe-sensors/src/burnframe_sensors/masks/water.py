"""Masking water and sea, while keeping the char and shadow that are as dark."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from pydantic import NonNegativeFloat

from burnframe import Booleans, Missing, Raster, Singles
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.ground import middle_steps
from burnframe_sensors.masks.mask import Mask, remove, widened

# Water's swir1 stays below the first even in haze and glint; land's is seldom below the second.
MOST_SWIR1, BLACK_SWIR1 = 0.05, 0.012
# Muddy water stays below this, and snow does not.
MOST_NIR = 0.15
# How far green exceeds nir in shadow, which is lit by the sky and seen through the air.
TOA_MARGIN, SURFACE_MARGIN = 0.028, 0.006
DARK_NIR = 0.04


def water(green: Singles, nir: Singles, swir1: Singles, margin: float) -> Booleans:
    """Find water that is greener than shadow by `margin`, or that is black in the infrared.

    Char is as dark as water in nir, but brightens towards swir1, where water absorbs.
    """
    coloured = (green - np.maximum(nir, swir1) > margin) & (swir1 < MOST_SWIR1) & (nir < MOST_NIR)
    return coloured | ((swir1 < BLACK_SWIR1) & (nir < DARK_NIR) & (green > swir1))


def crude_water(red: Singles, nir: Singles) -> Booleans:
    """Find water by red and nir alone: dark in nir, and clearly darker there than in red."""
    return (nir < DARK_NIR) & (nir < 0.8 * red)


class MaskWater(Mask):
    """Mask water and sea by their spectrum, with a buffer along the shore."""

    name = "mask-water"

    buffer: NonNegativeFloat = 0
    """How far from water to mask too, in metres."""

    def __call__(self, image: Raster) -> Raster:
        if not self.enabled:
            return self.switched_off(image)
        test, bands = self._test(image)
        down = across = 0.0
        if self.buffer:
            down, across = (self.buffer / np.linalg.norm(middle_steps(image.grid), axis=1)).tolist()
        where = require_reflectances(bands).map(
            partial(_found, test, down, across), bands=["water"], halo=math.ceil(max(down, across))
        )
        what = f"water or within {self.buffer:g} m of it" if self.buffer else "water"
        return remove(image, where, Missing.WATER, what, "Set this step's option enabled=false.")

    def _test(self, image: Raster) -> tuple[Callable[..., Booleans], Raster]:
        if {"green", "nir", "swir1"} <= set(image.names):
            # An unstated quantity gets the wider margin, which masks less.
            at_surface = image.band("green").quantity == "reflectance"
            margin = SURFACE_MARGIN if at_surface else TOA_MARGIN
            return partial(water, margin=margin), image.select("green", "nir", "swir1")
        self.findings.assume(
            f"With no green and swir1 bands, took water to be nir below {DARK_NIR:g} and below 0.8 "
            "of red. This misses muddy water, and can take deep shadow."
        )
        return crude_water, image.select("red", "nir")


def _found(test: Callable[..., Booleans], down: float, across: float, pixels: Singles) -> Booleans:
    return widened(test(*pixels), down, across)
