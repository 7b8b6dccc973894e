"""The part of each year in which views are compared from year to year."""

from __future__ import annotations

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date

from burnframe.errors import BurnframeError
from burnframe.values.dates import month_named

COMMON_YEAR = 2001


@dataclass(frozen=True)
class Season:
    """Days that recur each year. A season that crosses New Year is named by its last year.

    Attributes
    ----------
    first, last : tuple of int
        The month and day of its first day, and of its last.

    Examples
    --------
    >>> summer = Season.at(latitude=-35)
    >>> str(summer), summer.year_of(date(2019, 12, 24)), summer.year_of(date(2020, 7, 1))
    ('1 December to 15 March', 2020, None)
    """

    first: tuple[int, int]
    last: tuple[int, int]

    def __str__(self) -> str:
        return " to ".join(f"{day.day} {day:%B}" for day in self.days(COMMON_YEAR))

    @classmethod
    def at(cls, latitude: float) -> Season:
        """Return the usual growing season. The northern is that of Parks et al. (2018).

        Parameters
        ----------
        latitude : float
            Degrees north.
        """
        return cls((6, 1), (9, 15)) if latitude >= 0 else cls((12, 1), (3, 15))

    @classmethod
    def parse(cls, text: str) -> Season:
        """Read a season as a user writes it.

        Parameters
        ----------
        text : str
            Whole months, as ``6-9`` or ``Dec to March``, or days, as ``06-01,09-15``.
        """
        words = [word for word in re.findall(r"\d+|[^\W\d]+", text.lower()) if word != "to"]
        numbers = [int(word) if word.isdecimal() else month_named(word) for word in words]
        if len(words) == 4 and not words[1].isdecimal():  # as 1 June
            numbers = [numbers[place] for place in (1, 0, 3, 2)]
        try:
            if len(numbers) in (1, 2):
                numbers = [numbers[0], 1, numbers[-1], monthrange(COMMON_YEAR, numbers[-1])[1]]
            first_month, first_day, last_month, last_day = numbers
            season = cls((first_month, first_day), (last_month, last_day))
            season.days(COMMON_YEAR)
        except (ValueError, OverflowError):
            raise BurnframeError(
                f"'{text}' is not a season",
                "Give its first and last month, as 6-9 or Dec-Mar, or days, as 06-01,09-15.",
            ) from None
        return season

    def days(self, year: int) -> tuple[date, date]:
        """Return the first and the last day.

        Parameters
        ----------
        year : int
            That in which the season ends.
        """
        return date(year - (self.first > self.last), *self.first), date(year, *self.last)

    def year_of(self, day: date) -> int | None:
        """Return the year of the season that a day is in, or None if it is in none.

        Parameters
        ----------
        day : date or datetime
            Any day.
        """
        year = day.year + ((day.month, day.day) > self.last)
        return year if self.days(year)[0] <= date(day.year, day.month, day.day) else None
