"""The step that measures recovery."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from burnframe import (
    Band,
    BurnframeError,
    ClassMap,
    Float32Array,
    Missing,
    Picture,
    Raster,
    Skip,
    Strip,
    Table,
    TimeStack,
    Transform,
    listing,
)
from burnframe_classify.dating.falls import median_over
from burnframe_classify.dating.step import unburned_reason
from burnframe_classify.dating.thinning import thinned
from burnframe_classify.recovery import account
from burnframe_classify.recovery.curves import LEAST_CONTROL, curve, matched
from burnframe_classify.recovery.metrics import METRICS, baseline
from burnframe_classify.recovery.pixels import BANDS, STATUS, Measure
from burnframe_classify.recovery.years import BEFORE, Course, Years

SAMPLE = 50_000  # pixels of the burn, and as many of unburned ground, for the curves
# A fall or a baseline is too small to divide by under this share of the fire's usual one.
FLOOR = 0.1
QUANTITIES = ("years", "ratio", "ratio", "gain a year", "gain", "1 if so")
COLOURS = ("#e3e6e1", "#2166ac", "#92c5de", "#b2182b", "#4d4d4d", "#fddbc7", "#b8a9c9")
MOST_PICTURES = 24


class Recovered(NamedTuple):
    """How burned ground has grown back.

    Attributes
    ----------
    recovery : Raster
        The bands of `RecoveryMetrics`. NaN on unburned ground, and where one means nothing.
    curve : Table
        For each class and year since the fire, the quartiles, and those of like unburned ground.
    status : ClassMap
        Whether each pixel has recovered, is recovering, or is not.
    reasons : Raster
        For each metric, 0 if it is there. Otherwise 1 not yet recovered, 2 too recent, 3 burned
        again, 4 no clear view, 5 little change, or 6 little to recover.
    """

    recovery: Raster
    curve: Table
    status: ClassMap
    reasons: Raster


class MeasureRecovery(Transform):
    """Measure how far, and how soon, an index has returned since each pixel's burn."""

    name = "measure-recovery"

    band: str | None = None
    """The band to measure, if the series has several."""
    label: str | None = None
    """What the report calls it."""
    years: int = Field(5, ge=1)
    """The year after the fire at which R80P, RRI, YrYr and regrowth are taken."""
    share: float = Field(0.8, gt=0, le=1)
    """The share of its value before the fire at which a pixel has recovered."""
    patience: int = Field(20, ge=0)
    """Ground is not recovering if its recent trend would take more years than this."""
    season: str | None = None
    """With several views a year, those to use, as 6-9 or 06-01,09-15."""
    leads: bool = True
    """Whether this is the report's main result."""

    def __call__(
        self,
        index: Sequence[TimeStack],
        burn_date: Raster,
        interval: Raster | None = None,
        undisturbed: Raster | None = None,
        severity: ClassMap | None = None,
        series: TimeStack | None = None,
    ) -> Recovered:
        """Follow each burned pixel from its own fire to the end of the series, or its next fire.

        Parameters
        ----------
        index : sequence of TimeStack
            The first is measured; the others stand in, in a recipe, if it is absent.
        burn_date, interval, undisturbed : Raster
            From `DateBurns`. The curves are compared with undisturbed ground.
        severity : ClassMap, optional
            The classes of the curves. By default, thirds of the burn by the size of its fall.
        series : TimeStack, optional
            The reflectance of the same dates, for the yearly pictures.

        Returns
        -------
        Recovered
        """
        values = self._values(index)
        calendar, name = Years.of(values, self.season), self.label or values.names[0].upper()
        fires = burn_date.missing().map(_burned, burn_date).stack(burn_date)
        fires = fires.stack(
            burn_date.map(_nothing) if interval is None else interval.select("reburn")
        )
        fires = replace(fires.resample_to(values.grid, "nearest"), flags=None)
        calm = fires.select(0).map(_calm, *[] if undisturbed is None else [undisturbed])
        given = fires.select(0) if severity is None else severity.resample_to(values.grid).codes
        course, codes, unburned = _sample(values, calendar, fires, calm, given)
        measure, falls = self._measure(calendar, course, name)
        if severity is None and len(falls[np.isfinite(falls)]) >= 3 * LEAST_CONTROL:
            breaks = np.nanquantile(falls, [1 / 3, 2 / 3])
            legend = {1: "low", 2: "moderate", 3: "high"}
            codes = _thirds(breaks, falls)
            given = values.reduce(partial(_graded, measure, breaks), fires, bands=["class"])
            self.findings.note(
                "With no severity map, the classes are thirds of the burn by the change in "
                f"{name}, cut at {breaks[0]:.2g} and {breaks[1]:.2g}."
            )
        else:
            legend = {} if severity is None else dict(severity.legend)
        found = values.reduce(measure, fires, bands=BANDS).cached()
        groups = {own: [code] for code, own in legend.items() if (codes == code).any()}
        groups["burned"] = list(range(256))
        tally = account.Tally.of(found, given, len(calendar) + 1)
        goal = f"{100 * self.share:g} % of the {name} before the fire"
        account.report_areas(tally, groups, goal, self.leads)
        table = self._curves(course, unburned, codes, groups, name)
        why = fires.select(0).map(unburned_reason)
        bands = tuple(map(Band, METRICS, [None] * len(METRICS), QUANTITIES))
        recovery = replace(found.select(*METRICS), bands=bands).flagged(why)
        status = ClassMap(found.select("status"), STATUS, dict(enumerate(COLOURS)))
        account.report_reasons(tally)
        if self.leads and tally.status.any():
            self.findings.headline(account.NOT_THE_FOREST)
            self.findings.show(Picture(f"Return of {name}", status), key=True)
            caption = "Hatched ground is unburned, has not yet recovered, or cannot be judged."
            self.findings.show(Picture("Years to recovery", recovery.select("y2r"), None, caption))
            self.findings.show(_strip(series or values, calendar, course))
        reasons = found.select(*BANDS[6:12]).renamed(METRICS).flagged(why)
        return Recovered(recovery, table, status, reasons)

    def _values(self, index: Sequence[TimeStack]) -> TimeStack:
        if not index:
            raise Skip("there is no index to measure")
        if self.band and self.band not in index[0].names:
            raise Skip(f"there is no band {self.band}, only {listing(index[0].names)}")
        if not self.band and len(index[0].names) > 1:
            raise BurnframeError(
                f"the index has the bands {listing(index[0].names)}", "Choose one with band."
            )
        return index[0].select(self.band) if self.band else index[0]

    def _measure(self, calendar: Years, course: Course, name: str) -> tuple[Measure, Float32Array]:
        """Return how to measure, and how far each sampled pixel moved in the fire's direction."""
        usual = baseline(course.since_fire(-2, 0))
        falls = usual - course.since_fire(0, 1)[0]
        typical, fall = (float(median_over(v[:, None])[0]) for v in (np.abs(usual), falls))
        if len(usual) and np.isnan(usual).all():
            raise BurnframeError(
                "the series has no year before the fire, in its growing season",
                "Add images from the year before, or set season.",
            )
        # NBR and NDVI fall in any fire, whatever a wrong date may make them seem to do.
        if rises := fall < 0 and name not in ("NBR", "NDVI") and not self.band:
            self.findings.assume(f"Took {name} to rise in a fire, and so to recover by falling.")
        floor = FLOOR * float(np.fmax(np.fmax(typical, abs(fall)), 0))
        measure = Measure(calendar, self.years, self.share, floor, rises, self.patience)
        if len(usual) and np.median(course.length) <= self.years:
            self.findings.warn(
                f"Most of the burn is seen for under {self.years} years after its first, so it has "
                "no R80P, RRI, YrYr or regrowth yet. To get them sooner, lower the option years."
            )
        return measure, -falls if rises else falls

    def _curves(
        self,
        course: Course,
        unburned: Float32Array,
        codes: Float32Array,
        groups: dict[str, list[int]],
        name: str,
    ) -> Table:
        stop = max(int(course.length.max(initial=0)), 1)
        own, control = course.since_fire(-BEFORE, stop), matched(course, unburned, stop)
        known = np.nan_to_num(codes)
        curves = {n: curve(own, control, np.isin(known, members)) for n, members in groups.items()}
        if curves["burned"]:
            self.findings.show(account.curve_chart(curves, name), key=self.leads)
            if np.isnan(control).all():
                self.findings.warn(
                    "There is too little unburned ground in view to compare with, so a drought or "
                    "a new sensor may pass for recovery or its lack. Give a wider view."
                )
        return account.curve_table(curves, name)


def _sample(
    values: TimeStack, calendar: Years, fires: Raster, calm: Raster, classes: Raster
) -> tuple[Course, Float32Array, Float32Array]:
    """Draw burned pixels with their classes, and the (year, pixel) values of undisturbed ones."""
    counts = np.sum(fires.select(0).scan(_counts, calm), axis=0)
    chance = fires.select(0).map(partial(_chance, SAMPLE / np.maximum(counts, 1)), calm)
    drawn = thinned(values.to_raster().stack(fires, classes), chance)
    views, (burned, burn, reburn, codes) = drawn[:-4], drawn[-4:]
    ours = burned > 0
    others = calendar.course(views[:, ~ours], burn[~ours], reburn[~ours]).values
    return calendar.course(views[:, ours], burn[ours], reburn[ours]), codes[ours], others


def _strip(series: TimeStack, calendar: Years, course: Course) -> Strip:
    """Picture each year from two before the fire: its view, or the median of several."""
    zero, pictures = int(np.median(course.zero)), {}
    years = [y for y in range(max(zero - 2, 0), len(calendar)) if calendar.members[y]]
    step = -(-len(years) // MOST_PICTURES)
    for year in years[:3] + years[3::step]:
        views = TimeStack(tuple(series[place] for place in calendar.members[year]))
        image = views[0] if len(views) == 1 else views.reduce(median_over, bands=views[0].bands)
        pictures[str(calendar.first + year)] = image
    return Strip("Year by year", pictures)


def _burned(missing: Float32Array, date: Float32Array) -> Float32Array:
    return np.where(date > 0, 1, np.where(missing == Missing.UNBURNED, 0, np.nan)).astype(
        np.float32
    )


def _calm(burned: Float32Array, *undisturbed: Float32Array) -> Float32Array:
    return np.asarray((burned == 0) & (undisturbed[0] > 0 if undisturbed else True), np.float32)


def _nothing(block: Float32Array) -> Float32Array:
    return np.full_like(block, np.nan)


def _counts(burned: Float32Array, calm: Float32Array) -> list[int]:
    return [int((burned > 0).sum()), int((calm > 0).sum())]


def _chance(rates: Sequence[float], burned: Float32Array, calm: Float32Array) -> Float32Array:
    return np.where(burned > 0, rates[0], calm * rates[1]).astype(np.float32)


def _thirds(breaks: Float32Array, falls: Float32Array) -> Float32Array:
    return np.where(np.isnan(falls), 0, 1 + np.searchsorted(breaks, falls)).astype(np.float32)


def _graded(
    measure: Measure, breaks: Float32Array, block: Float32Array, fires: Float32Array
) -> Float32Array:
    around = measure.calendar.course(block[:, 0], *fires[1:]).since_fire(-2, 1)
    falls = baseline(around[:2]) - around[2]
    return _thirds(breaks, -falls if measure.rises else falls)
