"""The calendar of a series: its periods of 16 days, and how the seasons are taken out."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from burnframe import Float32Array, Float64Array
from burnframe_classify.dating.falls import median_over

# Years. Views nearer together than the first are of one period, since one spell of weather can
# spoil them all. A series whose views are mostly nearer than the second has seasons.
PERIOD = 12.5 / 365
SEASONAL = 0.5
SAME_SEASON = 20 / 365
# With fewer years than this, the median of a season might be of burned ground.
MANY_YEARS = 4
# NDVI is under this in snow and cloud, and seldom on burned ground.
SNOW = 0.1


@dataclass(frozen=True, eq=False)
class Calendar:
    """The times of a series' views, in decimal years. `snowy` is whether snow lowers its index."""

    years: Float64Array
    snowy: bool = False

    @cached_property
    def seasonal(self) -> bool:
        return bool(np.median(np.diff(self.years)) < SEASONAL)

    @cached_property
    def repeats(self) -> bool:
        """Whether the seasons come round again, and so can be taken out."""
        return self.seasonal and self.years[-1] - self.years[0] > 1.2

    @cached_property
    def periods(self) -> list[slice]:
        firsts = [0]
        for place, year in enumerate(self.years):
            if year - self.years[firsts[-1]] > PERIOD:
                firsts.append(place)
        return [slice(a, b) for a, b in pairwise([*firsts, len(self.years)])]

    @cached_property
    def starts(self) -> Float64Array:
        """The time of each period's first view."""
        return self.years[[period.start for period in self.periods]]

    def anomalies(self, views: Float32Array) -> tuple[Float32Array, Float32Array]:
        """Return each view, and each period's median, less what is usual in that season."""
        if not self.seasonal:
            return views, (views if len(self.periods) == len(views) else self._medians(views))
        if self.snowy:
            views = np.where(views < SNOW, np.float32(np.nan), views)
        medians = self._medians(views)
        if not self.repeats:
            return views, medians
        usual = np.stack([self._usual(medians, start) for start in self.starts])
        sizes = [period.stop - period.start for period in self.periods]
        return views - usual.repeat(sizes, axis=0), medians - usual

    def _medians(self, views: Float32Array) -> Float32Array:
        return np.stack([median_over(views[period]) for period in self.periods])

    def _usual(self, medians: Float32Array, time: float) -> Float32Array:
        apart = np.abs((self.starts - time + 0.5) % 1 - 0.5)
        if self.years[-1] - self.years[0] >= MANY_YEARS:
            usual = median_over(medians[apart <= SAME_SEASON])
        else:  # the greenest year's, where there is another to compare with
            near = apart <= SAME_SEASON / 2
            others = medians[near & (np.abs(self.starts - time) > 0.5)]
            usual = np.where(np.isnan(others).all(axis=0), np.nan, np.fmax.reduce(medians[near]))
        return np.asarray(usual, np.float32)
