"""Masking water and sea, while keeping the char and shadow that are as dark."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray
from pydantic import NonNegativeFloat

from burnframe import Missing, Raster
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.ground import middle_steps
from burnframe_sensors.masks.mask import Mask, remove, widened

Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]


def water(green: Singles, red: Singles, nir: Singles, swir1: Singles) -> Flags:
    return (green > nir) & (green > swir1) & (swir1 < 0.05) & (nir < 0.1) & (nir < 1.1 * red)


def crude_water(red: Singles, nir: Singles) -> Flags:
    return (nir < red) & (nir < 0.04)


class MaskWater(Mask):
    """Mask water and sea by their spectrum, with a buffer along the shore."""

    name = "mask-water"

    buffer: NonNegativeFloat = 0
    """How far from water to mask too, in metres."""

    def __call__(self, image: Raster) -> Raster:
        if not self.enabled:
            return self.switched_off(image)
        names = ("green", "red", "nir", "swir1")
        if not set(names) <= set(image.names):
            names = ("red", "nir")
        bands = require_reflectances(image.select(*names))
        radii = [0.0, 0.0]
        if self.buffer:
            radii = (self.buffer / np.linalg.norm(middle_steps(image.grid), axis=1)).tolist()
        where = bands.map(partial(_found, *radii), bands=["water"], halo=math.ceil(max(radii)))
        return remove(image, where, Missing.WATER, "water", "Set this step's option enabled=false.")


def _found(down: float, across: float, pixels: Singles) -> Flags:
    return widened(water(*pixels) if len(pixels) > 2 else crude_water(*pixels), down, across)
