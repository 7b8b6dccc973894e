"""Deciding whether an image shows a fire, and where it most surely does."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import Field

from burnframe import (
    BoolArray,
    BurnframeError,
    Features,
    Float32Array,
    Float64Array,
    IntArray,
    Raster,
    Regions,
    Transform,
    area_text,
)
from burnframe_classify.extent.learned import patches, spectra
from burnframe_classify.extent.learned.familiarity import doubts
from burnframe_classify.extent.learned.model import Model, load_model
from burnframe_classify.extent.learned.predictors import expit
from burnframe_classify.extent.learned.surroundings import surroundings
from burnframe_classify.extent.log_reflectance import BANDS, has_two_dates, measured_bands
from burnframe_classify.filters.smoothing import box_count, radius_of

SAMPLE = 30_000  # pixels, to measure the background
FEWEST = 30  # clear pixels
# A fire's peak is the smoothed log-odds that its best ground reaches.
PEAK_HECTARES = 1.5
# Ground is an example of this fire if its log-odds are sure and pass this, or near the peak.
SURE_SHARE = 0.65  # of the peak
# The weight as a seed of the rest of a fire's patch.
WEAK_SEED = 1 / 1024
# Unburned ground is this far from the surest, or else among the least burn-like share of the view.
CLEARANCE_M = 300
LEAST_SHARE = 0.3
# It has no higher log-odds than this. With two dates, other change belongs among it.
UNBURNED_BELOW = {True: np.inf, False: 0.0}
# A patch is worth a mention from this confidence, or if this much of it likely burned.
POSSIBLE = 0.2
NOTABLE_HECTARES = 100
LEVELS = np.arange(-8, 16.5, 1 / 16)  # of log-odds, for histograms


class Screened(NamedTuple):
    """What `screen-burns` found.

    Attributes
    ----------
    seeds
        1 on the surest burned ground, slightly above 0 on the rest of each fire's patch, else 0.
    unburned
        1 on ground near the fires that may serve as an example of unburned ground.
    area
        1 near enough to a fire to be worth mapping.
    logit
        The log-odds that each pixel burned, by its own and its neighbours' spectra.
    confidence
        On each patch of burn-like ground, the probability that it is a fire; elsewhere 0.
    """

    seeds: Raster
    unburned: Raster
    area: Raster
    logit: Raster
    confidence: Raster


class ScreenBurns(Transform):
    """Find the patches that are fires, with a model that was learned from real ones.

    It takes the bands of `log-reflectance` with `stand_ins`. A `perimeter` vouches for a fire.
    """

    name = "screen-burns"

    min_confidence: float = Field(0.5, gt=0, lt=1)
    """The least probability that a patch is a fire, for it to be mapped."""
    model: Path | None = None
    """A model's file, in place of the one that ships."""

    def __call__(self, image: Raster, perimeter: Features | None = None) -> Screened:
        """Score each pixel, and then each patch of burn-like pixels.

        Parameters
        ----------
        image : Raster
            From `LogReflectance` with `stand_ins`, of one date or two.
        perimeter : Features, optional
            Only the ground inside it can be a fire.

        Returns
        -------
        Screened
            The one-band rasters `seeds`, `unburned` and `area`, for `BurnEvidence`, and `logit` and
            `confidence`, for `MapBurn`.
        """
        two_dates = has_two_dates(image)
        image = image.select(*(p + name for p in ("", "pre_")[: 1 + two_dates] for name in BANDS))
        model, size = load_model(self.model, two_dates), image.grid.pixel_size
        logit = self._logit(image, model)
        halo = radius_of(spectra.NEAR_M, size)
        smoothed = logit.map(partial(patches.smoothed_logit, size), halo=halo).cached()
        view = logit.map(np.isfinite)
        if perimeter is not None:
            view = view.map(np.multiply, perimeter.cover(image.grid))
        candidates = smoothed.map(partial(np.less, patches.CANDIDATE))
        if perimeter is not None:
            candidates = candidates.map(np.multiply, perimeter.cover(image.grid))
        found = Regions.of(candidates)
        sums = found.sums(smoothed.map(patches.patch_terms, logit, bands=patches.TERMS))
        seen, hectares = sum(view.scan(np.count_nonzero)), size**2 / 10_000
        features = patches.patch_features(sums, hectares, max(seen, 1) * hectares)
        confidence = expit(model.patches(features))
        fires = self._fires(confidence, sums * hectares, vouched=perimeter is not None)
        if perimeter is not None and not fires.any():
            fire = painted = view
        else:
            fire, painted = found.paint(fires), found.paint(confidence)
        fire = fire.cached()
        best = max(4, min(PEAK_HECTARES / hectares, seen / 10))
        seeds = fire.map(partial(_seeds, _sure_level(smoothed, fire, best)), smoothed)
        area = surroundings(fire)
        clearance = radius_of(CLEARANCE_M, size)
        levels = UNBURNED_BELOW[two_dates], _least_level(smoothed, area)
        spared = seeds.map(partial(_unburned, clearance, *levels), smoothed, area, halo=clearance)
        confident = painted.map(np.nan_to_num, bands=["confidence"])
        return Screened(seeds, spared, area, logit, confident)

    def _logit(self, image: Raster, model: Model) -> Raster:
        sample = image.sample(SAMPLE).values.T
        if sample.shape[1] < FEWEST:
            raise BurnframeError(
                f"only {sample.shape[1]} pixels are clear enough to map",
                "Use a larger or clearer image, which shows unburned ground around the fire.",
            )
        size = image.grid.pixel_size
        measured = measured_bands(image)
        unfamiliar = list(doubts(model, sample, measured, size))
        self.findings.record(familiar=not unfamiliar)
        for doubt in unfamiliar:
            self.findings.warn(doubt)
        background = spectra.Background.of(sample)
        score = partial(spectra.burn_logit, model.trees, model.pixels, background, size, measured)
        return image.map(score, bands=["logit"], halo=radius_of(spectra.FAR_M, size)).cached()

    def _fires(self, confidence: Float32Array, sums: Float64Array, vouched: bool) -> BoolArray:
        """Say which patches are fires, and report a doubtful one. `sums` are in hectares."""
        hectares, likely = (sums[:, patches.TERMS.index(term)] for term in ("pixels", "likely"))
        best = float(confidence.max(initial=0))
        self.findings.record(confidence=best)
        fires = confidence >= self.min_confidence
        if vouched and not fires.any():
            self.findings.warn(
                "No ground in the perimeter is clearly burned. Check it and the dates."
            )
            return np.asarray(confidence >= best)
        doubtful = confidence * ((confidence >= POSSIBLE) | (likely >= NOTABLE_HECTARES))
        if not fires.any() and doubtful.any():
            patch = doubtful.argmax()
            least = np.floor(1000 * doubtful[patch]) / 1000 or doubtful[patch] / 2
            self.findings.warn(
                f"About {area_text(hectares[patch])} may be a fire, with a confidence of only "
                f"{100 * doubtful[patch]:.0f} %, and are mapped as unburned. If you know of a "
                f"fire, give its perimeter, or set screen.min_confidence={least:.3g}."
            )
        return fires


def _histogram(smoothed: Raster, where: Raster) -> IntArray:
    return np.asarray(np.sum(smoothed.scan(_counts, where), axis=0))


def _counts(smoothed: Float32Array, where: Float32Array) -> IntArray:
    values = smoothed[(where > 0) & ~np.isnan(smoothed)]
    bins = ((values - LEVELS[0]) / (LEVELS[1] - LEVELS[0])).astype(np.intp)
    return np.bincount(bins.clip(0, len(LEVELS) - 1), minlength=len(LEVELS))


def _sure_level(smoothed: Raster, fire: Raster, pixels: float) -> float:
    """Return the log-odds above which ground is an example of this fire."""
    above = np.cumsum(_histogram(smoothed, fire)[::-1])
    peak = float(LEVELS[::-1][np.searchsorted(above, min(pixels, above[-1]))])
    return min(max(patches.SURE, SURE_SHARE * peak), peak - 1)


def _least_level(smoothed: Raster, area: Raster) -> float:
    """Return the log-odds under which lies the least burn-like ground, if it may be unburned."""
    below = np.cumsum(_histogram(smoothed, area))
    return min(float(LEVELS[np.searchsorted(below, LEAST_SHARE * below[-1])]) + 1 / 16, 1)


def _seeds(sure: float, fire: Float32Array, smoothed: Float32Array) -> Float32Array:
    return np.where(fire > 0, np.where(smoothed >= sure, np.float32(1), np.float32(WEAK_SEED)), 0)


def _unburned(
    clearance: int,
    below: float,
    least: float,
    seeds: Float32Array,
    smoothed: Float32Array,
    area: Float32Array,
) -> BoolArray:
    clear = box_count(seeds[0] == 1, clearance) == 0
    return np.asarray((area > 0) & ((clear & (smoothed < below)) | (smoothed < least)))
