"""Reading the cells of a table as labels or numbers."""

import re
from collections.abc import Iterable
from typing import Any
from unicodedata import normalize

import numpy as np

from burnframe.arrays import Float64Array, StrArray
from burnframe.errors import BurnframeError

# What spreadsheets and statistics programs write for no value.
BLANKS = {"", "-", "na", "n/a", "#n/a", "nan", "<na>", "null", "#null!"}
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)


def as_label(cell: Any) -> str:
    """Trim a cell and put it in lower case; a whole number has no decimals, and a blank is ""."""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        cell = int(cell)
    text = "" if cell is None else " ".join(normalize("NFKC", str(cell)).split()).lower()
    return "" if text in BLANKS else text


def as_labels(cells: Iterable[Any]) -> StrArray:
    return np.array([as_label(cell) for cell in cells], dtype=np.str_)


def as_code(label: str) -> str:
    """Write a whole number as statistics programs do not: 2 for 2.0. Other labels stay."""
    return re.sub(r"^0*(\d+)([.,]0*)?$", r"\1", label)


def as_number(cell: Any) -> float | None:
    """Read a number with a decimal point or comma, or a percentage. A blank is NaN; text, None."""
    text = as_label(cell).replace("−", "-")
    if not text:
        return np.nan
    digits = text.removesuffix("%").rstrip()
    if not NUMBER.fullmatch(digits):
        return None
    return float(digits.replace(",", ".")) / (1 if digits == text else 100)


def as_numbers(cells: Iterable[Any], place: str) -> Float64Array:
    """Read a column of numbers; text in it is an error that names `place`."""
    numbers = []
    for cell in cells:
        if (number := as_number(cell)) is None:
            raise BurnframeError(
                f"{place} holds '{cell}', which is not a number",
                "Write plain numbers with no units or thousands separators, or leave it empty.",
            )
        numbers.append(number)
    return np.array(numbers, np.float64)
