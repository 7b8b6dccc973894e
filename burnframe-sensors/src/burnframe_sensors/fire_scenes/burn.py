"""A rough view of a burn, from dNBR alone: where it lies, and when it stopped growing.

It only sizes the window and picks the dates, so it errs on the wide side. Arrays are on a grid of
`CELL` metres, NaN where the ground is not seen, and dNBR is scaled by 1000.
"""

import numpy as np
from scipy import ndimage

from burnframe import BoolArray, Float32Array

CELL = 60  # m
HECTARES = CELL**2 / 10_000
# Burns darken the near infrared. Ground that both bands show brighter by this is missed cloud.
BRIGHTENED = 0.08
# Faint ground stands this many deviations above unburned ground, within these bounds of dNBR.
DEVIATIONS = 2
FAINT = (40, 100)
# A patch counts if this much of it is twice as far above.
CORE_HECTARES = 2
NEAR = 1_500  # m from the place
NEIGHBOUR = 2_000  # m to a patch that may be a spot fire, or lie past a stretch too faint to see
JOINED = 480  # m between patches of one fire
# Growth is a rise of this much in dNBR, on this share of the fire and this area at least.
JUMP = 150
GROWTH_SHARE = 0.02
GROWTH_HECTARES = 2


def rough_dnbr(pre: Float32Array, post: Float32Array) -> Float32Array:
    """Return dNBR, averaged over 3 × 3 cells, from the (nir, swir2) reflectance of two dates."""
    with np.errstate(all="ignore"):
        before, after = ((nir - swir2) / (nir + swir2) for nir, swir2 in (pre, post))
        dnbr = 1000 * (before.clip(-1, 1) - after.clip(-1, 1))
        seen = np.isfinite(dnbr) & ~(post - pre > BRIGHTENED).all(axis=0)
        total, count = (
            ndimage.uniform_filter(np.where(seen, values, 0).astype(np.float32), 3)
            for values in (dnbr, 1)
        )
        return np.where(seen, total / count, np.nan).astype(np.float32)


def above_unburned(dnbr: Float32Array, highest: float = np.inf) -> tuple[Float32Array, float]:
    """Take off the dNBR of unburned ground, at most `highest`. Also return the faintest burn's.

    Unburned ground is taken as normal, and measured by its lower quantiles, which burns leave be.
    """
    values, centre, faint = dnbr[np.isfinite(dnbr)], 0.0, float(FAINT[1])
    for _ in range(3):
        if not len(values):
            break
        low, quarter = np.quantile(values, [0.1, 0.25])
        deviation = (quarter - low) / 0.607
        centre = min(float(quarter + 0.674 * deviation), highest)
        faint = float(np.clip(DEVIATIONS * deviation, *FAINT))
        values = values[values < centre + 1.5 * faint]
    return dnbr - np.float32(centre), faint


def within(mask: BoolArray, metres: float) -> BoolArray:
    """Return the cells that are this near to a mask."""
    if not mask.any():
        return mask
    return np.asarray(ndimage.distance_transform_edt(~mask) <= metres / CELL)


def fire_near(strength: Float32Array, place: BoolArray, metres: float = NEAR) -> BoolArray:
    """Return the burned patches near some cells, and those joined to them.

    `strength` is dNBR above that of unburned ground, in units of the faintest burn's.
    """
    patches, count = ndimage.label(strength > 1)
    cores = np.bincount(patches[strength > 2], minlength=count + 1) * HECTARES
    burned = (cores >= CORE_HECTARES)[patches]
    groups, _ = ndimage.label(within(burned, JOINED / 2))
    return np.asarray(burned & np.isin(groups, groups[burned & within(place, metres)]))


def first_final_view(views: Float32Array, fire: BoolArray) -> int:
    """Return the position of the first view from which on the fire is not seen to grow.

    `views` is (date, y, x) dNBR above that of unburned ground. A view is too early if it shows
    ground unburned that is burned when last seen. What it does not show says nothing.
    """
    least = max(GROWTH_SHARE * fire.sum(), GROWTH_HECTARES / HECTARES)
    last = views[-1]
    for position in reversed(range(len(views) - 1)):
        view = views[position]
        grown = fire & (view < FAINT[1]) & (last - view > JUMP)
        # Slivers come of images that are not quite aligned.
        if ndimage.binary_opening(grown, np.ones((2, 2), bool)).sum() >= least:
            return position + 1
        last = np.where(np.isnan(last), view, last)
    return 0
