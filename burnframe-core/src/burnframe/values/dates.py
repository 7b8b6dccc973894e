"""Dates as people and spreadsheets write them. One that can be read in two ways is refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Any
from unicodedata import normalize

import numpy as np
from pydantic import BeforeValidator

from burnframe.errors import BurnframeError

YEARS = range(1900, 2200)  # those that a date may have
# A two-digit year from this one on is of the 1900s.
PIVOT = 70
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
# 1972, when Landsat began, to 2099. A smaller number is more likely a year and a day, as 15224.
SERIALS = range(26_299, 73_051)
# In English, Spanish, Portuguese, French, Italian and German, without accents.
MONTHS = (
    "january enero janeiro janvier gennaio januar",
    "february febrero fevereiro fevrier febbraio februar",
    "march marzo marco mars marz mrz",
    "april abril avril aprile",
    "may mayo maio mai maggio",
    "june junio junho juin giugno juni",
    "july julio julho juillet luglio juli",
    "august agosto aout",
    "september septiembre setembro septembre settembre",
    "october octubre outubro octobre ottobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dicembre dezember",
)
FILLERS = re.compile(
    r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|the|at|del?|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)"
    r"(day)?)\b"
)
CLOCK = re.compile(
    r"(?:(?<=\d)t|[ _])(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(?:([ap])\.? ?m\.?)?"
    r" ?(?:z|utc|gmt)? ?([+-]\d\d(?::?\d\d)?)?$"
)
PACKED = re.compile(r"(\d{8})[t_ -]?(\d\d(?:\d\d){0,2})z?")
DAY_OF_YEAR = re.compile(r"a?(\d{4})[-/_ ]?(?:(?:doy|day|d) ?(?=\d)|(?=\d{3}$))(\d{1,3})")
DATES_IN_NAMES = (
    (r"(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)", "%Y%m%d"),
    (r"(\d{4})(?:[-_.]?(?:doy)?)(\d{3})", "%Y%j"),
    (r"(\d{4})[-_.](\d\d)", "%Y%m"),
)
YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4}|\d\d)(?!\d)")


def parse_date(value: Any, place: str = "the date") -> datetime:
    """Read a date as people and spreadsheets write it, with its time of day if it has one.

    Parameters
    ----------
    value : str, number, date or numpy.datetime64
        Such as 2015-08-12, 20150812, 12 Aug 2015, 2015-224 or a spreadsheet's 42228.
    place : str, default "the date"
        What an error calls it.

    Returns
    -------
    datetime
        At midnight if there is no time. It has a time zone only if the value gives one, as Unix
        time does.

    Raises
    ------
    BurnframeError
        If it is no date from 1900 to 2199, or can be read in two ways, as 03/04/2015 can.

    Examples
    --------
    >>> parse_date("12 agosto 2015")
    datetime.datetime(2015, 8, 12, 0, 0)
    """
    try:
        return _sole_reading(value)
    except ValueError as error:
        raise BurnframeError(f"{place} {error}, not '{value}'") from None


def _sole_reading(value: Any) -> datetime:
    found: list[datetime] = []
    with suppress(ValueError, OverflowError):
        found = sorted({moment for moment in _readings(value) if moment.year in YEARS})
    if len(found) == 1:
        return found[0]
    if found:
        days = " or ".join(str(moment.date()) for moment in found)
        raise ValueError(f"is ambiguous, and should be written as {days}")
    raise ValueError("should be a day of the calendar, such as 2015-08-12 or 12 Aug 2015")


Date = Annotated[datetime, BeforeValidator(_sole_reading)]
"""The type of an option that takes whatever `parse_date` does, and holds a `datetime`."""


def date_in(name: str) -> datetime | None:
    """Find the date in the name of a file or a band. A year alone stands for 1 July."""
    for pattern, form in DATES_IN_NAMES:
        for found in re.findall(rf"(?<!\d){pattern}(?!\d)", name):
            with suppress(ValueError):
                day = datetime.strptime("".join(found), form)
                if day.year in YEARS and day.year == int(found[0]):
                    return day
    years = set(re.findall(r"(?<!\d)(?:19[7-9]|20\d)\d(?!\d)", name))
    return datetime(int(years.pop()), 7, 1) if len(years) == 1 else None


def label_of(moment: datetime) -> str:
    """Write a date as 2015-08-12, or as 2015 if it stands for a year alone."""
    whole_year = moment.replace(tzinfo=None) == datetime(moment.year, 7, 1)
    return str(moment.year if whole_year else moment.date())


def decimal_year(moment: datetime) -> float:
    """Return a moment as its year and the share of that year that has passed.

    Parameters
    ----------
    moment : datetime
        Any time zone is passed over.

    Examples
    --------
    >>> decimal_year(datetime(2016, 7, 2))
    2016.5
    """
    first, next_first = datetime(moment.year, 1, 1), datetime(moment.year + 1, 1, 1)
    return moment.year + (moment.replace(tzinfo=None) - first) / (next_first - first)


def order_shown(cells: Iterable[str]) -> str | None:
    """Return `dmy` or `mdy` if dates such as 25/08/2015 show that order, and none the other."""
    pairs = [(int(m[1]), int(m[2])) for cell in cells if (m := YEAR_LAST.match(cell))]
    shown = {"dmy" if a > b else "mdy" for a, b in pairs if min(a, b) <= 12 < max(a, b) <= 31}
    return shown.pop() if len(shown) == 1 else None


def with_year_first(cell: str, order: str) -> str:
    """Rewrite a date that ends in a year of four digits. Any other cell stays as it is."""
    if not (found := YEAR_LAST.match(cell)) or len(found[3]) < 4:
        return cell
    day, month = (found[1], found[2]) if order == "dmy" else (found[2], found[1])
    return f"{found[3]}-{month:0>2}-{day:0>2}{cell[found.end() :]}"


def _readings(value: Any) -> list[datetime]:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, date):
        return [value if isinstance(value, datetime) else datetime.combine(value, time())]
    text = normalize("NFKD", value.decode() if isinstance(value, bytes) else str(value))
    text = re.sub("[\u0300-\u036f]", "", re.sub("[\u2010-\u2015\u2212]", "-", text))
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(text.lower().split()).strip("'\""))
    if len(text) > 80 or not text.isascii():
        return []
    if packed := PACKED.fullmatch(text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(f"{packed[1]}T{packed[2]}")
            if moment.year in YEARS:
                return [moment]
    if re.fullmatch(r"(\d{5}|\d{9,13})([.,]\d+)?", text):
        return _counted(float(text.replace(",", ".")))
    if re.fullmatch(r"(\d{8}|\d{4}-\d\d-\d\d|\d{4}-?w\d\d-?\d)([t ].*)?", text):
        with suppress(ValueError):
            return [datetime.fromisoformat(text.upper())]
    clock = CLOCK.search(text)
    days = _days(text[: clock.start()] if clock else text)
    return [datetime.combine(day, _time(clock) if clock else time()) for day in days]


def _counted(number: float) -> list[datetime]:
    """Read a spreadsheet's days, or Unix seconds or, as Earth Engine has them, milliseconds."""
    if int(number) in SERIALS:
        return [SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))]
    if number < 1e8:
        return []
    moment = datetime.fromtimestamp(number / 1000 if number > 2e10 else number, UTC)
    # A slip in 20150812, or in 201508121830, also makes a number of this size.
    return [] if re.match(r"(19[7-9]|20[0-4])\d[01]", str(number)) else [moment]


def _time(clock: re.Match[str]) -> time:
    hours, minutes, seconds, fraction, half, zone = clock.groups("")
    hour = int(hours)
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    return time.fromisoformat(f"{hour:02}:{minutes}:{seconds or '00'}{fraction}{zone}")


def _days(text: str) -> list[date]:
    if ordinal := DAY_OF_YEAR.fullmatch(text):
        day = date(int(ordinal[1]), 1, 1) + timedelta(int(ordinal[2]) - 1)
        return [day] if day.year == int(ordinal[1]) else []
    words = re.findall(r"\d+|[a-z]+|[^-/.,:_ ]", FILLERS.sub(" ", text))
    if len(words) != 3:
        return []
    orders = ["dmy", "mdy", "ymd"]
    if named := [i for i, word in enumerate(words) if not word.isdigit()]:
        # Spreadsheets write 12-Aug-15, and nobody 15-Aug-12 for that day.
        orders = ["ymd" if len(words[0]) == 4 else "dmy"] if named == [1] else ["mdy"]
        words[orders[0].index("m")] = str(month_named(words[named[0]]))
    days = []
    for order in orders:
        year, month, number = (words[order.index(part)] for part in "ymd")
        if len(year) in (2, 4) and len(month) <= 2 and len(number) <= 2:
            with suppress(ValueError):
                century = 0 if len(year) == 4 else 1900 if int(year) >= PIVOT else 2000
                days.append(date(century + int(year), int(month), int(number)))
    return days


def month_named(word: str) -> int:
    """Return the one month whose name begins with a word of three letters or more, or else 0."""
    found = [number for number, names in enumerate(MONTHS, 1) if f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 and len(word) >= 3 else 0
