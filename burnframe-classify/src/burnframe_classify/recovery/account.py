"""What a run says and shows of recovery."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from burnframe import (
    AreaUnit,
    BoolArray,
    Chart,
    Findings,
    Float32Array,
    Float64Array,
    Raster,
    Series,
    Table,
)
from burnframe_classify.dating.step import unit_for
from burnframe_classify.recovery.curves import Point, share_recovered
from burnframe_classify.recovery.metrics import METRICS, Reason
from burnframe_classify.recovery.pixels import STATUS

NOT_THE_FOREST = (
    "An index's return is not the forest's. Grass and shrubs can bring it back within a few years "
    "where no tree has regrown, so check on the ground before you decide not to plant."
)


@dataclass(frozen=True, eq=False)
class Tally:
    """Areas by class: in each status, recovering in each year, last seen unrecovered in each year.

    `reasons` is the area of each metric that is missing for each reason.
    """

    status: Float64Array
    events: Float64Array
    waiting: Float64Array
    reasons: Float64Array
    unit: AreaUnit

    @classmethod
    def of(cls, found: Raster, classes: Raster, years: int) -> "Tally":
        located = found.grid.crs is not None
        areas = [found.areas()] if located else []
        parts = zip(*found.scan(partial(_tally, years), classes, *areas), strict=True)
        status, events, waiting, reasons = (np.sum(part, axis=0) for part in parts)
        return cls(status, events, waiting, reasons, unit_for(found.grid))

    def median_years(self, codes: list[int]) -> tuple[int | None, int]:
        """Return the year by which half had recovered, if they have, and the last year seen."""
        events, waiting = self.events[codes].sum(axis=0), self.waiting[codes].sum(axis=0)
        half = share_recovered(events, waiting) >= 0.5
        last = int(np.flatnonzero(waiting).max(initial=0))
        return (int(half.argmax()) if half.any() else None), last


def report_areas(tally: Tally, groups: Mapping[str, list[int]], what: str, key: bool) -> None:
    """Tabulate how each class stands. The last group is the whole burn; `what` is its goal."""
    findings, unit, rows = Findings.current(), tally.unit, []
    whole = tally.status[list(groups.values())[-1]].sum(axis=0)
    shown = [code for code in STATUS if code and (code < 4 or whole[code])]
    for name, codes in groups.items():
        half, last = tally.median_years(codes)
        areas = tally.status[codes].sum(axis=0)
        by_status = {STATUS[code]: float(areas[code]) for code in STATUS if code}
        findings.record({name: {"hectares": by_status, "median_years": half, "years_seen": last}})
        median = f"over {last}" if half is None else str(half)
        rows.append([name, median, *map(unit.number, areas[shown])])
    columns = ["Class", "Median years", *(f"{STATUS[c].capitalize()} ({unit.name})" for c in shown)]
    caption = "Ground that has not yet recovered counts in the median for as long as it was seen."
    findings.show(Table(f"Return of {what}", columns, rows, caption), key=key)
    if not whole[1:-1].any():
        findings.warn("Recovery cannot be judged anywhere. The table of missing metrics says why.")
        return
    recovered, _, stalled = whole[1:4]
    half_way = f"under half in {last}" if half is None else f"half within {half}"
    findings.headline(
        f"{what[0].upper()}{what[1:]} has returned on {unit.number(recovered)} of "
        f"{unit.text(whole[1:].sum())} ({half_way} year{'s' * (half != 1)}); "
        f"{unit.text(stalled)} are not recovering."
    )


def report_reasons(tally: Tally) -> None:
    had = [reason for reason in Reason if tally.reasons[:, reason].any()]
    rows = [[r.label, int(r), *map(tally.unit.number, tally.reasons[:, r])] for r in had]
    Findings.current().record(
        missing={
            name: {r.label: float(areas[r]) for r in had if areas[r]}
            for name, areas in zip(METRICS, tally.reasons, strict=True)
        }
    )
    if rows:
        title = f"Burned ground that lacks a metric ({tally.unit.name})"
        Findings.current().show(Table(title, ["Reason", "Code", *METRICS], rows))


def curve_table(curves: Mapping[str, list[Point]], index: str) -> Table:
    columns = ["class", "years_since_fire", "share_seen", "lower_quartile", "median"]
    columns += ["upper_quartile", "unburned", "less_unburned"]
    rows = [
        [name, point.years, *(None if np.isnan(v) else round(v, 4) for v in point[1:])]
        for name, points in curves.items()
        for point in points
    ]
    return Table(f"{index} by year since the fire", columns, rows)


def curve_chart(curves: Mapping[str, list[Point]], index: str) -> Chart:
    lines, compared = [], False
    for name, points in curves.items():
        if points and (name != "burned" or len(curves) == 1):
            years, _, lower, median, upper, control, _ = map(np.array, zip(*points, strict=True))
            lines.append(Series(name, years, median, spread=[lower, upper]))
            if np.isfinite(control).any():
                compared = True
                lines.append(Series(name, years, control, dashed=True))
    caption = "Each line is a median, and its band holds the middle half of the pixels."
    caption += " A dashed line is unburned ground that was alike before the fire." * compared
    return Chart(
        f"{index} before and after the fire", "Years since the fire", index, lines, caption
    )


def _tally(
    years: int, found: Float32Array, classes: Float32Array, *areas: Float32Array
) -> tuple[Float64Array, ...]:
    burned = found[-2] > 0
    own, codes = found[:, burned], np.nan_to_num(classes[0, burned]).astype(np.intp)
    weights = areas[0][0, burned].astype(np.float64) / 10_000 if areas else np.ones(len(codes))

    def by_class(values: Float32Array, size: int, where: BoolArray) -> Float64Array:
        cells = codes[where] * size + values[where].astype(np.intp)
        return np.bincount(cells, weights[where], 256 * size).reshape(256, size).astype(np.float64)

    reasons = [np.bincount(why.astype(np.intp), weights, max(Reason) + 1) for why in own[6:12]]
    return (
        by_class(own[-2], len(STATUS), own[-2] > 0),
        by_class(own[0], years, own[5] == 1),
        by_class(own[-1], years, own[5] == 0),
        np.array(reasons, np.float64),
    )
