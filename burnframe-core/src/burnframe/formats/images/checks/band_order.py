"""Noticing bands whose names do not fit their pixels, as when a stack is in another order."""

from collections.abc import Iterator, Sequence

import numpy as np

from burnframe.arrays import Float64Array
from burnframe.errors import listing
from burnframe.formats.images.checks.windows import ENOUGH, BandSample, Problem
from burnframe.values.bands import BRIGHTEST, SIX_BANDS

# (a, b, gain, margin): a > gain × b + margin in reflectance. Real land and water do each rarely.
UNNATURAL = (
    ("swir2", "swir1", 1.3, 0.02),
    ("swir1", "nir", 2.2, 0.02),
    ("red", "nir", 1.0, 0.06),
    ("red", "green", 2.0, 0.05),
    ("blue", "green", 1.4, 0.05),
)
MOST = 0.4  # of the pixels


def order_problems(samples: Sequence[BandSample], assumed: bool) -> Iterator[Problem]:
    """Problem an unnatural spectrum. That is certain only if the order was `assumed`."""
    bands = [g for g in samples if g.sunlit and g.band.name in SIX_BANDS]
    bands = [g for g in bands if g.shape == bands[0].shape]
    if len(bands) < 2 or (valid := np.all([g.valid for g in bands], axis=0)).sum() < ENOUGH:
        return
    values = np.array([g.values[valid] for g in bands])
    if np.median(values) > BRIGHTEST:  # counts, whose gains may differ by band
        return
    if sign := _unnatural({g.band.name: band for g, band in zip(bands, values, strict=True)}):
        names = listing([g.band.name for g in bands], 7)
        yield Problem(
            f"the bands do not look like {names}{', as was assumed' if assumed else ''}: {sign}",
            "Name them in the file's own order, as in bands=swir1,swir2,blue,green,red,nir for "
            "Sentinel-2 files that were stacked by name.",
            assumed,
        )


def _unnatural(bands: dict[str, Float64Array]) -> str | None:
    for high, low, gain, margin in UNNATURAL:
        if high in bands and low in bands:
            # Snow and ice fall from the visible to the near infrared too, but start in the blue.
            icy = high == "red" and bands.get("blue", bands.get("green", 1)) > 0.9 * bands[high]
            share = np.mean((bands[high] > gain * bands[low] + margin) & np.logical_not(icy))
            if share > MOST:
                return f"{high} is far above {low} on {100 * share:.0f} % of the pixels"
    if {"red", "nir", "swir1", "swir2"} <= bands.keys():
        # Leaves set the near infrared apart from red, while the shortwave bands go together.
        pairs = (bands["red"], bands["nir"]), (bands["swir1"], bands["swir2"])
        if all(np.ptp(band) > 0.02 for pair in pairs for band in pair):
            red_nir, shortwave = (np.corrcoef(*pair)[0, 1] for pair in pairs)
            if red_nir > 0.85 and shortwave < 0.6:
                return "nir follows red more closely than swir2 follows swir1"
    return None
