"""The step that makes one image of a time stack."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time
from functools import partial
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from burnframe import (
    Band,
    BurnframeError,
    Float32Array,
    Index,
    IntArray,
    Raster,
    Table,
    TimeStack,
    Transform,
    decimal_year,
    listing,
    parse_date,
)
from burnframe_sensors.composites import arrays
from burnframe_sensors.composites.views import (
    hidden,
    in_words,
    needed_bands,
    per_cent,
    shares_hidden,
    tally,
    with_reasons,
)

Method = Literal["best", "medoid", "median", "mean"]
CHOOSERS = {"best": arrays.best_view, "medoid": arrays.medoid_view}
BLENDERS = {"median": arrays.median_of_views, "mean": arrays.mean_of_views}
# With fewer clear views than this, no medoid or median can outvote a cloud that the mask missed.
ENOUGH_VIEWS = 3
# The share of an image that cloud or its shadow must hide on every date to be worth a warning.
MUCH_CLOUD = 0.01


class Composited(NamedTuple):
    """A composite, and what each of its pixels rests on.

    Attributes
    ----------
    image : Raster
        The series' bands, or the index. NaN, with its reason, where no view was clear.
    count : Raster
        The number of clear views.
    date : Raster or None
        The decimal year of the chosen view, at noon UTC of its day. None for a median or a mean.
    """

    image: Raster
    count: Raster  # type: ignore[assignment]
    date: Raster | None


class Composite(Transform):
    """Make one image from the clear views of a series.

    A view of a pixel is clear if it has every reflective band; `lst` may be missing alone.

    Examples
    --------
    >>> from burnframe import Scene
    >>> series = TimeStack.of(
    ...     Raster.from_array([nbr], ["nbr"], scene=Scene(time=datetime(2020, 8, day)))
    ...     for day, nbr in [(1, [0.25, np.nan]), (9, [0.75, 0.25])]
    ... )
    >>> image, count, _ = Composite(method="mean")(series)
    >>> image.read().tolist(), count.read().tolist()
    ([[[0.5, 0.25]]], [[[2.0, 1.0]]])
    """

    name = "composite"

    method: Method = "medoid"
    """`best` is the clearest date, with its gaps filled from the next. `medoid` is each pixel's
    view nearest to its median. Both keep real spectra; `median` and `mean`, by band, do not."""
    index: Index | None = None
    """Give this index, computed on each date, in place of the bands: `nbr` with `mean` is the
    composite of Parks et al. (2018)."""
    order: tuple[Annotated[str, BeforeValidator(str)], ...] = ()
    """Dates to prefer, the best first. The rest follow: for `best` the clearest first, and for
    ties of `medoid` the earliest."""

    def __call__(self, series: TimeStack) -> Composited:
        """Composite a series whose cloud is masked already.

        Parameters
        ----------
        series : TimeStack
            NaN where the ground is hidden.

        Returns
        -------
        Composited
            The image has the sensor, time and sun of the date that gave most pixels; for a median
            or a mean, of the date in the middle of the clear views.
        """
        if self.order and self.method in BLENDERS:
            raise BurnframeError(
                f"a {self.method} has no use for an order", "Remove it, or use best or medoid."
            )
        given = [_place_of(day, series) for day in self.order]
        views, needed, shown = self._views(series)
        clear = np.sum(views.to_raster().scan(partial(_clear_by_date, len(views))), axis=0)
        rest = np.argsort(-clear, kind="stable") if self.method == "best" else range(len(views))
        order = list(dict.fromkeys(map(int, (*given, *rest))))
        bands = [views[0].bands[p] for p in shown] + [*map(Band, ("reason", "count", "chosen"))]
        made = views.reduce(partial(_block, self.method, needed, shown, order), bands=bands)
        made = made.cached()
        reason, count, chosen = (made.select(len(shown) + place) for place in range(3))
        self._report_cover(series, reason, count)
        picks = self.method in CHOOSERS
        used = np.sum(chosen.scan(partial(_uses, len(views))), axis=0) if picks else clear
        self._report_dates(series, clear, used)
        lead = views[max(order, key=used.__getitem__) if picks else _middle(used)]
        scene = replace(lead.scene, screened=all(image.scene.screened for image in series))
        image = replace(
            made.select(*range(len(shown))), bands=lead.select(*shown).bands, scene=scene
        )
        noons = [decimal_year(datetime.combine(day, time(12))) for day in series.dates]
        date = chosen.map(partial(_years, noons), bands=[Band("date", quantity="year")])
        return Composited(
            with_reasons(image, reason),
            replace(count, bands=(Band("count", quantity="count"),)),
            with_reasons(date, reason) if picks else None,
        )

    def _views(self, series: TimeStack) -> tuple[TimeStack, list[int], list[int]]:
        """Add to each date any index, and last its `Missing` codes.

        Also return the positions of the bands that are compared, and of those that are given.
        """
        needed, shown = needed_bands(series[0]), list(range(len(series.names)))
        if self.index is None or series.names == (self.index.name,):
            return TimeStack(tuple(i.stack(hidden(i)) for i in series)), needed, shown
        views = []
        for image, index in zip(series, self.index(series), strict=True):
            compared = image.select(*needed)
            views.append(compared.stack(index, compared.stack(index).missing()))
        places = list(range(len(views[0].bands) - 1))
        return TimeStack(tuple(views)), places[: len(needed)], places[len(needed) :]

    def _report_cover(self, series: TimeStack, reason: Raster, count: Raster) -> None:
        counts, span = tally(reason), _span(series)
        unseen = shares_hidden(counts)
        if not counts[0]:
            raise BurnframeError(
                f"no pixel has a clear view in {span}: the image is {in_words(unseen)}",
                "Give a longer period, or another season.",
            )
        views = np.sum(count.scan(partial(_uses, len(series) + 1)), axis=0)[1:]
        seen, typical = float(counts[0] / counts.sum()), _middle(views) + 1
        self.findings.record(
            dates=len(series), seen_share=seen, median_views=typical, missing_shares=unseen
        )
        what = f"{self.method} composite" + (f" of {self.index.name}" if self.index else "")
        self.findings.headline(
            f"The {what} of {span} shows {per_cent(seen)} of the image, with a median of "
            f"{typical} clear view{'s' * (typical != 1)} of a pixel."
        )
        if unseen:
            self.findings.note(f"No date had a clear view of the rest: {in_words(unseen)}.")
        if (cloud := unseen.get("cloud", 0) + unseen.get("shadow", 0)) >= MUCH_CLOUD:
            self.findings.warn(
                f"Cloud or its shadow hides {per_cent(cloud)} of the composite on every date. "
                "A longer period may fill it."
            )
        if self.method in ("medoid", "median") and (few := views[: ENOUGH_VIEWS - 1].sum()):
            self.findings.note(
                f"Of the pixels seen, {per_cent(few / views.sum())} had under {ENOUGH_VIEWS} clear "
                f"views, too few for a {self.method} to pass over a cloud that the mask missed."
            )

    def _report_dates(self, series: TimeStack, clear: IntArray, used: IntArray) -> None:
        size, rows = np.prod(series.grid.shape), []
        for label, image, seen, gave in zip(series.labels, series, clear, used, strict=True):
            shares = [round(float(100 * n), 1) for n in (seen / size, gave / used.sum())]
            rows.append([label, image.scene.sensor or "not known", *shares])
        columns = ["Date", "Sensor", "Clear (% of the image)", "Share of the composite (%)"]
        self.findings.show(Table("Dates of the composite", columns, rows))
        self.findings.record(
            shares=dict(zip(series.labels, (used / used.sum()).tolist(), strict=True))
        )
        sensors = {image.scene.sensor for image, gave in zip(series, used, strict=True) if gave}
        if len(named := sorted(filter(None, sensors))) > 1:
            self.findings.note(f"It mixes {listing(named)}, with no adjustment between them.")


def _place_of(day: str, series: TimeStack) -> int:
    if day in series.labels:
        return series.labels.index(day)
    days = [moment.date() for moment in series.dates]
    if (wanted := parse_date(day, "a date of order").date()) not in days:
        raise BurnframeError(
            f"order names {wanted}, which the series lacks", f"It has {listing(series.labels)}."
        )
    return days.index(wanted)


def _span(series: TimeStack) -> str:
    first, last = series.labels[0], series.labels[-1]
    return f"{len(series)} dates from {first} to {last}" if first != last else f"{first} alone"


def _middle(counts: IntArray) -> int:
    return int(np.searchsorted(np.cumsum(counts), counts.sum() / 2))


def _block(
    method: Method,
    needed: Sequence[int],
    shown: Sequence[int],
    order: Sequence[int],
    views: Float32Array,
) -> Float32Array:
    """Return the composite's bands, then the reason, the count and the chosen date's position."""
    clear = views[:, -1:] == 0
    if method in CHOOSERS:
        chosen = CHOOSERS[method](np.where(clear, views[:, needed], np.float32(np.nan)), order)
        values = arrays.pixels_of(views, chosen)[list(shown)]
    else:
        chosen = np.full(views.shape[2:], -1)
        values = BLENDERS[method](np.where(clear, views[:, shown], np.float32(np.nan)))
    about = [arrays.reason_for_none(views[:, -1]), clear.sum(axis=(0, 1)), chosen]
    return np.concatenate([values, np.array(about, np.float32)])


def _clear_by_date(dates: int, block: Float32Array) -> IntArray:
    return np.asarray((block.reshape(dates, -1, *block.shape[1:])[:, -1] == 0).sum(axis=(1, 2)))


def _uses(length: int, places: Float32Array) -> IntArray:
    return np.bincount(places[places >= 0].astype(np.intp), minlength=length)


def _years(years: Sequence[float], chosen: Float32Array) -> Float32Array:
    return np.array([*years, np.nan], np.float32)[chosen.astype(np.intp)]
