"""Which bands and colours show an image, in a notebook and in the report alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from burnframe.arrays import Float32Array, Float64Array
from burnframe.values.band_lookup import reflective_order
from burnframe.values.bands import Band

FALSE_COLOURS = (("swir2", "nir", "red"), ("swir1", "nir", "red"), ("nir", "red", "green"))
SHARES = ("fraction", "probability")
UNITS = {"temperature": "K", "brightness-temperature": "K", "radiance": "W/(m² sr µm)"}


class ColourScale(NamedTuple):
    """How one band is coloured.

    Attributes
    ----------
    low, high : float
        The values at the ends of the colour bar, in the band's units.
    palette : str
        The name of a matplotlib colour map.
    unit : str
        What to write beside the bar.
    """

    low: float
    high: float
    palette: str
    unit: str


def colour_scale(values: Float32Array, band: Band) -> ColourScale:
    """Choose the colours of one band.

    Parameters
    ----------
    values : ndarray
        Its pixels, of any shape. NaN is left out.
    band : Band
        What they are.

    Returns
    -------
    ColourScale
        0 to 3 for CBI, 0 to 1 for fractions, and otherwise the 1st to the 99th percentile.
    """
    if band.quantity == "cbi":  # an estimate and the ends of its interval must compare
        return ColourScale(0.0, 3.0, "YlOrRd", "CBI")
    low, high = limits(values)
    if band.quantity in SHARES and low > -0.2 and high < 1.2:
        low, high = 0.0, 1.0
    if band.quantity == "year" and high == 2 * low:  # one date alone
        low, high = low - 1, low + 1
    unit = UNITS.get(band.quantity or "", band.quantity or "")
    return ColourScale(low, high, "inferno" if unit == "K" else "viridis", unit)


def colour_composites(images: Sequence[Float32Array]) -> list[Float64Array]:
    """Stretch images to red, green and blue, with one stretch for them all.

    Parameters
    ----------
    images : sequence of ndarray
        Each is (3, y, x), NaN where missing.

    Returns
    -------
    list of ndarray
        Each is (y, x, 4): red, green, blue and opacity, 0-1. Missing pixels are transparent.
    """
    together = np.concatenate([image.reshape(3, -1) for image in images], axis=1)
    low, high = np.array([limits(band) for band in together]).T[:, :, None, None]
    # Where black is near, start from it: the bands then keep their natural balance.
    low = np.where((low > 0) & (low < high / 2), 0, low)
    return [
        np.dstack([*np.nan_to_num((i - low) / (high - low)).clip(0, 1), ~np.isnan(i).any(axis=0)])
        for i in images
    ]


def bands_for_the_eye(bands: Sequence[Band]) -> list[int]:
    """Return the positions of three bands that show a burn, or else of the first band.

    Parameters
    ----------
    bands : sequence of Band
        Those of an image.
    """
    names = [band.name for band in bands]
    for three in FALSE_COLOURS:
        if set(three) <= set(names):
            return [names.index(name) for name in three]
    rising = reflective_order(bands)
    if len(rising) < 3:
        return [0]
    return [rising[-1], rising[len(rising) // 2], rising[len(rising) // 5]]


def limits(values: Float32Array) -> tuple[float, float]:
    """Return the 1st and 99th percentiles, or a wider range where those are equal."""
    known = values[np.isfinite(values)]
    known = known[:: len(known) // 50_000 | 1]
    if not known.size:
        return 0.0, 1.0
    for ends in ((1, 99), (0, 100)):
        low, high = np.percentile(known.astype(np.float64), ends).tolist()
        if low < high:
            return low, high
    return low, low + max(abs(low), 1)
