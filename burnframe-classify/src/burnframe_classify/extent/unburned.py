"""Finding unburned ground, and what it leads one to expect of the post-fire image.

Pixels have the bands of `log-reflectance`: `count` after the fire, and as many or none before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from burnframe import (
    BoolArray,
    BurnframeError,
    Findings,
    Float32Array,
    Float64Array,
    Pixels,
    Raster,
)
from burnframe_classify.extent import cues
from burnframe_classify.extent.log_reflectance import NIR, RED, SWIR1, SWIR2, reflectance
from burnframe_classify.filters.smoothing import box_count
from burnframe_classify.robust import spread, unburned_mode

SAMPLE = 100_000  # pixels
MOST_PLACES = 500_000  # to try, where the area to sample is a small part of the image
FEWEST = 50  # pixels of unburned ground
FEWEST_SCREENED = 25  # where a model has picked them
LEAST_OUTSIDE = 0.2  # the share of the view that a first map must leave, to be trusted
NO_GROUND = (
    "Hardly any unburned ground is in view to compare with, so the map is rough. Widen the image "
    "or --aoi."
)
# What keeps the regression well conditioned, and the least spread that is believed.
RIDGE = 1e-4
LEAST_NOISE = 0.005
# Ground may have burned lightly where this share of the pixels within NEAR of it plainly did.
NEAR = 7
NEAR_SHARE = 0.1
# How much a band of unburned ground usually changes between dates, in logarithms.
USUAL_NOISE = 0.04


@dataclass(frozen=True)
class Expectation:
    """Post-fire bands ≈ intercept + slopes × pre-fire bands, over unburned ground."""

    intercept: Float64Array
    slopes: Float64Array

    @classmethod
    def fit(cls, pixels: Float64Array, count: int) -> "Expectation":
        """Fit (n, bands) pixels, of which the first `count` bands are post-fire."""
        post, pre = pixels[:, :count], pixels[:, count:]
        slopes = np.zeros((count, 0))
        if pre.size:
            # The ridge pulls towards no change, not towards the mean.
            x = pre - pre.mean(axis=0)
            gram = x.T @ x + RIDGE * len(x) * np.eye(count)
            slopes = np.linalg.solve(gram, x.T @ (post - pre)).T + np.eye(count)
        return cls(post.mean(axis=0) - slopes @ pre.mean(axis=0), slopes)

    @property
    def two_dates(self) -> bool:
        return bool(self.slopes.size)

    def residuals(self, pixels: NDArray[np.floating]) -> NDArray[np.floating]:
        """Return the residuals of (bands, ...) pixels; with one date, then the char score."""
        count = len(self.intercept)
        shape = (count, *[1] * (pixels.ndim - 1))
        found = pixels[:count] - self.intercept.astype(pixels.dtype).reshape(shape)
        if not self.two_dates:
            return np.concatenate([found, cues.char_score(*reflectance(pixels[:4]))[None]])
        for residual, slopes in zip(found, self.slopes.astype(pixels.dtype), strict=True):
            # Not a matrix product, whose rounding can depend on the size of the block.
            for slope, band in zip(slopes, pixels[count:], strict=True):
                residual -= slope * band
        return np.asarray(found)


def unburned_sample(image: Raster, count: int, fires: Sequence[Raster]) -> Float64Array:
    """Return (n, bands) pixels of unburned ground. `fires` are masks of what may have burned."""
    sample = image.sample(SAMPLE)
    pixels = sample.values.astype(np.float64)
    if len(pixels) < FEWEST:
        raise BurnframeError(
            f"only {len(pixels)} pixels are clear enough to map",
            "Use a larger or clearer image, which shows unburned ground around the fire.",
        )
    outside = np.all([fire.at(sample.rows, sample.cols)[:, 0] == 0 for fire in fires], axis=0)
    if not (known := outside.sum() >= FEWEST and bool(fires)):
        outside = _away_from_plain_burns(image, count, sample)
    if not known and (fires or outside.sum() < FEWEST):
        Findings.current().warn(NO_GROUND)
    if len(image.bands) == count:
        pixels = pixels[outside] if outside.sum() >= FEWEST else pixels
        char = cues.char_score(*reflectance(pixels.T[:4]))
        return pixels if known else pixels[char <= np.quantile(char, 0.6)]
    if outside.sum() < FEWEST:
        return _unchanged(pixels[:, count:])
    return _least_changed(pixels[outside], count)


def screened_sample(
    image: Raster, count: int, fires: Sequence[Raster], unburned: Raster, area: Raster | None
) -> Float64Array:
    """Return (n, bands) pixels of an area that are outside the `fires`, or else in `unburned`."""
    share = 1 if area is None else sum(area.scan(np.count_nonzero)) / np.prod(image.grid.shape)
    sample = image.sample(int(min(SAMPLE / share, MOST_PLACES)))
    pixels = sample.values.astype(np.float64)

    def on(mask: Raster) -> BoolArray:
        return np.asarray(mask.at(sample.rows, sample.cols)[:, 0] > 0)

    near = np.ones(len(pixels), bool) if area is None else on(area)
    outside = near & ~np.any([on(fire) for fire in fires], axis=0)
    if not fires or outside.sum() < max(FEWEST, LEAST_OUTSIDE * near.sum()):
        outside = on(unburned)
    if outside.sum() >= FEWEST_SCREENED:
        return (
            pixels[outside] if len(image.bands) == count else _least_changed(pixels[outside], count)
        )
    Findings.current().warn(NO_GROUND)
    if len(image.bands) > count:
        return _unchanged(pixels[:, count:])
    char = cues.char_score(*reflectance(pixels.T[:4]))
    return pixels[char <= np.quantile(char, LEAST_OUTSIDE)]


def _unchanged(before: Float64Array) -> Float64Array:
    """Simulate unburned ground on two dates, from the pre-fire date alone."""
    return np.hstack([np.random.default_rng(0).normal(before, USUAL_NOISE), before])


def _away_from_plain_burns(image: Raster, count: int, sample: Pixels) -> BoolArray:
    """Mark the sample's pixels that no fire is near, since the commonest ground may be burned."""
    near = image.map(partial(_share_near, count), bands=["near"], halo=NEAR)
    shares = near.at(sample.rows, sample.cols)[:, 0]
    spared = ~_plainly_burned(count, sample.values.T)
    limit = np.sort(shares[spared])[:FEWEST].max(initial=NEAR_SHARE)
    return np.asarray(spared & (shares <= limit))


def _least_changed(pixels: Float64Array, count: int) -> Float64Array:
    """Keep the pixels around the usual change, which is found again as the regression improves."""
    rise = pixels[:, SWIR2] - pixels[:, NIR] - pixels[:, count + SWIR2] + pixels[:, count + NIR]
    centre, deviation = unburned_mode(rise)
    for _ in range(4):
        kept = np.abs(rise - centre) <= 2.5 * max(deviation, LEAST_NOISE)
        residuals = Expectation.fit(pixels[kept], count).residuals(pixels.T)
        rise = residuals[SWIR2] - residuals[NIR]
        centre, deviation = float(np.median(rise[kept])), float(spread(rise[kept]))
    return pixels[kept]


def _plainly_burned(count: int, pixels: Float32Array) -> BoolArray:
    if len(pixels) == count:
        return np.asarray(cues.char_score(*reflectance(pixels[:4])) > cues.CHAR)
    changes = (pixels[band] - pixels[count + band] for band in (NIR, SWIR1, SWIR2))
    return cues.plainly_burned(reflectance(pixels[RED]), pixels[SWIR2] - pixels[SWIR1], *changes)


def _share_near(count: int, pixels: Float32Array) -> Float64Array:
    seen = box_count(~np.isnan(pixels[0]), NEAR)
    return np.asarray(box_count(_plainly_burned(count, pixels), NEAR) / seen.clip(1))
