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
    Transform,
    area_text,
)
from burnframe_classify.extent.learned import patches, survey
from burnframe_classify.extent.learned.familiarity import doubts
from burnframe_classify.extent.learned.model import Model, load_model
from burnframe_classify.extent.learned.spectra import Background
from burnframe_classify.extent.learned.survey import Patches
from burnframe_classify.extent.log_reflectance import BANDS, has_two_dates, measured_bands
from burnframe_classify.extent.neighbourhoods import Neighbourhoods, is_wide
from burnframe_classify.filters.smoothing import box_count, radius_of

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
POSSIBLE = 0.2  # the confidence from which a patch is worth a mention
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
        1 near enough to a fire to be worth mapping, else 0. NaN where the images have no value.
    logit
        The log-odds that each pixel burned, by its own and its neighbours' spectra.
    confidence
        On each patch of burn-like ground, the probability that it is a fire; elsewhere 0.
    image
        The bands that were screened. Those of a wide image are NaN far from any fire.
    """

    seeds: Raster
    unburned: Raster
    area: Raster
    logit: Raster
    confidence: Raster
    image: Raster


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
            `image` and the one-band rasters `seeds`, `unburned` and `area`, for `BurnEvidence`, and
            `logit` and `confidence`, for `MapBurn`.
        """
        two_dates = has_two_dates(image)
        image = image.select(*(p + name for p in ("", "pre_")[: 1 + two_dates] for name in BANDS))
        model, size = load_model(self.model, two_dates), image.grid.pixel_size
        inside = None if perimeter is None else perimeter.cover(image.grid)
        image, logit, scored = self._scored(image, model, inside)
        view = logit.map(np.isfinite)
        view = view if inside is None else view.map(np.multiply, inside)
        seen = sum(view.scan(np.count_nonzero))
        smoothed, found, sums, confidence = Patches.of(logit, model, seen, inside)
        fires = self._fires(confidence, sums, vouched=inside is not None)
        if inside is not None and not fires.any():
            fire = painted = view
        else:
            fire, painted = found.paint(fires), found.paint(confidence)
        fire = fire.cached()
        near = Neighbourhoods.around(fire, limit=scored)
        best = max(4, min(PEAK_HECTARES / (size**2 / 10_000), seen / 10))
        sure, least = _levels(smoothed, fire, near, best)
        area = logit.map(_where_seen, near.paint(1), bands=["area"])
        seeds = fire.map(_seeds, smoothed, near.paint(sure)).cached()
        clearance = radius_of(CLEARANCE_M, size)
        spare = partial(_unburned, clearance, UNBURNED_BELOW[two_dates])
        spared = seeds.map(spare, smoothed, near.paint(1), near.paint(least), halo=clearance)
        confident = painted.map(np.nan_to_num, bands=["confidence"])
        return Screened(seeds, spared, area, logit, confident, image)

    def _scored(
        self, image: Raster, model: Model, inside: Raster | None
    ) -> tuple[Raster, Raster, Neighbourhoods]:
        """Return the image as kept for later steps, each pixel's log-odds, and what was scored."""
        if not is_wide(image.grid):
            image = image.cached()
            whole = Neighbourhoods.whole(image.grid)
            ground = Background.of(self._sample(image, model, image.grid.pixel_size))
            return image, survey.score_pixels(image, model, whole, [ground]).cached(), whole
        lattice, seen = survey.lattice_of(image)
        sample = self._sample(lattice, model, image.grid.pixel_size)
        if inside is None:
            inside = survey.candidates(lattice, model, sample, self.min_confidence)
        near = Neighbourhoods.around(inside, grid=image.grid)
        self.findings.record(neighbourhoods=len(near), share_near=float(np.mean(near.cells > 0)))
        self.findings.note(
            f"The image is wide, so it was first scored every {lattice.grid.pixel_size:.0f} m, and "
            "then closely around what may be a fire. A small fire is found more surely with --aoi."
        )
        return *survey.score_near(image, model, near, seen, sample), near

    def _sample(self, image: Raster, model: Model, size: float) -> Float32Array:
        """Return (bands, n) pixels, and warn if they are unlike those that the model knows."""
        sample = image.sample(survey.SAMPLE).values.T
        if sample.shape[1] < FEWEST:
            raise BurnframeError(
                f"only {sample.shape[1]} pixels are clear enough to map",
                "Use a larger or clearer image, which shows unburned ground around the fire.",
            )
        unfamiliar = list(doubts(model, sample, measured_bands(image), size))
        self.findings.record(familiar=not unfamiliar)
        for doubt in unfamiliar:
            self.findings.warn(doubt)
        return sample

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
        doubtful = confidence * ((confidence >= POSSIBLE) | (likely >= patches.NOTABLE_HECTARES))
        if not fires.any() and doubtful.any():
            patch = doubtful.argmax()
            least = np.floor(1000 * doubtful[patch]) / 1000 or doubtful[patch] / 2
            self.findings.warn(
                f"About {area_text(hectares[patch])} may be a fire, with a confidence of only "
                f"{100 * doubtful[patch]:.0f} %, and are mapped as unburned. If you know of a "
                f"fire, give its perimeter, or set screen.min_confidence={least:.3g}."
            )
        return fires


def _levels(
    smoothed: Raster, fire: Raster, near: Neighbourhoods, pixels: float
) -> tuple[list[float], list[float]]:
    """Return for each neighbourhood its `_sure_level` and its `_least_level`."""
    sure, least, numbers = [], [], near.numbers()
    for number, box in enumerate(near.windows(), 1):
        others = fire.window(*box), numbers.window(*box)
        burned, every = np.sum(
            smoothed.window(*box).scan(partial(_counts, number), *others), axis=0
        )
        sure.append(_sure_level(burned, pixels))
        least.append(_least_level(every))
    return sure, least


def _counts(
    number: int, smoothed: Float32Array, fire: Float32Array, numbers: Float32Array
) -> IntArray:
    """Return the histograms of a neighbourhood's fires, and of all of it."""
    where = (numbers == number) & ~np.isnan(smoothed)
    bins = ((smoothed[where] - LEVELS[0]) / (LEVELS[1] - LEVELS[0])).astype(np.intp)
    bins = bins.clip(0, len(LEVELS) - 1)
    return np.array([np.bincount(b, minlength=len(LEVELS)) for b in (bins[fire[where] > 0], bins)])


def _sure_level(counts: IntArray, pixels: float) -> float:
    """Return the log-odds above which ground is an example of this fire."""
    above = np.cumsum(counts[::-1])
    peak = float(LEVELS[::-1][np.searchsorted(above, min(pixels, above[-1]))])
    return min(max(patches.SURE, SURE_SHARE * peak), peak - 1)


def _least_level(counts: IntArray) -> float:
    """Return the log-odds under which lies the least burn-like ground, if it may be unburned."""
    below = np.cumsum(counts)
    return min(float(LEVELS[np.searchsorted(below, LEAST_SHARE * below[-1])]) + 1 / 16, 1)


def _where_seen(logit: Float32Array, area: Float32Array) -> Float32Array:
    return np.asarray(area + 0 * logit)


def _seeds(fire: Float32Array, smoothed: Float32Array, sure: Float32Array) -> Float32Array:
    return np.where(fire > 0, np.where(smoothed >= sure, np.float32(1), np.float32(WEAK_SEED)), 0)


def _unburned(
    clearance: int,
    below: float,
    seeds: Float32Array,
    smoothed: Float32Array,
    area: Float32Array,
    least: Float32Array,
) -> BoolArray:
    clear = box_count(seeds[0] == 1, clearance) == 0
    return np.asarray((area > 0) & ((clear & (smoothed < below)) | (smoothed < least)))
