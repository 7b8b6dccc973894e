"""When to look for scenes, and what a date and its cloud cost. Costs are in days."""

from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from burnframe import Season

YEAR = 365.25
# The search moves away from the fire by these steps, to about three years.
STEPS = (0, 45, 120, 300, 430, 760, 1130)
# A year's wait lets in other fires and harvest. It is as bad as this many days out of season.
YEAR_COST = 45
OTHER_SENSOR_COST = 5
OTHER_PRODUCT_COST = 400


class Period(NamedTuple):
    """The days from `first` to `last`, both included."""

    first: date
    last: date

    def days(self) -> list[date]:
        return [moved(self.first, n) for n in range((self.last - self.first).days + 1)]


ALWAYS = Period(date.min, date.max)


def moved(day: date, days: int) -> date:
    return day + timedelta(days)


def periods_after(day: date) -> list[Period]:
    """Return ever longer periods, from the next day on."""
    return [Period(moved(day, near + 1), moved(day, far)) for near, far in pairwise(STEPS)]


def periods_before(day: date) -> list[Period]:
    """Return ever longer periods, from the day before back."""
    return [Period(moved(day, -far), moved(day, -near - 1)) for near, far in pairwise(STEPS)]


def season_gap(one: date, other: date) -> float:
    """Return the days between two dates' places in the year, 0 to 183."""
    rest = abs((one - other).days) % YEAR
    return min(rest, YEAR - rest)


def days_from(origin: date, day: date) -> float:
    return abs((day - origin).days)


def cost_before(start: date, post: date, day: date) -> float:
    """Return what it costs to take a day as the one before a fire, given the one after it."""
    return season_gap(day, post) + YEAR_COST * days_from(start, day) / YEAR


def cost_of_hiding(clear: float) -> float:
    """Return the wait that is worth a clear view: 30 days if a tenth is hidden, 350 if half is."""
    return 200 * (1 - clear) + 1000 * (1 - clear) ** 2


def growing_seasons(
    start: date, end: date | None, south: bool, season: Season
) -> tuple[list[Period], list[Period]]:
    """Return the two seasons before a fire's year and the two after it, the nearer first.

    As in Parks et al. (2018), the fire's own year is left out. In the south it begins on 1 July.
    """

    def of(year: int) -> Period:
        return Period(
            *season.days(year + (season.last < (7, 1) if south else season.first > season.last))
        )

    year = start.year - (south and start.month < 7)
    before, after = year - 1, year + 1
    while of(before).last >= start:
        before -= 1
    while of(after).first <= (end or start):
        after += 1
    return [of(before), of(before - 1)], [of(after), of(after + 1)]
