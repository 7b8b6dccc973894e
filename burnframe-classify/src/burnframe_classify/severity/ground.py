"""Telling when a burn is unlike the conifer forest, seen a year on, that the model is fitted to.

The limits are rules of thumb. They change no map.
"""

from datetime import timedelta

import numpy as np

from burnframe import Float32Array, IntArray, Raster

BANDS = ("nir", "swir2")
# A tenth of the plots had less than this before the fire.
SPARSE_NBR = 0.15
# Conifers shade themselves, and so are darker than grass, crops and most shrubs.
BRIGHTEST_FOREST = 0.38  # reflectance, nir + swir2
# The share of a burn that must be sparse, or bright, for it to be said.
TELLING_SHARE = 1 / 3
# Fresh char leaves less than this of the near infrared, over half of a burn.
CHARRED_NIR = 0.55  # after / before
# Dates this close leave the burn no growing season.
FRESH_WITHIN = timedelta(days=180)

CAUTIONS = {
    "one date": "With no pre-fire NBR, CBI is rough, and how often its interval holds is unknown.",
    "sparse cover": "Much of the burn had sparse cover or dry grass, where few of those plots lie.",
    "grass": "Much of the burn was as bright as grass or shrub, where CBI is untested.",
    "fresh burn": "The burn looks very fresh, and fresh char may read as too severe.",
}


def outside_evidence(burned: Raster, pre: Raster | None, post: Raster | None) -> list[str]:
    """Name the ways in which a burn is unlike the plots behind the model.

    Parameters
    ----------
    burned : Raster
        One band, above 0 where the ground burned.
    pre, post : Raster or None
        Reflectance before and after the fire. With neither, nothing can be told.

    Returns
    -------
    list of str
        Keys of `CAUTIONS`.
    """
    if pre is None or post is None:
        return ["one date"] if post else []
    before, after = pre.scene.time, post.scene.time
    burn = sparse = bright = charred = 0
    if set(BANDS) <= set(pre.names) & set(post.names):
        dates = (date.resample_to(burned.grid) for date in (pre.select(*BANDS), post.select("nir")))
        counts = burned.scan(_count, *(date.within(burned) for date in dates))
        burn, sparse, bright, charred = np.sum(counts, axis=0)
    found = {
        "sparse cover": sparse > TELLING_SHARE * burn,
        "grass": bright > TELLING_SHARE * burn,
        "fresh burn": charred > burn / 2 or (before and after and after - before < FRESH_WITHIN),
    }
    return [name for name, holds in found.items() if holds]


def _count(burned: Float32Array, pre: Float32Array, post: Float32Array) -> IntArray:
    """Count the burned pixels, and those of them that were sparse, were bright, and are charred."""
    where = burned[0] > 0
    (nir, swir2), later = pre[:, where], post[0, where]
    tests = (
        np.isfinite(nir + swir2 + later),
        nir - swir2 < SPARSE_NBR * (nir + swir2),
        nir + swir2 > BRIGHTEST_FOREST,
        later < CHARRED_NIR * nir,
    )
    return np.asarray(np.sum(tests, axis=1))
