"""The bands on which a burn is sought."""

from collections.abc import Collection
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from burnframe import Band, BoolArray, Float32Array, Missing, Raster, Transform, listing
from burnframe_classify.filters.smoothing import reach, smooth

NEEDED = ("red", "nir", "swir1", "swir2")
USEFUL = ("blue", "green")
BANDS = (*NEEDED, *USEFUL)
RED, NIR, SWIR1, SWIR2, BLUE, GREEN = range(len(BANDS))
# A band that is lacking is stood in for by the mean logarithm of the first of these that is there.
STAND_INS: dict[str, list[tuple[str, ...]]] = {
    "swir1": [("nir", "swir2"), ("red", "nir")],
    "swir2": [("swir1",), ("red", "nir")],
    "blue": [("green",), ("red",)],
    "green": [("red",)],
}
STAND_IN = "stand-in"  # the quantity of such a band
# Added before the logarithm, so that noise in deep shadow is not magnified.
FLOOR = 0.02
# With less near-infrared reflectance than this, ground is too dark to judge. Char has more.
UNLIT = 0.01
# In pixels: enough to absorb what is left of misregistration.
SIGMA = 0.7


def reflectance(logs: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.asarray(np.exp(logs) - FLOOR)


def log_bands(
    given: tuple[str, ...], wanted: tuple[str, ...], *dates: Float32Array
) -> Float32Array:
    """Return the smoothed logarithms of the `wanted` bands, for each date in turn.

    Each date is (band, y, x) reflectance of the bands `given`. What either lacks is NaN in all.
    """
    logs = np.empty((len(dates) * len(wanted), *dates[0].shape[1:]), np.float32)
    gaps = np.zeros(logs.shape[1:], bool)
    for band, (date, name) in zip(logs, product(dates, wanted), strict=True):
        sources = (date[given.index(source)] for source in _sources(name, given))
        first, *rest = (np.log(source.clip(0) + np.float32(FLOOR)) for source in sources)
        band[:] = (first + rest[0]) / 2 if rest else first
        gaps |= np.isnan(band)
    logs[0, gaps] = np.nan
    return smooth(logs, SIGMA, fill=False)


class LogReflectance(Transform):
    """The lightly smoothed logarithm of each band, and as `pre_BAND` of the earlier date's.

    In logarithms, illumination is a shift of all bands, and a ratio of bands is a difference.
    """

    name = "log-reflectance"

    stand_ins: bool = False
    """Whether to give all six bands, with their neighbours standing in for those that lack."""
    keep: bool = True
    """Whether to compute it all now. `screen-burns` keeps what later steps need of it."""

    def __call__(self, post: Raster, pre: Raster | None = None) -> Raster:
        """Take the logarithms of the bands that both dates have.

        Parameters
        ----------
        post : Raster
            Reflectance, 0-1, after the fire.
        pre : Raster, optional
            Reflectance, 0-1, before the fire.

        Returns
        -------
        Raster
            The bands of `post` and then of `pre`, on the grid of `post`. NaN also where the ground
            is unlit.
        """
        dates = [post] if pre is None else [post, pre]
        needed = NEEDED[:2] if self.stand_ins else NEEDED
        given = tuple(n for n in BANDS if n in needed or all(n in date.names for date in dates))
        wanted = BANDS if self.stand_ins else given
        first, rest = post.select(*given), [date.select(*given) for date in dates[1:]]
        if lacking := [name for name in wanted if name not in given]:
            self.findings.note(f"Sought the burn without {listing(lacking)}, which an image lacks.")
        bands = [
            Band(prefix + name, quantity=None if name in given else STAND_IN)
            for prefix in ("", "pre_")[: len(dates)]
            for name in wanted
        ]
        first = first.mask(first.map(_unlit, *rest, bands=["unlit"]), Missing.SHADOW)
        logs = partial(log_bands, given, wanted)
        found = first.map(logs, *rest, bands=bands, halo=reach(SIGMA))
        return found.cached() if self.keep else found


def has_two_dates(logs: Raster) -> bool:
    return any(name.startswith("pre_") for name in logs.names)


def measured_bands(logs: Raster) -> BoolArray:
    """Say which of `BANDS` the images have, and are not stood in for."""
    return np.array([band.quantity != STAND_IN for band in logs.select(*BANDS).bands])


def _sources(name: str, given: Collection[str]) -> tuple[str, ...]:
    choices = [(name,), *STAND_INS.get(name, ())]
    return next(names for names in choices if all(source in given for source in names))


def _unlit(*dates: Float32Array) -> BoolArray:
    return np.asarray(np.any([date[NIR] < UNLIT for date in dates], axis=0))
