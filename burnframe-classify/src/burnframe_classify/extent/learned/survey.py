"""Scoring the pixels of an image: all of them, or in a wide one those near what may be a fire.

The model scores a patch much the same on a lattice of 120 m as on every pixel: a real fire that it
would map keeps over two thirds of its confidence. So the lattice is scored first, in tiles.

Drying grass beside forest looks burned against the forest. A tile is therefore compared with the
most burn-like background of the tiles around it, against which a real fire still stands out.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from burnframe import Float32Array, Float64Array, Raster, Regions, cached_together
from burnframe_classify.extent.learned import patches, spectra
from burnframe_classify.extent.learned.model import SURELY_UNBURNED, Model
from burnframe_classify.extent.learned.predictors import expit
from burnframe_classify.extent.log_reflectance import measured_bands
from burnframe_classify.extent.neighbourhoods import Neighbourhoods
from burnframe_classify.filters.smoothing import radius_of

SAMPLE = 30_000  # pixels, to measure a background
LATTICE_M = 120
TILE_M = 15_000  # as wide as the images that the model learned from
TILE_SAMPLE = 2_000  # pixels
FEWEST = 300  # sampled pixels, under which a tile or neighbourhood takes the whole image's
# A patch of the lattice gets a close look from this share of the confidence that a fire needs.
LENIENCE = 0.04


class Patches(NamedTuple):
    """Burn-like ground: its regions, their sums of `patches.TERMS` in hectares, and confidences."""

    smoothed: Raster
    regions: Regions
    sums: Float64Array
    confidence: Float32Array

    @classmethod
    def of(cls, logit: Raster, model: Model, seen: int, inside: Raster | None = None) -> "Patches":
        """Find them in log-odds, or only `inside` a mask. `seen` counts the pixels in view."""
        size = logit.grid.pixel_size
        halo, hectares = radius_of(spectra.NEAR_M, size), size**2 / 10_000
        smoothed = logit.map(partial(patches.smoothed_logit, size), halo=halo).cached()
        candidates = smoothed.map(partial(np.less, patches.CANDIDATE))
        regions = Regions.of(candidates if inside is None else candidates.map(np.multiply, inside))
        sums = regions.sums(smoothed.map(patches.patch_terms, logit, bands=patches.TERMS))
        features = patches.patch_features(sums, hectares, max(seen, 1) * hectares)
        return cls(smoothed, regions, sums * hectares, expit(model.patches(features)))


def score_pixels(
    image: Raster, model: Model, parts: Neighbourhoods, grounds: Sequence[spectra.Background]
) -> Raster:
    """Return the log-odds of a burn, against each part's own background."""
    size, measured = image.grid.pixel_size, measured_bands(image)
    scorers = [
        partial(spectra.burn_logit, model.trees, model.pixels, ground, size, measured)
        for ground in grounds
    ]
    return parts.map(scorers, image, "logit", radius_of(spectra.FAR_M, size))


def lattice_of(image: Raster) -> tuple[Raster, Raster]:
    """Return an image thinned to the lattice, and one band that is 0 but for its gaps."""
    step = max(round(LATTICE_M / image.grid.pixel_size), 1)
    lattice, reasons = cached_together(image.thinned(step), image.missing())
    return replace(lattice, flags=None), reasons.map(_gaps, bands=["seen"]).flagged(reasons)


def candidates(lattice: Raster, model: Model, whole: Float32Array, confidence: float) -> Raster:
    """Return 1 on the lattice's patches that may be fires. `whole` is a sample of all of it."""
    tiles = Neighbourhoods.tiles(lattice.grid, max(round(TILE_M / lattice.grid.pixel_size), 1))
    drawn = lattice.sample(TILE_SAMPLE * len(tiles))
    numbers = tiles.at(drawn.rows, drawn.cols)
    order = np.argsort(numbers, kind="stable")
    samples = np.split(drawn.values[order], np.searchsorted(numbers[order], tiles.cells.flat[1:]))
    own = {n: spectra.Background.of(s.T) for n, s in enumerate(samples, 1) if len(s) >= FEWEST}
    usual, grounds = spectra.Background.of(whole), []
    for i, j in np.ndindex(tiles.cells.shape):
        around = tiles.cells[max(i - 1, 0) : i + 2, max(j - 1, 0) : j + 2].ravel().tolist()
        known = [own[number] for number in around if number in own]
        grounds.append(max(known, key=lambda ground: ground.index, default=usual))
    logit = score_pixels(lattice, model, tiles, grounds).cached()
    found = Patches.of(logit, model, sum(logit.map(np.isfinite).scan(np.count_nonzero)))
    notable = found.sums[:, patches.TERMS.index("likely")] >= patches.NOTABLE_HECTARES / 2
    return found.regions.paint((found.confidence >= LENIENCE * confidence) | notable)


def score_near(
    image: Raster, model: Model, near: Neighbourhoods, seen: Raster, whole: Float32Array
) -> tuple[Raster, Raster]:
    """Return the image within the neighbourhoods, and log-odds that are low everywhere else."""
    area = near.paint(1)
    image = replace(image.within(area).cached(), flags=seen.flags)
    samples = (image.window(*box).sample(SAMPLE).values.T for box in near.windows())
    grounds = [spectra.Background.of(s if s.shape[1] >= FEWEST else whole) for s in samples]
    unburned = seen.map(partial(np.add, SURELY_UNBURNED))
    return image, score_pixels(image, model, near, grounds).within(area, unburned).cached()


def _gaps(reasons: Float32Array) -> Float32Array:
    gaps = np.zeros_like(reasons)
    gaps[reasons > 0] = np.nan
    return gaps
