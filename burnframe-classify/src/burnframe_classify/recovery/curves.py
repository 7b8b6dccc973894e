"""Curves of recovery, beside those of similar unburned ground."""

from typing import NamedTuple

import numpy as np

from burnframe import BoolArray, Float32Array, Float64Array
from burnframe_classify.dating.falls import median_over
from burnframe_classify.recovery.metrics import baseline
from burnframe_classify.recovery.years import BEFORE, Course

LEAST_CONTROL = 30  # pixels
# Of the pixels that were equally like it, each burned one takes another of the nearest so many.
AMONG = 20
# A year that shows a smaller share of a class than this is left out of its curve.
LEAST_SEEN = 0.2


class Point(NamedTuple):
    """A class in one year since the fire. `control` is the median of its matched pixels."""

    years: int
    seen: float
    lower: float
    median: float
    upper: float
    control: float
    gap: float


def matched(burned: Course, unburned: Float32Array, stop: int) -> Float32Array:
    """Return for each burned pixel the years of an unburned one that was like it before the fire.

    `unburned` is (year, pixel). The result is as `Course.since_fire(-BEFORE, stop)`. A match is by
    P, in the burned pixel's own two years.
    """
    result = np.full((BEFORE + stop, len(burned.zero)), np.nan, np.float32)
    wanted = baseline(burned.since_fire(-2, 0))
    for zero in np.unique(burned.zero):
        same = np.full(unburned.shape[1], zero)
        pool = Course(unburned, same, len(unburned) - same).since_fire(-BEFORE, stop)
        usual = baseline(pool[BEFORE - 2 : BEFORE])
        order = np.argsort(usual, kind="stable")[: np.isfinite(usual).sum()]
        if len(order) >= LEAST_CONTROL:
            own = np.flatnonzero((burned.zero == zero) & np.isfinite(wanted))
            spread = min(AMONG, len(order) // LEAST_CONTROL)
            ranks = np.searchsorted(usual[order], wanted[own]) + own % spread - spread // 2
            result[:, own] = pool[:, order[ranks.clip(0, len(order) - 1)]]
    return result


def curve(values: Float32Array, control: Float32Array, members: BoolArray) -> list[Point]:
    """Return the quartiles of some pixels in each year, from `BEFORE` years before the fire.

    The gap is the median of each pixel less its match, so what they share, such as a drought or
    a new sensor, drops out.
    """
    points = []
    for years, (own, other) in enumerate(zip(values, control, strict=True), -BEFORE):
        seen = members & np.isfinite(own)
        if seen.sum() >= max(LEAST_SEEN * members.sum(), 1):
            quartiles = np.quantile(own[seen], [0.25, 0.5, 0.75]).tolist()
            beside = (float(median_over(v[seen, None])[0]) for v in (other, own - other))
            points.append(Point(years, float(seen.sum() / members.sum()), *quartiles, *beside))
    return points


def share_recovered(events: Float64Array, waiting: Float64Array) -> Float64Array:
    """Return the share that has recovered by each year, by Kaplan and Meier's estimate.

    `events` is the area that recovered in each year, and `waiting` that which had not when it was
    last seen in that year. So ground that has not recovered counts for as long as it was watched.
    """
    at_risk = (events + waiting)[::-1].cumsum()[::-1]
    hazard = np.divide(events, at_risk, out=np.zeros(len(events)), where=at_risk > 0)
    return np.asarray(1 - np.cumprod(1 - hazard))
