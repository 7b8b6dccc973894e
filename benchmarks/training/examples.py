"""Drawing examples for each of the model's three parts from the views of a case."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

import burnframe
from burnframe_classify import MapBurn
from burnframe_classify.extent.learned import context, patches, spectra
from burnframe_classify.extent.learned.predictors import Network, Trees, expit
from burnframe_classify.filters.smoothing import box_count, radius_of
from training.cases import UNKNOWN, Case
from training.drawing import Drawing
from training.views import View, varied, whole

# How much each kind of case counts. Small fires hold little, and the masks of the last are rough.
WEIGHTS = {"twelve": 1, "other": 0.7, "no fire": 0.7, "small": 0.4, "no swir1": 0.3}
PIXEL_VIEWS = 60
PIXELS_A_VIEW = 280
BURNED_SHARE = 0.35
PATCH_VIEWS = 12
EXTENT_VIEWS = 2
EXTENT_PIXELS = 2500
FEWEST = 60  # clear pixels in a view


class Examples(NamedTuple):
    features: np.ndarray
    labels: np.ndarray

    @classmethod
    def joined(cls, parts) -> "Examples | None":
        parts = [part for part in parts if part is not None]
        return cls(*map(np.concatenate, zip(*parts, strict=True))) if parts else None


def generator(case: Case, *purpose: int) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(case.name.encode()), *purpose])


def _views(
    case: Case, two_dates: bool, rng: np.random.Generator, largest: int
) -> Iterator[tuple[View, np.ndarray, spectra.Background]]:
    while True:
        view = varied(case, two_dates, rng, largest)
        logs = view.logs()
        clear = np.flatnonzero(~np.isnan(logs[0]))
        if len(clear) >= FEWEST:
            sample = logs.reshape(len(logs), -1)[:, clear[:: len(clear) // 8000 + 1]]
            yield view, logs, spectra.Background.of(sample)


def pixel_examples(case: Case, two_dates: bool, seed: int) -> Examples:
    """Pixels where a burn is possible. A third of the unburned ones are the most burn-like."""
    rng, found = generator(case, seed, 0), []
    count = PIXELS_A_VIEW * WEIGHTS[case.group]
    views = _views(case, two_dates, rng, 320)
    for _ in range(PIXEL_VIEWS):
        view, logs, background = next(views)
        possible = spectra.burn_possible(logs, background, view.pixel_size)
        burned, unburned = (np.flatnonzero(possible & (view.labels == c)) for c in (1, 0))
        index = spectra.burn_index(logs).ravel()[unburned]
        alike = unburned[np.argsort(index)[-len(index) // 5 :]] if len(index) > 1000 else unburned
        rest = (1 - BURNED_SHARE) / 3
        shares = ((burned, BURNED_SHARE), (unburned, 2 * rest), (alike, rest))
        where = np.zeros(possible.shape, bool)
        for pool, share in shares:
            where.flat[rng.choice(pool, min(int(count * share), len(pool)), replace=False)] = True
        features = spectra.spectral_features(
            logs, background, view.pixel_size, view.measured, where
        )
        found.append(Examples(features.T, view.labels[where]))
    return Examples.joined(found)


def patch_examples(
    case: Case, two_dates: bool, trees: Trees, network: Network, rng: np.random.Generator
) -> Examples | None:
    """Each view's false patches, and the strongest of its true ones."""
    found, views = [], _views(case, two_dates, rng, 600)
    for _ in range(PATCH_VIEWS):
        view, logs, background = next(views)
        size = view.pixel_size
        logit = spectra.burn_logit(trees, network, background, size, view.measured, logs)[None]
        smoothed = patches.smoothed_logit(size, logit)
        numbers, count = ndimage.label(smoothed[0] > patches.CANDIDATE, np.ones((3, 3)))
        if not count:
            continue
        weights = expit(logit[0]) ** 2
        layers = [*patches.patch_terms(smoothed, logit)]
        layers += [weights * (view.labels == code) for code in (1, 0, UNKNOWN)]
        sums = np.array(
            [np.bincount(numbers.ravel(), np.nan_to_num(v).ravel())[1:] for v in layers]
        )
        hectares = size**2 / 10_000
        features = patches.patch_features(
            sums[:-3].T, hectares, np.isfinite(logit).sum() * hectares
        ).T
        burned, unburned, unknown = sums[-3:]
        true, false = burned > unburned / 2, unburned > 5 * (burned + unknown)
        main = true & (burned == burned.max()) & (burned > 0)
        found.append(Examples(features[main | false], main[main | false]))
    return Examples.joined(found)


def extent_examples(
    case: Case, two_dates: bool, model: Path, rng: np.random.Generator
) -> Examples | None:
    """Pixels around fires that were rightly found, with the evidence of `auto`'s own steps."""
    found, views = [], _views(case, two_dates, rng, 600)
    for _ in range(4 * EXTENT_VIEWS):
        view = whole(case, two_dates) if rng.random() < 0.15 else next(views)[0]
        if len(found) == EXTENT_VIEWS or np.sum(view.labels == 1) < 20:
            continue
        with burnframe.Findings.collect():
            drawing = Drawing.of(view, model, min_confidence=0.1)
            seeds = drawing.screened.seeds.read()[0]
            if not (seeds == 1).any() or np.mean(view.labels[seeds == 1] != 0) < 0.5:
                continue
            scored, _, first = drawing.evidence()
            score = scored.read()[0]
        guide, size = first.read() == 1, view.pixel_size
        features = context.context_features(
            score, drawing.screened.logit.read()[0], guide, size, MapBurn().smoothing
        )
        # More ground than is ever mapped, so that it also learns where a first map fails.
        near = box_count(guide | (seeds > 0), radius_of(spectra.FAR_M, size)) > 0
        usable = near & (view.labels != UNKNOWN)
        rows, cols = np.nonzero(usable & ~np.isnan(score))
        chosen = rng.integers(len(rows), size=int(EXTENT_PIXELS * max(WEIGHTS[case.group], 0.5)))
        at = rows[chosen], cols[chosen]
        found.append(Examples(features[:, *at].T, view.labels[at]))
    return Examples.joined(found)
