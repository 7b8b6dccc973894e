"""Masking by polygons."""

from typing import Literal

import numpy as np

from burnframe import Features, Missing, Raster
from burnframe_sensors.masks.mask import Mask, remove


class MaskPolygon(Mask):
    """Keep only the pixels inside, or outside, some polygons."""

    name = "mask-polygon"

    keep: Literal["inside", "outside"] = "inside"
    """Which pixels to keep, by where their centres lie."""

    def __call__(self, image: Raster, polygons: Features | None = None) -> Raster:
        """Remove the pixels on one side of the polygons.

        Parameters
        ----------
        image : Raster
            Any bands, on a map grid.
        polygons : Features, optional
            In any CRS. Without them the image is passed on.

        Returns
        -------
        Raster
            The same bands, NaN where masked.
        """
        if not self.enabled:
            return self.switched_off(image)
        if polygons is None:
            self.findings.note("No polygons were given to mask by.")
            return image
        inside = polygons.cover(image.grid)
        if self.keep == "inside":
            where, what = inside.map(np.logical_not), f"outside {polygons.source}"
        else:
            where, what = inside, f"inside {polygons.source}"
        return remove(image, where, Missing.MASKED, what, "Check the polygons and the option keep.")
