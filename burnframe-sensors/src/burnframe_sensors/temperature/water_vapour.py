"""Water vapour from the two thermal channels themselves, by their covariance-variance ratio.

Where the air is even and the ground is not, T5 varies less than T4 by the ratio of the two
transmittances, which falls as the air gets more humid.
"""

import numpy as np

from burnframe import Float64Array, Raster

Quadratic = tuple[float, float, float]

VAPOUR_FIT = (0.26, -14.253, -11.649)
WINDOW = 9
STEP = 4
MOST_WINDOWS = 2000
FEWEST_WINDOWS = 5
# Noise of 0.12 K lowers the ratio by 1.4 % at this spread of T4, and by far more below it.
LEAST_SPREAD = 1.0
LEAST_CORRELATION = 0.95
# Above these the ground, not the air, sets the ratio; below them the quadratic turns back.
RATIOS = (0.55, 1.02)


def covariance_ratios(t4: Float64Array, t5: Float64Array) -> Float64Array:
    """R = cov(T4, T5)/var(T4) of (windows, pixels); NaN where a window cannot tell."""
    clear = np.isfinite(t4 + t5)
    count = np.maximum(clear.sum(axis=1, keepdims=True), 1)
    d4, d5 = (
        np.where(clear, t - t.sum(axis=1, where=clear, keepdims=True) / count, 0) for t in (t4, t5)
    )
    var4, var5, cov = ((a * b).sum(axis=1) / count[:, 0] for a, b in ((d4, d4), (d5, d5), (d4, d5)))
    telling = (
        (clear.mean(axis=1) >= 0.5)
        & (var4 >= LEAST_SPREAD**2)
        & (cov >= LEAST_CORRELATION * np.sqrt(var4 * var5))
    )
    return np.asarray(cov / np.where(telling, var4, np.nan))


def column(
    ratio: Float64Array, view_zenith: Float64Array | float, fit: Quadratic = VAPOUR_FIT
) -> Float64Array:
    """W = a + b u + c u² in g/cm², with u = cos(view zenith) ln R."""
    u = np.cos(np.radians(view_zenith)) * np.log(ratio)
    return np.asarray(fit[0] + fit[1] * u + fit[2] * u**2)


def image_water_vapour(image: Raster, fit: Quadratic = VAPOUR_FIT) -> float | None:
    """Return the median over windows of an image with tir and tir2, if enough of them tell."""
    corners = [np.arange(0, max(side - WINDOW, 0) + 1, STEP) for side in image.grid.shape]
    total = len(corners[0]) * len(corners[1])
    drawn = np.random.default_rng(0).choice(total, min(total, MOST_WINDOWS), replace=False)
    down, across = np.divmod(np.arange(WINDOW**2), WINDOW)
    rows = corners[0][drawn // len(corners[1]), None] + down
    cols = corners[1][drawn % len(corners[1]), None] + across
    bands = image.select(*(name for name in ("tir", "tir2", "view_zenith") if name in image.names))
    t4, t5, *angles = bands.at(rows.ravel(), cols.ravel()).T.reshape(-1, *rows.shape).astype(float)
    ratios = covariance_ratios(t4, t5)
    used = np.isfinite(ratios)
    if used.sum() < FEWEST_WINDOWS or not RATIOS[0] < np.median(ratios[used]) < RATIOS[1]:
        return None
    zenith = np.ma.masked_invalid(angles[0][used]).mean(axis=1).filled(0) if angles else 0.0
    return max(round(float(np.median(column(ratios[used].clip(*RATIOS), zenith, fit))), 2), 0)
