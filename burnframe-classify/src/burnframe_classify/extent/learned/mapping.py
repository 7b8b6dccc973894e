"""From the evidence in each pixel to the probability that it burned, and so to a burn map."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burnframe import (
    AreaUnit,
    Band,
    BoolArray,
    ClassMap,
    Features,
    Float32Array,
    Float64Array,
    Raster,
    Regions,
    area_text,
)
from burnframe_classify.extent.at_place import ON, FireAt, fire_at
from burnframe_classify.extent.growth import Growth, border_of
from burnframe_classify.extent.learned.area import MappedArea
from burnframe_classify.extent.learned.context import context_halo, extent_probability
from burnframe_classify.extent.learned.model import Model, load_model
from burnframe_classify.extent.learned.patches import SURE
from burnframe_classify.extent.log_reflectance import SWIR2, has_two_dates, measured_bands

LEGEND = {0: "unburned", 1: "burned"}
HALF = np.float32(0.5)
UNDER_HALF = np.float32(0.499)
MOST_CONFIDENT = 0.99  # a few dozen fires can show no more
NOTABLE_SHARE = 0.05  # of the fire, from which other burns get a warning
DOUBTFUL = 0.8  # a confidence below which a fire gets a warning


class MappedBurn(NamedTuple):
    """What `map-burn` made.

    Attributes
    ----------
    burned
        Burned exactly where `probability` is 0.5 or more.
    probability
        That each pixel burned in one of the mapped fires, 0-1. NaN where the images have no value.
    confidence
        On each fire, the probability that it is a fire at all; elsewhere 0.
    """

    burned: ClassMap
    probability: Raster
    confidence: Raster


class MapBurn(Growth):
    """Draw each fire that `screen-burns` found, with the probability that each pixel burned.

    A model that was learned from real fires weighs the evidence in and around each pixel. `image`
    is that which was screened.
    """

    name = "map-burn"

    model: Path | None = None
    """A model's file, in place of the one that ships."""

    def __call__(
        self,
        score: Raster,
        seeds: Raster,
        logit: Raster,
        confidence: Raster,
        guide: ClassMap,
        image: Raster,
        perimeter: Features | None = None,
        place: Features | None = None,
    ) -> MappedBurn:
        """Turn the evidence into a probability, and draw the fires at 0.5.

        Parameters
        ----------
        score, seeds : Raster
            From `BurnEvidence`.
        logit, confidence : Raster
            From `ScreenBurns`.
        guide : ClassMap
            A first burn map, as from `GrowBurn`.
        image : Raster
            From `LogReflectance`.
        perimeter : Features, optional
            Outside it, all is unburned.
        place : Features, optional
            Points or polygons. Only the fire there is mapped, with its spot fires.

        Returns
        -------
        MappedBurn
            The map `burned`, and the `probability` of each pixel and `confidence` of each fire,
            0-1. The probability is NaN where the images have no value.
        """
        size, model = score.grid.pixel_size, load_model(self.model, has_two_dates(image))
        drawn = partial(extent_probability, model.extent, size, self.smoothing)
        halo = context_halo(size, self.smoothing)
        given = score.map(drawn, logit, guide.burned(), seeds, halo=halo).cached()
        islands = Regions.of(given.map(partial(np.greater, HALF)), diagonal=False)
        given = given.map(_raised, islands.paint(islands.pixels() < self.min_island))
        if perimeter is not None:
            given = given.map(np.multiply, perimeter.cover(score.grid))
        patches = Regions.of(given.map(partial(np.less_equal, HALF)))
        terms = seeds.map(
            _terms, score, logit, confidence, score.areas(), border_of(score.grid), bands="abcdef"
        )
        mass, sure, hectares, cut, seeded, total = patches.sums(terms).T
        if place is None:
            fires = self.main_fires(mass, sure, hectares, cut, choose=perimeter is None)
        else:
            ours = fire_at(place, patches, mass > 0)
            others, mass = (mass > 0) & ~ours.whole, mass * ours.whole
            fires = self.main_fires(mass, sure, hectares, cut, choose=perimeter is None)
            fires = fires | ours.first
            self._report_place(ours, others, hectares)
        trust = np.minimum(total / np.maximum(seeded, 1), MOST_CONFIDENT)
        # A fire that the user asked for is mapped, however unlikely. Its polygon says how it is.
        tops = np.where(fires, np.maximum(trust, HALF), _share(mass) * UNDER_HALF + 1e-3)
        best = float(trust[fires].max(initial=0))
        probability = score.map(
            partial(_probability, best),
            given,
            patches.paint(tops),
            confidence,
            bands=[Band("probability", quantity="probability")],
        ).cached()
        burned = ClassMap(probability.map(_burned, bands=["class"]).cached(), LEGEND)
        if fires.any() and perimeter is None:
            self._report_confidence(best)
            if measured_bands(image)[SWIR2]:  # without it, the range has not been measured
                self._report_range(model, MappedArea.of(probability))
        painted = score.map(_where_seen, patches.paint(trust * fires), bands=["confidence"])
        return MappedBurn(burned, probability, painted)

    def _report_place(self, ours: FireAt, others: BoolArray, hectares: Float64Array) -> None:
        left = float(hectares[others].sum())
        self.findings.record(other_burns_hectares=left)
        away = f"{ours.metres / 1000:.1f} km"
        if not ours.first.any():
            nearest = f" The nearest burn is {away} from it." if others.any() else ""
            self.findings.warn(
                f"No burn was found at or near the place, so none is mapped.{nearest} Check the "
                "place, which is longitude first, and the dates."
            )
        elif ours.metres > ON:
            self.findings.assume(f"The place did not burn. Took the fire that is {away} from it.")
        if others.any():
            say = self.findings.note
            if left > NOTABLE_SHARE * hectares[ours.whole].sum():
                say = self.findings.warn
            say(
                f"Left out {area_text(left)} of other burns, which are away from the place. To "
                "map them too, give a box or polygon that touches them as the place."
            )

    def _report_range(self, model: Model, area: MappedArea) -> None:
        low, high = area.range(model.area_errors)
        self.findings.record(hectares_low=low, hectares_high=high)
        self.findings.headline(
            f"The area that burned in view is between {AreaUnit.current().number(low)} and "
            f"{area_text(high)} "
            "(an 80 % range)."
        )

    def _report_confidence(self, confidence: float) -> None:
        self.findings.record(confidence=confidence)
        self.findings.headline(f"The confidence that this is a fire is {100 * confidence:.0f} %.")
        if confidence < DOUBTFUL:
            self.findings.warn(
                "This may be no fire, but harvest, clearing or a change of season. Check the "
                "images. If you know of a fire, give its perimeter."
            )


def _share(mass: Float64Array) -> Float64Array:
    """Return how near each patch comes to the main fire, from 0 to just under 1."""
    return np.asarray(0.99 * np.sqrt(mass / max(mass.max(initial=0), 1e-9)))


def _raised(probability: Float32Array, islands: Float32Array) -> Float32Array:
    return np.where(islands > 0, HALF, probability)


def _terms(
    seeds: Float32Array,
    score: Float32Array,
    logit: Float32Array,
    confidence: Float32Array,
    areas: Float32Array,
    border: Float32Array,
) -> Float32Array:
    seeded, hectares = seeds > 0, areas / 10_000
    sure = seeded * (logit > SURE) * (score > 1) * hectares
    return np.concatenate(
        [seeds * score.clip(0), sure, hectares, border, seeded, seeded * confidence]
    )


def _probability(
    best: float,
    score: Float32Array,
    given: Float32Array,
    top: Float32Array,
    confidence: Float32Array,
) -> Float32Array:
    """Weigh the probability given a fire by that of the fire, and keep it on its side of 0.5.

    `top` is the most that a pixel's patch allows. Doubtful patches of the screen keep a part.
    """
    if not any((layer > 0).any() for layer in (given, top, confidence)):
        return np.abs(score) * 0
    in_fire = HALF + (given - HALF) * (2 * top - 1)
    beside = given * np.where(top > 0, top, np.float32(best))
    doubtful = np.where(confidence < HALF, confidence / 2, 0)
    found = np.where(top >= HALF, in_fire, np.minimum(np.maximum(beside, doubtful), UNDER_HALF))
    return np.where(np.isnan(score), score, found)


def _where_seen(score: Float32Array, values: Float32Array) -> Float32Array:
    return np.where(np.isnan(score), score, values)


def _burned(probability: Float32Array) -> Float32Array:
    return np.asarray((probability >= HALF) + 0 * probability)  # NaN stays
