"""The bands on which a burn is sought."""

import numpy as np
from numpy.typing import NDArray

from burnframe import Booleans, Missing, Raster, Singles, Transform
from burnframe_classify.extent.smoothing import reach, smooth

NEEDED = ("red", "nir", "swir1", "swir2")
RED, NIR, SWIR1, SWIR2 = range(len(NEEDED))
USEFUL = ("blue", "green")
# Added before the logarithm, so that noise in deep shadow is not magnified.
FLOOR = 0.02
# With less near-infrared reflectance than this, ground is too dark to judge. Char has more.
UNLIT = 0.01
# In pixels: enough to absorb what is left of misregistration.
SIGMA = 0.7


def reflectance(logs: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.asarray(np.exp(logs) - FLOOR)


class LogReflectance(Transform):
    """The lightly smoothed logarithm of each band, and as `pre_BAND` of the earlier date's.

    In logarithms, illumination is a shift of all bands, and a ratio of bands is a difference.
    """

    name = "log-reflectance"

    def __call__(self, post: Raster, pre: Raster | None = None) -> Raster:
        dates = [post] if pre is None else [post, pre]
        names = [*NEEDED, *(name for name in USEFUL if all(name in date.names for date in dates))]
        first, *rest = (date.select(*names) for date in dates)
        bands = [*names, *(f"pre_{name}" for name in names if rest)]
        first = first.mask(first.map(_unlit, *rest, bands=["unlit"]), Missing.SHADOW)
        return first.map(_logs, *rest, bands=bands, halo=reach(SIGMA)).cached()


def _unlit(*dates: Singles) -> Booleans:
    return np.asarray(np.any([date[NIR] < UNLIT for date in dates], axis=0))


def _logs(*dates: Singles) -> Singles:
    logs = np.log(np.concatenate(dates).clip(0) + np.float32(FLOOR))
    gaps = np.isnan(logs).any(axis=0)
    logs[0, gaps] = np.nan
    smoothed = smooth(logs, SIGMA)
    smoothed[:, gaps] = np.nan
    return smoothed
