"""The evidence of burning in each pixel, learned from the scene itself.

1. Unburned ground shows what to expect. Each band's post-fire value is regressed on all pre-fire
   bands, which takes out the season, the sensor and the sun. With one date, it is just the mean.
2. Patches that are surely burned give the mean residual μ of this fire.
3. The matched filter w = C⁻¹ μ, with C the covariance of the unburned residuals, is the combination
   of bands that best tells the two apart. A pixel's score is w·residual, in units of its spread.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from burnframe import (
    ClassMap,
    Features,
    Float32Array,
    Float64Array,
    Raster,
    Regions,
    Transform,
)
from burnframe_classify.extent import cues
from burnframe_classify.extent.log_reflectance import NIR, RED, SWIR2, reflectance
from burnframe_classify.extent.neighbourhoods import Neighbourhoods, is_wide
from burnframe_classify.extent.unburned import (
    LEAST_NOISE,
    Expectation,
    screened_sample,
    unburned_sample,
)
from burnframe_classify.filters.smoothing import reach, smooth
from burnframe_classify.robust import spread

# Sure pixels must be this share of their neighbourhood, whose size in pixels is SEED_SIGMA.
SEED_SHARE = 0.6
SEED_SIGMA = 1.5
# What keeps the covariance well conditioned.
SHRINKAGE = 0.02
# The threshold is at least this share of the sure pixels' score, with two dates and with one.
CONTRAST = {True: 0.15, False: 0.25}


class Evidence(NamedTuple):
    """A score, 0 on unburned ground and 1 at the threshold, and the surely burned patches."""

    score: Raster
    seeds: Raster


class _Filter(NamedTuple):
    """The matched filter of one neighbourhood. With `vouched`, its seeds are the perimeter."""

    seeds: Raster
    score: Callable[[Float32Array], Float32Array] | None = None
    separation: float = 0
    threshold: float = 0
    vouched: bool = False


class BurnEvidence(Transform):
    """Score each pixel as burned, by how it differs from this scene's unburned ground.

    It takes the bands of `log-reflectance`. A `guide` is a first map, whose classes it learns from.
    `seeds`, `unburned` and `area` are those of `screen-burns`; without them, fixed rules find
    examples of burned and unburned ground. In a wide image, each part of `area` is fitted alone.
    """

    name = "burn-evidence"

    threshold: float = Field(1.5, gt=0)
    """The least score that counts as burned, in standard deviations of the unburned ground."""
    seed_pixels: int = Field(20, ge=1)
    """The smallest patch of surely burned pixels that can start a fire."""

    def __call__(
        self,
        image: Raster,
        guide: ClassMap | None = None,
        perimeter: Features | None = None,
        seeds: Raster | None = None,
        unburned: Raster | None = None,
        area: Raster | None = None,
    ) -> Evidence:
        """Project each pixel's departure from unburned ground onto that of the fire.

        Parameters
        ----------
        image : Raster
            From `LogReflectance`.
        guide : ClassMap, optional
            A first burn map.
        perimeter : Features, optional
            The fire's outline.
        seeds, unburned, area : Raster, optional
            From `ScreenBurns`.

        Returns
        -------
        Evidence
            `score`, which is 0 on unburned ground and 1 at the threshold, and the `seeds`.
        """
        nothing = (image if area is None else area).map(_nothing, bands=["evidence"])
        if seeds is not None:
            seeds = seeds.map(np.multiply, self._large(seeds)).cached()
            if not any(seeds.scan(_any_sure)):
                return Evidence(nothing, seeds.map(np.zeros_like))
        inside = None if perimeter is None else perimeter.cover(image.grid)
        burned = None if guide is None else guide.resample_to(image.grid).burned()
        if area is None or seeds is None or not is_wide(image.grid):
            near = Neighbourhoods.whole(image.grid)
            fits = [self._fit(image, burned, inside, seeds, unburned, area)]
            seeds = fits[0].seeds
        else:
            near, given = Neighbourhoods.around(area, reach=0), (burned, inside, seeds, unburned)
            fits = [self._fit(*part) for part in _parts(near, image, given)]
            if inside is not None and all(fit.vouched for fit in fits):
                seeds = inside
        if not (scored := [fit for fit in fits if fit.score is not None]):
            return Evidence(nothing, seeds)
        clearest = max(scored, key=lambda fit: fit.separation)
        self.findings.record(separation=clearest.separation, threshold=clearest.threshold)
        score = near.map([fit.score or _nothing for fit in fits], image, "evidence")
        return Evidence((score if area is None else score.within(area, nothing)).cached(), seeds)

    def _fit(
        self,
        image: Raster,
        burned: Raster | None,
        inside: Raster | None,
        seeds: Raster | None,
        unburned: Raster | None,
        area: Raster | None,
    ) -> _Filter:
        count = sum(not name.startswith("pre_") for name in image.names)
        fires = [mask for mask in (burned, inside) if mask is not None]
        if unburned is None:
            ground = unburned_sample(image, count, fires)
        else:
            ground = screened_sample(image, count, fires, unburned, area)
        expected = Expectation.fit(ground, count)
        residuals = expected.residuals(ground.T)
        if seeds is None:
            noise = float(spread(residuals[SWIR2] - residuals[NIR]))
            seeds = self._seeds(image, expected, noise, inside)
        sure = _mean(image, expected, seeds)
        # The first of these that has any pixel shows what this fire looks like.
        examples = (
            sure if mask is seeds else _mean(image, expected, mask)
            for mask in (burned, seeds, inside)
            if mask is not None
        )
        signature = next((mean for mean in examples if mean is not None), None)
        if signature is None:
            return _Filter(seeds)
        centre, covariance = residuals.mean(axis=1), np.cov(residuals)
        padding = SHRINKAGE * np.trace(covariance) / len(covariance) + LEAST_NOISE**2
        weights = np.linalg.solve(
            covariance + padding * np.eye(len(covariance)), signature - centre
        )
        weights /= max(spread(weights @ residuals), LEAST_NOISE * np.linalg.norm(weights), 1e-12)
        separation = float(weights @ ((signature if sure is None else sure) - centre))
        threshold = max(self.threshold, CONTRAST[expected.two_dates] * separation)
        score = partial(_score, expected, centre, weights / threshold)
        if sure is None and inside is not None:
            self.findings.warn(
                "No ground in the perimeter is clearly burned. Check it and the dates."
            )
            return _Filter(inside, score, separation, threshold, vouched=True)
        return _Filter(seeds, score, separation, threshold)

    def _seeds(
        self, image: Raster, expected: Expectation, noise: float, inside: Raster | None
    ) -> Raster:
        sure = image.map(partial(_sure, expected, noise), bands=["sure"], halo=reach(SEED_SIGMA))
        return self._large(sure if inside is None else sure.map(np.multiply, inside))

    def _large(self, sure: Raster) -> Raster:
        patches = Regions.of(sure.map(np.sign))
        return patches.paint(patches.pixels() >= self.seed_pixels, "seeds")


def _parts(
    near: Neighbourhoods, image: Raster, masks: Sequence[Raster | None]
) -> Iterator[list[Any]]:
    """Yield for each neighbourhood its window of the image, of each mask, and of itself."""
    for number, box in enumerate(near.windows(), 1):
        own = near.paint(np.arange(1, len(near) + 1) == number).window(*box)
        parts = (mask and mask.window(*box).map(np.multiply, own) for mask in masks)
        yield [image.window(*box), *parts, own]


def _sure(expected: Expectation, noise: float, pixels: Float32Array) -> Float32Array:
    residuals, gaps = expected.residuals(pixels), np.isnan(pixels[:1])
    if expected.two_dates:
        nir, swir1, swir2 = residuals[NIR : SWIR2 + 1]
        found = cues.burned_since(reflectance(pixels[RED]), nir, swir1, swir2, noise)
    else:
        found = residuals[-1] > cues.CHAR
    share = smooth(np.where(gaps, pixels[:1], found), SEED_SIGMA)
    return np.where(gaps, pixels[:1], share > SEED_SHARE)


def _mean(image: Raster, expected: Expectation, where: Raster) -> Float64Array | None:
    """Return the mean residual of the pixels in a mask, or None if it has none."""
    *sums, count = np.sum(image.scan(partial(_sums, expected), where), axis=0)
    # Rounded, so that the order in which blocks are summed cannot tip a pixel.
    return np.round(np.array(sums) / count, 9) if count else None


def _sums(expected: Expectation, pixels: Float32Array, where: Float32Array) -> Float64Array:
    chosen = pixels[:, (where[0] >= 1) & ~np.isnan(pixels[0])].astype(np.float64)
    return np.append(expected.residuals(chosen).sum(axis=1), chosen.shape[1])


def _score(
    expected: Expectation, centre: Float64Array, weights: Float64Array, pixels: Float32Array
) -> Float32Array:
    offset = weights @ centre
    if expected.two_dates:  # the regression and the filter are both linear, and so are one sum
        offset += weights @ expected.intercept
        weights = np.append(weights, -weights @ expected.slopes)
    else:
        pixels = np.asarray(expected.residuals(pixels), np.float32)
    terms = (np.float32(weight) * band for weight, band in zip(weights, pixels, strict=True))
    return np.asarray(sum(terms) - np.float32(offset))


def _any_sure(seeds: Float32Array) -> bool:
    return bool((seeds >= 1).any())


def _nothing(pixels: Float32Array) -> Float32Array:
    return pixels[:1] * 0
