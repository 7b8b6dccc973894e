"""The perimeter of a burn map."""

import numpy as np

from burnframe import BoolArray, ClassMap, Features, Float32Array, Raster, Regions, Transform

# The widest gap in the image, in pixels each side, that a perimeter is drawn across.
BRIDGE = 4


class Outline(Transform):
    """A polygon for each fire, with its unburned islands as holes.

    It is drawn across narrow gaps in the image, such as lost scan lines. With `confidence`, each
    polygon has the mean of that over its burned pixels.
    """

    name = "outline"

    def __call__(self, map: ClassMap, confidence: Raster | None = None) -> Features:
        """Trace the burned patches.

        Parameters
        ----------
        map : ClassMap
            A burn map with a CRS.
        confidence : Raster, optional
            One band, 0-1, from `MapBurn`.

        Returns
        -------
        Features
            Polygons with `hectares`, and `confidence` if that is given.
        """
        map.grid.located()
        burned = map.burned()
        fires = Regions.of(burned.map(_bridged, halo=2 * BRIDGE))
        found = fires.outlines()
        if confidence is not None:
            pixels, total = fires.sums(burned.stack(burned.map(np.multiply, confidence))).T
            found = found.with_column("confidence", (total / pixels.clip(1)).round(2))
        self.findings.record(polygons=len(found), hectares=found.numbers("hectares").sum())
        self.findings.note("Outlines span narrow gaps in the image, which their hectares include.")
        return found


def _bridged(burned: Float32Array) -> BoolArray:
    from scipy import ndimage

    inside, size = burned[0] > 0, 2 * BRIDGE + 1
    if not inside.any():
        return np.asarray(inside)
    closed = ndimage.minimum_filter(ndimage.maximum_filter(inside, size), size)
    return np.asarray(inside | (closed & np.isnan(burned[0])))
