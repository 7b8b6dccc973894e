"""The step that dates burns."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import PositiveFloat

from burnframe import (
    AreaUnit,
    Band,
    BoolArray,
    BurnframeError,
    ClassMap,
    Date,
    Features,
    Float32Array,
    Float64Array,
    Grid,
    Missing,
    Raster,
    Table,
    TimeStack,
    Transform,
    decimal_year,
)
from burnframe_classify.dating.choice import BANDS, FAR, LEAST_VIEWS, Dating
from burnframe_classify.dating.falls import lasting_falls
from burnframe_classify.dating.periods import Calendar
from burnframe_classify.dating.signal import require_one_unit, signal_of
from burnframe_classify.dating.thinning import even_chance, thinned

LEAST_FALL = 0.1
SAMPLE = 20_000
# Over fewer pixels than this, a fall that all share cannot be told from a fire.
WIDE_VIEW = 100
# Years after its start in which a fire may still be spreading.
SPREADING = 0.33
# A year's composite may show a fire that began before this part of the year.
COMPOSITE = 0.8
# A date has a great fire if its falls weigh this share of those of the greatest.
GREAT = 0.25
NOTABLE_SHARE, MOSTLY = 0.02, 0.8


class BurnDates(NamedTuple):
    """When each pixel burned.

    Attributes
    ----------
    burn_date : Raster
        The decimal year of the view in which the burn is first seen. NaN where it did not burn.
    interval : Raster
        `last_unburned` and `first_burned`, the pixel's own views on each side of the fire, and
        `reburn`, the date of a later burn, if any.
    burned : ClassMap
        0 unburned and 1 burned.
    undisturbed : Raster
        1 where there is no lasting fall on any date, and else 0.
    index : TimeStack
        The index in which the burns were dated.
    image : Raster or None
        The first view of most of the burn, if the series has more than an index.
    """

    burn_date: Raster
    interval: Raster
    burned: ClassMap
    undisturbed: Raster
    index: TimeStack  # type: ignore[assignment]
    image: Raster | None


class DateBurns(Transform):
    """Date the burn of each pixel, from a lasting fall of NBR or NDVI that its neighbours share."""

    name = "date-burns"

    start: Date | None = None
    """The day on which the fire began. It picks that fire among several."""
    least_fall: PositiveFloat | None = None
    """The smallest fall that is a burn, in the index's units. By default 0.1."""

    def __call__(
        self, series: TimeStack, perimeter: Features | None = None, severity: ClassMap | None = None
    ) -> BurnDates:
        """Find the falls, and choose among them.

        Parameters
        ----------
        series : TimeStack
            One index, or reflectance with `nir`, and `swir2` or `red`. NaN under cloud.
        perimeter : Features, optional
            All inside it is taken as burned in one fire, and all outside it as not.
        severity : ClassMap, optional
            A burn map, which says the same of each pixel.

        Returns
        -------
        BurnDates
        """
        index, both = signal_of(series)
        calendar = Calendar(index.years, snowy=index.names == ("ndvi",))
        self._require_length(index, calendar)
        known = _known(index[0], perimeter, severity)
        found = both.reduce(self._dating(index, calendar, known), known, bands=BANDS, halo=FAR)
        found = found.cached()
        codes = found.map(_codes, bands=["class"])
        reasons = codes.map(unburned_reason)
        years = tuple(Band(name, quantity="year") for name in BANDS[:4])
        dates = replace(found.select(*BANDS[:4]), bands=years).flagged(reasons)
        most = self._report(found, index, (self.start, perimeter, severity) != (None,) * 3)
        return BurnDates(
            dates.select("burn_date"),
            dates.select(*BANDS[1:4]),
            ClassMap(codes, {0: "unburned", 1: "burned"}),
            found.map(_undisturbed, bands=["undisturbed"]),
            index,
            series[most] if most is not None and len(series.names) > 1 else None,
        )

    def _require_length(self, index: TimeStack, calendar: Calendar) -> None:
        span = f"from {index.labels[0]} to {index.labels[-1]}"
        if len(calendar.periods) < LEAST_VIEWS:
            dates = f"{len(index)} date{'s' * (len(index) != 1)}"
            raise BurnframeError(
                f"the series is too short: it has {dates} {span}",
                f"Give at least {LEAST_VIEWS}, weeks apart: from before the fire, and after it.",
            )
        if self.start and not self._after_start(index)[1:].any():
            raise BurnframeError(
                f"the series, {span}, ends before the fire of {self.start.date()}",
                "Add later images, or correct start.",
            )
        if self.start and decimal_year(self.start) <= index.years[0]:
            raise BurnframeError(
                f"the series, {span}, has no year before the fire of {self.start.date()}",
                "Add earlier images, or correct start.",
            )
        if calendar.seasonal and not calendar.repeats:
            self.findings.warn(
                "The series spans too little time to take out the seasons, so autumn or snow may "
                "be taken for a burn. Add the year before."
            )

    def _after_start(self, index: TimeStack) -> BoolArray:
        """Say which views may show the fire. One named by its year alone may be of any day."""
        start = decimal_year(self.start or datetime.min)
        yearly = np.array([label.isdecimal() for label in index.labels])
        return np.where(yearly, np.floor(index.years) + COMPOSITE, index.years) >= start

    def _dating(self, index: TimeStack, calendar: Calendar, known: Raster) -> Dating:
        least, whole = self.least_fall or LEAST_FALL, index.to_raster()
        sample = thinned(whole.stack(known), even_chance(index.grid, SAMPLE))
        views, inside = sample[:-1], sample[-1]
        require_one_unit(index, views, self.least_fall is not None)
        seen = np.isfinite(views).sum(axis=0) >= LEAST_VIEWS
        given = self.start is not None
        with np.errstate(all="ignore"):
            falls = lasting_falls(calendar.anomalies(views)[1], given)
        around = falls[:, seen & (inside != 1)]
        common = np.zeros(len(falls), np.float32)
        if around.shape[1] >= WIDE_VIEW:  # a low quantile, since much of the view may have burned
            common = np.quantile(around, 1 / 3, axis=1).clip(0, least).astype(np.float32)
        # Only what falls past the least counts, so that noise over a wide view makes no fire.
        weights = (falls[:, seen] - common[:, None] - least).clip(0) ** 2
        great = weights.sum(axis=1) > GREAT * weights.sum(axis=1).max()
        dating = Dating(calendar, least, common, great, open_ended=given)
        if not given and np.isnan(inside).all():
            return dating
        if (inside == 1).sum() < WIDE_VIEW and not np.isnan(inside).all():
            with np.errstate(all="ignore"):
                falls = lasting_falls(calendar.anomalies(thinned(whole, known))[1], given)
        elif (inside == 1).any():
            falls = falls[:, inside == 1]
        if not falls.size:
            raise BurnframeError(
                "the perimeter or severity map has no burned ground in the series",
                "Check that they are of the same place.",
            )
        mean = falls.mean(axis=1) - common
        allowed = self._allowed(index, calendar, int(mean.argmax()))
        likeliest = int(np.where(allowed, mean, -np.inf).argmax())
        if not np.isnan(inside).all() and mean[likeliest] < least / 2:
            self.findings.warn(
                f"The burned ground falls by only {max(mean[likeliest], 0):.2f} at the date that "
                "was taken for the fire. Check start, and that the series begins before the fire."
            )
        return replace(dating, great=great | allowed, allowed=allowed, likeliest=likeliest)

    def _allowed(self, index: TimeStack, calendar: Calendar, plainest: int) -> BoolArray:
        """Say in which periods the fire of `start`, or else the plainest, may first be seen."""
        starts = calendar.starts
        if self.start is None:
            reach = SPREADING if calendar.seasonal else 1.5
            return np.asarray(np.abs(starts - starts[plainest]) <= reach)
        after = self._after_start(index)[[period.stop - 1 for period in calendar.periods]]
        after[0] = False
        start, first = decimal_year(self.start), int(after.argmax())
        allowed = after & (starts <= max(start + SPREADING, starts[first]))
        # The first view may have been made while the fire was spreading, or before it began.
        if starts[first] - start < SPREADING / 3:
            allowed[first : first + 2] = True
        return np.asarray(allowed)

    def _report(self, found: Raster, index: TimeStack, one_fire: bool) -> int | None:
        """Say how much burned when, and return the position of the view that first shows most."""
        areas = index[0].areas() if index.grid.crs else found.select(0).map(_hectare)
        times = index.years.astype(np.float32)
        tally = np.sum(found.scan(partial(_tally, times), areas), axis=0) / 10_000
        first, again, (seen, unconfirmed) = tally[: len(times)], tally[len(times) : -2], tally[-2:]
        unit, years = unit_for(index.grid), np.floor(times).astype(int)
        rows = [
            [int(year), float(first[years == year].sum()), float(again[years == year].sum())]
            for year in np.unique(years[first + again > 0])
        ]
        self.findings.record(
            index=index.names[0],
            hectares={str(year): area for year, area, _ in rows if area},
            burned_again_hectares=float(again.sum()),
        )
        if unconfirmed > NOTABLE_SHARE * seen:
            self.findings.warn(
                f"{unit.text(unconfirmed)} fall in the last view, of {index.labels[-1]}, which "
                "may be a dip or a new fire. If it is a fire, give start."
            )
        if not first.any():
            self.findings.warn(
                f"No burn was found from {index.labels[0]} to {index.labels[-1]}. The series must "
                "begin before the fire. For a faint one, give start and perimeter."
            )
            return None
        most, total = int(first.argmax()), first.sum()
        share = first[years == years[most]].sum() / total
        self.findings.headline(
            f"{unit.text(total)} burned, {100 * share:.0f} % of it first seen in {years[most]}."
            + f" {unit.text(again.sum())} burned again later." * bool(again.sum() >= 0.5),
            lead=True,
        )
        if not one_fire:
            say = self.findings.note if share > MOSTLY else self.findings.warn
            say(
                "Logging, insects and dieback make an index fall as fire does, and may be among "
                "the burns. To follow one fire, give start, or its perimeter."
            )
        columns = ["Year", f"First burned ({unit.name})", f"Burned again ({unit.name})"]
        cells = [[year, *map(unit.number, areas)] for year, *areas in rows]
        self.findings.show(Table("Burns by the year in which they are first seen", columns, cells))
        return most


def unit_for(grid: Grid) -> AreaUnit:
    """Return the run's unit of area, or pixels where the ground is unknown."""
    return AreaUnit.current() if grid.crs else AreaUnit("pixels", "Pixels", 1)


def _known(like: Raster, perimeter: Features | None, severity: ClassMap | None) -> Raster:
    """Return 1 where the fire is known to be, 0 where it is known not to be, and else NaN."""
    parts = [] if perimeter is None else [perimeter.cover(like.grid)]
    parts += [] if severity is None else [severity.resample_to(like.grid).burned()]
    if not parts:
        return even_chance(like.grid, 0).map(_unknown)
    return replace(parts[0].map(_all_of, *parts[1:]), flags=None)


def _unknown(block: Float32Array) -> Float32Array:
    return block * np.float32(np.nan)


def _all_of(*masks: Float32Array) -> BoolArray:
    return np.asarray((np.array(masks) > 0).all(axis=0))


def _hectare(block: Float32Array) -> Float32Array:
    return np.full_like(block, 10_000)


def _codes(found: Float32Array) -> Float32Array:
    return np.where(np.isnan(found[4]), np.float32(np.nan), np.isfinite(found[0]))


def unburned_reason(codes: Float32Array) -> Float32Array:
    """Return the `Missing` code of ground that lacks a value because its burn code is 0."""
    return np.where(codes == 0, np.float32(Missing.UNBURNED), np.float32(0))


def _undisturbed(found: Float32Array) -> Float32Array:
    return np.asarray(1 - found[4])


def _tally(times: Float32Array, found: Float32Array, areas: Float32Array) -> Float64Array:
    by_date = (
        np.bincount(np.searchsorted(times, dates[dates > 0]), areas[0][dates > 0], len(times))
        for dates in (found[0], found[3])
    )
    others = [areas[0][where].sum(dtype=np.float64) for where in (found[4] >= 0, found[5] > 0)]
    return np.concatenate([*by_date, others])
