"""Masking quarries by their brightness (Escuin et al. 2006)."""

from functools import partial

import numpy as np
from pydantic import Field

from burnframe import BoolArray, Float32Array, Missing, Raster
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.masks.mask import Mask, remove


class MaskQuarries(Mask):
    """Mask ground that is bright in blue, green and red at once, as a quarry is."""

    name = "mask-quarries"

    blue: float = Field(0.20, ge=0, le=1)
    """The reflectance that a quarry exceeds in blue."""
    green: float = Field(0.25, ge=0, le=1)
    """The same in green."""
    red: float = Field(0.30, ge=0, le=1)
    """The same in red."""

    def __call__(self, image: Raster) -> Raster:
        """Remove the pixels that are above all three limits.

        Parameters
        ----------
        image : Raster
            With `blue`, `green` and `red` reflectance, 0-1.

        Returns
        -------
        Raster
            The same bands, NaN where masked.
        """
        if not self.enabled:
            return self.switched_off(image)
        visible = require_reflectances(image.select("blue", "green", "red"))
        where = visible.map(partial(_above, (self.blue, self.green, self.red)), bands=["quarry"])
        return remove(image, where, Missing.MASKED, "quarry", "Raise this step's limits.")


def _above(limits: tuple[float, ...], pixels: Float32Array) -> BoolArray:
    return np.asarray((pixels > np.array(limits, np.float32)[:, None, None]).all(axis=0))
