"""The metrics of a block, why any is missing, and how each pixel stands."""

from dataclasses import dataclass

import numpy as np

from burnframe import BoolArray, Float32Array, IntArray
from burnframe_classify.recovery.metrics import METRICS, Reason, baseline, recovery_metrics
from burnframe_classify.recovery.years import Course, Years

STATUS = {
    0: "unburned",
    1: "recovered",
    2: "recovering",
    3: "not recovering",
    4: "burned again first",
    5: "too early to say",
    6: "cannot be judged",
}
# The bands of a block: the metrics, the reason for each, the status, and the last year seen.
BANDS = (*METRICS, *(f"why_{name}" for name in METRICS), "status", "watched")
# A trend is fitted to the last so many years, and needs at least the second number.
TREND_YEARS, LEAST_YEARS = 10, 4


@dataclass(frozen=True, eq=False)
class Measure:
    """The options of `recovery_metrics`, and the years within which a trend must reach its goal."""

    calendar: Years
    years: int
    share: float
    floor: float
    rises: bool
    patience: int

    def __call__(self, block: Float32Array, fires: Float32Array) -> Float32Array:
        """Return `BANDS` from (date, 1, y, x), and the bands burned, burn_date and reburn."""
        result = np.full((len(BANDS), *fires.shape[1:]), np.nan, np.float32)
        result[-2] = np.where(fires[0] == 0, 0, np.nan)
        if (burned := fires[1] > 0).any():
            course = self.calendar.course(block[:, 0, burned], *fires[1:, burned])
            result[:, burned] = self._of_burned(course, fires[2, burned] > 0)
        return result

    def _of_burned(self, course: Course, again: BoolArray) -> Float32Array:
        before = course.since_fire(-2, 0)
        after = course.since_fire(0, max(int(course.length.max()), self.years + 1))
        options = {"share": self.share, "floor": self.floor}
        found = recovery_metrics(before, after, years=self.years, rises=self.rises, **options)
        short = course.length <= self.years
        metrics = np.array(found)
        metrics[1:3, short] = np.nan
        usual, seen = baseline(before), np.isfinite(after)
        watched = np.where(seen, np.arange(len(after))[:, None], -1).max(axis=0)
        cut = np.where(short, np.where(again, Reason.BURNED_AGAIN, Reason.TOO_RECENT), 0)
        bare = np.where(usual <= self.floor, Reason.LITTLE_TO_RECOVER, 0)
        had = np.isfinite(usual) & seen[0] & seen[self.years - 1 : self.years + 1].any(axis=0)
        waiting = np.where(again, Reason.BURNED_AGAIN, Reason.NOT_YET_RECOVERED)
        none = np.where(course.length <= 0, Reason.TOO_RECENT, 0)
        causes = (
            (bare, none, waiting * (found.recovered == 0)),
            (bare, cut),
            (cut, had * Reason.LITTLE_CHANGE),
            (cut,),
            (cut,),
            (bare, none),
        )
        reasons = [
            np.isnan(metric) * np.select([c > 0 for c in own], list(own), Reason.NO_CLEAR_VIEW)
            for metric, own in zip(metrics, causes, strict=True)
        ]
        goal = usual / self.share if self.rises else usual * self.share
        ahead = self._projected(after, watched)
        states = [np.isnan(found.recovered), found.recovered == 1, again, np.isnan(ahead)]
        states.append(ahead <= goal if self.rises else ahead >= goal)
        status = np.select(states, [6, 1, 4, 5, 2], 3)
        return np.array([*metrics, *reasons, status, watched], np.float32)

    def _projected(self, after: Float32Array, watched: IntArray) -> Float32Array:
        """Return where the line through the last years will be, `patience` years on."""
        k = (np.arange(len(after))[:, None] - watched).astype(np.float32)
        used = np.isfinite(after) & (k > -TREND_YEARS)
        count = used.sum(axis=0)
        middle, mean = (np.where(used, v, 0).sum(axis=0) / count for v in (k, after))
        offsets = np.where(used, k - middle, 0)
        slope = (offsets * np.nan_to_num(after)).sum(axis=0) / (offsets**2).sum(axis=0)
        ahead = mean + slope * (self.patience - middle)
        return np.where(count >= LEAST_YEARS, ahead, np.nan).astype(np.float32)
