"""Which fall of each pixel is a burn, and between which views it lies. Arrays are (date, y, x)."""

from dataclasses import dataclass

import numpy as np

from burnframe import BoolArray, Float32Array, Float64Array, IntArray
from burnframe_classify.dating.falls import lasting_falls, median_over, scatter
from burnframe_classify.dating.periods import Calendar
from burnframe_classify.filters.smoothing import box_count, box_means

BANDS = ("burn_date", "last_unburned", "first_burned", "reburn", "changed", "unconfirmed")
# Radii in pixels. The near neighbours vote on whether ground burned, and the far on when.
NEAR, FAR = 2, 7
LEAST_VIEWS = 3
LEAST_NEIGHBOURS = 9
# A fall counts alone at these many times the least fall and the noise. With its neighbours', it
# counts at the least fall and so many times the noise.
ALONE = (2.5, 4)
TOGETHER = 2
# Times the least fall: what the far neighbours must share for half of it to count, and what is
# needed on a date that has no great fire.
FAINT = 0.5
LESSER = 1.5
AGAIN = 1.5  # years before a fall is a second burn
# Cleared ground is bare soil, and this much brighter than before. Char is not.
BRIGHTENED = 1.3


@dataclass(frozen=True, eq=False)
class Dating:
    """How burns are found in a block.

    Attributes
    ----------
    calendar
    least
        The least fall, in the index's units.
    common
        For each period, the fall that the whole image shares, as in a drought.
    great
        The periods in which much of the image falls far.
    allowed
        The periods in which the fire may first be seen, if it is a known one.
    likeliest
        Among them, that for ground which is known to have burned but shows no fall.
    """

    calendar: Calendar
    least: float
    common: Float32Array
    great: BoolArray
    allowed: BoolArray | None = None
    likeliest: int = 0
    open_ended: bool = False

    def __call__(self, block: Float32Array, known: Float32Array) -> Float64Array:
        """Return `BANDS` from (date, [index, brightness], y, x).

        `known` is 1 where the fire is known to be, 0 where it is known not to be, and else NaN.
        """
        views, levels = self.calendar.anomalies(block[:, 0])
        valid = ~np.isnan(levels)
        seen, noise = valid.sum(axis=0) >= LEAST_VIEWS, scatter(levels)
        own = lasting_falls(levels, self.open_ended) - self.common[:, None, None]
        near, far = box_means(np.where(seen, own, np.float32(np.nan)), [NEAR, FAR])
        # Across a gap the falls are equal, and the first date that was seen is taken.
        score = np.nan_to_num(own + near + far, copy=False)
        np.add(score, 1e-3, out=score, where=valid)
        bars = np.where(self.great, 1, LESSER).astype(np.float32)[:, None, None] * self.least
        alone = own >= np.maximum(ALONE[0] * self.least, ALONE[1] * noise)
        among = box_count(seen, NEAR) >= LEAST_NEIGHBOURS
        together = (near >= np.maximum(bars, TOGETHER * noise)) & (own >= bars / 2) & among
        burns = alone | together
        for date in np.flatnonzero(self.great):  # the fainter ground of a fire that is plain nearby
            burns[date] |= (
                among
                & (np.minimum(own[date], near[date]) >= self.least / 2)
                & (far[date] >= FAINT * self.least)
            )
        burns[1:] &= score[1:] > score[:-1]
        burns[:-1] &= score[:-1] >= score[1:]
        if self.calendar.repeats and not self.open_ended:
            burns &= ~(self._falls_of_a_year(levels) < bars)
        changed = burns.any(axis=0)
        if block.shape[1] > 1:
            burns &= ~self._brightened(block[:, 1], seen)
        first, found = self._first(score, burns)
        burned = np.where(np.isnan(known[0]), found, known[0] > 0) & seen
        result = np.full((len(BANDS), *seen.shape), np.nan)
        if burned.any():
            plain = burns[:, burned] & (own[:, burned] >= bars[:, 0])
            dates = self._dates(views[:, burned], levels[:, burned], plain, first[burned])
            result[:4, burned] = dates
        last_step = levels[-3:-1].min(axis=0) - levels[-1]
        unconfirmed = ~burned & (last_step > np.maximum(ALONE[0] * self.least, ALONE[1] * noise))
        result[4:] = np.where(seen, [changed | burned, unconfirmed], np.nan)
        return result

    def _first(self, score: Float32Array, burns: BoolArray) -> tuple[IntArray, BoolArray]:
        """Choose a known fire; or else the first great one; or else the plainest fall."""
        if self.allowed is not None:
            burns = burns & self.allowed[:, None, None]
            found = np.asarray(burns.any(axis=0))
            return np.where(found, _best(score, burns), self.likeliest), found
        great = burns & self.great[:, None, None]
        first = np.where(great.any(axis=0), great.argmax(axis=0), _best(score, burns))
        return first, np.asarray(burns.any(axis=0))

    def _dates(
        self,
        views: Float32Array,
        levels: Float32Array,
        burns: BoolArray,
        first: IntArray,
    ) -> list[Float64Array]:
        """Date the burned pixels of (date, pixel) arrays, and any second burn."""
        starts, before = self.calendar.starts, _views_before(levels)
        again = burns & (starts[:, None] >= starts[first] + AGAIN)
        again &= before - np.take_along_axis(before, first[None], axis=0) >= 2
        second = self._interval(views, levels, again.argmax(axis=0))[0]
        return [*self._interval(views, levels, first), np.where(again.any(axis=0), second, np.nan)]

    def _falls_of_a_year(self, levels: Float32Array) -> Float32Array:
        """Return the median of the years before each period, less that of the year from it on.

        A spell of cloud does not last so long, and melting snow only ends a spell of high NBR.
        """
        starts = self.calendar.starts
        back, on = np.searchsorted(starts, [starts - 3, starts + 1])
        spans = zip(np.minimum(back, np.arange(len(starts)) - 9).clip(0), on, strict=True)
        return np.stack(
            [
                median_over(levels[first:now]) - median_over(levels[now:stop])
                for now, (first, stop) in enumerate(spans)
            ]
        )

    def _brightened(self, brightness: Float32Array, seen: BoolArray) -> BoolArray:
        levels = self.calendar.anomalies(-np.log(brightness.clip(0.01)))[1]
        rises = np.where(seen, lasting_falls(levels, self.open_ended), np.float32(np.nan))
        return np.asarray(box_means(rises, [NEAR])[0] > np.log(BRIGHTENED))

    def _interval(
        self, views: Float32Array, levels: Float32Array, period: IntArray
    ) -> list[Float64Array]:
        """Return the date of a fall in a period, and the pixel's own views on either side of it."""
        calendar = self.calendar
        times, valid = calendar.years, ~np.isnan(views)
        places = np.arange(len(views), dtype=np.int16)[:, None]
        split = np.array([span.start for span in calendar.periods])[period]
        if calendar.seasonal:
            split = self._best_split(views, levels, period)
        last = np.where(valid & (places < split), places, -1).max(axis=0)
        first = np.where(valid & (places >= split), places, len(views)).min(axis=0)
        padded = np.append(times, np.nan)
        # In a year that a pixel was not seen, its neighbours have dated it.
        date = padded[first] if calendar.seasonal else times[split]
        return [np.where(np.isnan(date), times[split], date), padded[last], padded[first]]

    def _best_split(self, views: Float32Array, levels: Float32Array, period: IntArray) -> IntArray:
        """Split the views of the periods around a fall where two levels fit them best."""
        sizes = [span.stop - span.start for span in self.calendar.periods]
        valid = ~np.isnan(levels)
        rank = _views_before(levels)
        apart = rank - np.take_along_axis(rank, period[None], axis=0)
        high, low = (
            np.where(valid & side, levels, 0).sum(axis=0) / (valid & side).sum(axis=0)
            for side in ((apart >= -3) & (apart < 0), (apart >= 0) & (apart < 3))
        )
        around = ((apart >= -1) & (apart <= 1)).repeat(sizes, axis=0) & ~np.isnan(views)
        below = np.nan_to_num(np.where(around, (high + low) / 2 - views, 0))
        gain = np.where(around, below[::-1].cumsum(axis=0)[::-1], -np.inf)
        firsts = np.array([span.start for span in self.calendar.periods])
        return np.where(around.any(axis=0), gain.argmax(axis=0), firsts[period])


def _views_before(levels: Float32Array) -> IntArray:
    valid = ~np.isnan(levels)
    return np.asarray(valid.cumsum(axis=0) - valid)


def _best(score: Float32Array, among: BoolArray) -> IntArray:
    return np.asarray(np.where(among, score, np.float32(-np.inf)).argmax(axis=0))
