"""From a series' views to each pixel's years before and after its own burn."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from burnframe import (
    LON_LAT,
    BurnframeError,
    Findings,
    Float32Array,
    IntArray,
    Season,
    TimeStack,
)
from burnframe_classify.dating.falls import median_over
from burnframe_classify.dating.periods import Calendar

BEFORE = 5  # years of a curve before the fire


class Course(NamedTuple):
    """Pixels' values by year, with the position of each one's year 0, and its length in years.

    That ends at the end of the series, or before a second burn.
    """

    values: Float32Array
    zero: IntArray
    length: IntArray

    def since_fire(self, first: int, stop: int) -> Float32Array:
        """Return N(first) to N(stop − 1), NaN outside each pixel's years."""
        k = np.arange(first, stop).reshape(-1, *[1] * self.zero.ndim)
        places = self.zero + k
        found = np.take_along_axis(self.values, places.clip(0, len(self.values) - 1), axis=0)
        return np.where((places >= 0) & (k < self.length), found, np.float32(np.nan))


@dataclass(frozen=True, eq=False)
class Years:
    """Which views make up each year from `first` on. `times` are theirs, as in `burn_date`."""

    first: int
    members: tuple[tuple[int, ...], ...]
    times: Float32Array

    @classmethod
    def of(cls, series: TimeStack, season: str | None) -> Self:
        """Take one view a year as it is. Of more, take those of the growing season."""
        years: list[int | None] = [day.year for day in series.dates]
        if season or (len(series) > 1 and Calendar(series.years).seasonal):
            chosen = Season.parse(season) if season else _usual_season(series)
            years = [chosen.year_of(day) for day in series.dates]
        elif len(set(years)) < len(years) or series.dates[0].month in (11, 12):
            # Southern summers, some dated before New Year and some after.
            years = np.floor(series.years + 0.5).astype(int).tolist()
        if not (had := [year for year in years if year is not None]):
            raise BurnframeError(
                "no date of the series is in the growing season", "Set season, as in season=4-6."
            )
        span = range(had[0], had[-1] + 1)
        members = tuple(tuple(i for i, own in enumerate(years) if own == year) for year in span)
        return cls(had[0], members, series.years.astype(np.float32))

    def __len__(self) -> int:
        return len(self.members)

    def course(self, views: Float32Array, burn: Float32Array, reburn: Float32Array) -> Course:
        """Give each year the median of its views, of those on one side of the pixel's fires."""
        values = np.full((len(self), *burn.shape), np.nan, np.float32)
        ends = np.empty(len(self), np.float32)
        for year, members in enumerate(self.members):
            ends[year] = self.times[members[-1]] if members else ends[year - 1] + 1
            own = views[list(members)]
            if len(members) > 1:
                times = self.times[list(members)].reshape(-1, *[1] * burn.ndim)
                straddling = (times < burn) & (burn <= ends[year])
                own = np.where(straddling, np.float32(np.nan), own)
            values[year] = median_over(own)
        zero = np.searchsorted(ends, burn)
        return Course(values, zero, np.searchsorted(ends, reburn) - zero)


def _usual_season(series: TimeStack) -> Season:
    grid = series.grid
    latitude = grid.xy(grid.shape[0] / 2, grid.shape[1] / 2, LON_LAT)[1] if grid.crs else 0
    season = Season.at(float(latitude))
    Findings.current().assume(
        f"Took each year's value as the median of {season}. If the growing season differs here, "
        "set season, as in season=4-6."
    )
    return season
