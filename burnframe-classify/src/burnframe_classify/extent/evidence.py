"""The evidence of burning in each pixel, learned from the scene itself.

1. Unburned ground shows what to expect. Each band's post-fire value is regressed on all pre-fire
   bands, which takes out the season, the sensor and the sun. With one date, it is just the mean.
2. Patches that are burned by every cue give the mean residual μ of this fire.
3. The matched filter w = C⁻¹ μ, with C the covariance of the unburned residuals, is the combination
   of bands that best tells the two apart. A pixel's score is w·residual, in units of its spread.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from burnframe import (
    BurnframeError,
    ClassMap,
    Doubles,
    Features,
    Raster,
    Regions,
    Singles,
    Transform,
)
from burnframe_classify.extent import cues
from burnframe_classify.extent.features import reflectance
from burnframe_classify.extent.smoothing import reach, smooth
from burnframe_classify.robust import spread, unburned_mode

RED, NIR, SWIR1, SWIR2 = range(4)
SAMPLE, FEWEST_UNBURNED = 100_000, 50
# Sure pixels must be this share of their neighbourhood, whose size in pixels is SEED_SIGMA.
SEED_SHARE, SEED_SIGMA = 0.6, 1.5
# What keeps the regression and the covariance well conditioned, and the least spread believed.
RIDGE, SHRINKAGE, LEAST_NOISE = 1e-4, 0.02, 0.005
# The threshold is at least this share of the sure pixels' score, with two dates and with one.
CONTRAST = {True: 0.15, False: 0.25}


@dataclass(frozen=True)
class Expectation:
    """Post-fire bands ≈ intercept + slopes × pre-fire bands, over unburned ground."""

    intercept: Doubles
    slopes: Doubles

    @classmethod
    def fit(cls, pixels: Doubles, count: int) -> "Expectation":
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


class Evidence(NamedTuple):
    """A score, 0 on unburned ground and 1 at the threshold, and the surely burned patches."""

    score: Raster
    seeds: Raster


class BurnEvidence(Transform):
    """Score each pixel as burned, by how it differs from this scene's unburned ground.

    It takes the bands of `log-reflectance`. A `guide` is a first map, whose classes it learns from.
    """

    name = "burn-evidence"

    threshold: float = Field(1.5, gt=0)
    """The least score that counts as burned, in standard deviations of the unburned ground."""
    seed_pixels: int = Field(20, ge=1)
    """The smallest patch of surely burned pixels that can start a fire."""

    def __call__(
        self, image: Raster, guide: ClassMap | None = None, perimeter: Features | None = None
    ) -> Evidence:
        count = sum(not name.startswith("pre_") for name in image.names)
        inside = None if perimeter is None else perimeter.cover(image.grid)
        burned = None if guide is None else guide.on(image.grid).burned()
        unburned = self._unburned(image, count, [m for m in (burned, inside) if m is not None])
        expected = Expectation.fit(unburned, count)
        residuals = expected.residuals(unburned.T)
        noise = float(spread(residuals[SWIR2] - residuals[NIR]))
        seeds = self._seeds(image, expected, noise, inside)
        # The first of these that has any pixel shows what this fire looks like.
        examples = (_mean(image, expected, m) for m in (burned, seeds, inside) if m is not None)
        signature = next((mean for mean in examples if mean is not None), None)
        if signature is None:
            return Evidence(image.map(_nothing, bands=["evidence"]), seeds)
        centre, covariance = residuals.mean(axis=1), np.cov(residuals)
        padding = SHRINKAGE * np.trace(covariance) / len(covariance) + LEAST_NOISE**2
        weights = np.linalg.solve(
            covariance + padding * np.eye(len(covariance)), signature - centre
        )
        weights /= max(spread(weights @ residuals), LEAST_NOISE * np.linalg.norm(weights), 1e-12)
        sure = _mean(image, expected, seeds)
        separation = float(weights @ ((signature if sure is None else sure) - centre))
        threshold = max(self.threshold, CONTRAST[expected.two_dates] * separation)
        self.findings.record(separation=separation, threshold=threshold)
        score = partial(_score, expected, centre, weights / threshold)
        if sure is None and inside is not None:
            self.findings.warn(
                "No ground in the perimeter is clearly burned. Check it and the dates."
            )
            seeds = inside
        return Evidence(image.map(score, bands=["evidence"]).cached(), seeds)

    def _unburned(self, image: Raster, count: int, fires: list[Raster]) -> Doubles:
        """Return a sample of unburned pixels."""
        sample = image.sample(SAMPLE)
        pixels = sample.values.astype(np.float64)
        if len(pixels) < FEWEST_UNBURNED:
            raise BurnframeError(
                f"only {len(pixels)} pixels are clear enough to map",
                "Use a larger or clearer image, which shows unburned ground around the fire.",
            )
        outside = np.ones(len(pixels), bool)
        for fire in fires:
            outside &= fire.at(sample.rows, sample.cols)[:, 0] == 0
        if fires and outside.sum() >= FEWEST_UNBURNED:
            return pixels[outside]
        if fires:
            self.findings.warn(
                "Hardly any unburned ground is in view to compare with. Widen the image."
            )
        if len(image.bands) == count:
            char = cues.char_score(*reflectance(pixels.T[:4]))
            return pixels[char <= np.quantile(char, 0.6)]
        rise = pixels[:, SWIR2] - pixels[:, NIR] - pixels[:, count + SWIR2] + pixels[:, count + NIR]
        centre, deviation = unburned_mode(rise)
        for _ in range(4):
            kept = np.abs(rise - centre) <= 2.5 * max(deviation, LEAST_NOISE)
            residuals = Expectation.fit(pixels[kept], count).residuals(pixels.T)
            rise = residuals[SWIR2] - residuals[NIR]
            centre, deviation = float(np.median(rise[kept])), float(spread(rise[kept]))
        return pixels[kept]

    def _seeds(
        self, image: Raster, expected: Expectation, noise: float, inside: Raster | None
    ) -> Raster:
        sure = image.map(partial(_sure, expected, noise), bands=["sure"], halo=reach(SEED_SIGMA))
        patches = Regions.of(sure if inside is None else sure.map(np.multiply, inside))
        return patches.paint(patches.pixels() >= self.seed_pixels, "seeds")


def _sure(expected: Expectation, noise: float, pixels: Singles) -> Singles:
    residuals, gaps = expected.residuals(pixels), np.isnan(pixels[:1])
    if expected.two_dates:
        nir, swir1, swir2 = residuals[NIR : SWIR2 + 1]
        found = cues.burned_since(reflectance(pixels[RED]), nir, swir1, swir2, noise)
    else:
        found = residuals[-1] > cues.CHAR
    share = smooth(np.where(gaps, pixels[:1], found), SEED_SIGMA)
    return np.where(gaps, pixels[:1], share > SEED_SHARE)


def _mean(image: Raster, expected: Expectation, where: Raster) -> Doubles | None:
    """Return the mean residual of the pixels in a mask, or None if it has none."""
    *sums, count = np.sum(image.scan(partial(_sums, expected), where), axis=0)
    # Rounded, so that the order in which blocks are summed cannot tip a pixel.
    return np.round(np.array(sums) / count, 9) if count else None


def _sums(expected: Expectation, pixels: Singles, where: Singles) -> Doubles:
    chosen = pixels[:, (where[0] > 0) & ~np.isnan(pixels[0])].astype(np.float64)
    return np.append(expected.residuals(chosen).sum(axis=1), chosen.shape[1])


def _score(expected: Expectation, centre: Doubles, weights: Doubles, pixels: Singles) -> Singles:
    offset = weights @ centre
    if expected.two_dates:  # the regression and the filter are both linear, and so are one sum
        offset += weights @ expected.intercept
        weights = np.append(weights, -weights @ expected.slopes)
    else:
        pixels = np.asarray(expected.residuals(pixels), np.float32)
    terms = (np.float32(weight) * band for weight, band in zip(weights, pixels, strict=True))
    return np.asarray(sum(terms) - np.float32(offset))


def _nothing(pixels: Singles) -> Singles:
    return pixels[:1] * 0
