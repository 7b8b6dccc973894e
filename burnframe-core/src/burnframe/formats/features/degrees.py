"""Longitudes and latitudes in degrees, minutes and seconds, or with a hemisphere."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from burnframe.arrays import Float64Array
from burnframe.errors import BurnframeError
from burnframe.parsing import as_label, as_number

Axis = Literal["longitude", "latitude"]

HEMISPHERES = {"longitude": "ew", "latitude": "ns"}
# Not O, which is west in Spanish and east in German.
SIDE = r"n(?:orth|orte|ord)?|s(?:outh|ur|ud|ul)?|e(?:ast|ste?)?|w(?:est)?|oeste|ouest"
# NFKC has made º an o, ″ two primes, and ˚ and ´ a space and a combining mark.
MARKS = re.compile(r"[°odm*'\"`′’‘”“\u030a\u0301:_ -]")
UNITS = re.compile(r"(deg(ree)?|min(ute)?|sec(ond)?)(?-i:s)?", re.IGNORECASE)
ANGLE = re.compile(rf"({SIDE})? ?([+-]?) ?(\d.*?) ?({SIDE})?\.?")
PART = re.compile(r"\d{1,7}([.,]\d*)?", re.ASCII)
DEGREES_HEADING = re.compile(r"[ _.]?[(\[]?(deg(rees?)?|d|°)[)\]]?$")
PART_HEADINGS = ("m|min|minutes?", "s|sec|seconds?", "h|hem|hemi|hemisphere|dir|direction|ns|ew")


def as_degrees(cells: Sequence[str], axis: Axis, place: str) -> Float64Array:
    """Read a column of angles as decimal degrees; an error names `place`."""
    angles = []
    for cell in cells:
        if (angle := as_number(cell)) is None and (angle := _angle(cell, axis)) is None:
            other: Axis = "latitude" if axis == "longitude" else "longitude"
            if _angle(cell, other) is not None:
                raise BurnframeError(
                    f"{place} holds '{cell}', which is a {other}", "Swap the two columns."
                )
            example = "122.0566 W, 122°3'23.8\"W" if axis == "longitude" else "38°27'48.8\"N"
            raise BurnframeError(
                f"{place} holds '{cell}', which is not a number or a {axis}",
                f"Write decimal degrees with no thousands separators, or such as {example}.",
            )
        angles.append(angle)
    return np.array(angles, np.float64)


def is_angle(cell: str) -> bool:
    """Say whether a cell is written as only an angle is, with a degree sign or a hemisphere."""
    marked = bool(re.search(r"[°º˚]|^[NSEW] ?\d{1,3}\D|^\d{1,3}\D.*[NSEW]$", cell))
    return marked and (_angle(cell, "longitude"), _angle(cell, "latitude")) != (None, None)


def with_parts(table: Mapping[str, Sequence[str]], name: str) -> Sequence[str]:
    """Join to a column such as `lat_deg` any of `lat_min`, `lat_sec` and `lat_dir`."""
    stem = re.escape(DEGREES_HEADING.sub("", name))
    minutes, seconds, sides = (
        next((table[h] for h in table if re.fullmatch(rf"{stem}[ _.]?[(\[]?({end})[)\]]?", h)), ())
        for end in PART_HEADINGS
    )
    degrees = table[name]
    # Beside decimal degrees, lat_min is a minimum, or the same place written again.
    whole = all(re.fullmatch(r"(\D*\d+([.,]0*)?\D*)?", as_label(cell)) for cell in degrees)
    parts = [part for part in (minutes, seconds) if whole and minutes and part]
    if sides and all(re.fullmatch(f"({SIDE})?", as_label(cell)) for cell in sides):
        parts.append(sides)
    if not parts:
        return degrees
    rows = ([as_label(cell) for cell in row] for row in zip(degrees, *parts, strict=True))
    return [" ".join(row).strip() if row[0] else "" for row in rows]


def _angle(cell: str, axis: Axis) -> float | None:
    if len(cell) > 80 or cell.rstrip(". ").endswith(("o", "O")):
        return None
    cell = UNITS.sub(" ", cell)
    # In 38d27m48.8s the s is seconds; in 38d27m48.8S it is south.
    cell = re.sub(r"(m ?[\d.,]+ ?)s(?![a-z])|(M ?[\d.,]+ ?)S(?![a-z])", r"\1\2 ", cell)
    if not (found := ANGLE.fullmatch(re.sub("[−–]", "-", as_label(cell)))):
        return None
    before, sign, body, after = found.groups("")
    side = (before or after)[:1].replace("o", "w")
    # As surveyors put the decimals after the mark: 38°.4635 or 38°27'48".8
    parts = MARKS.sub(" ", re.sub(r"(?<=\d)[°'\"′]+(?=\.\d)", "", body)).split()
    if (before and after) or side not in HEMISPHERES[axis] or not 0 < len(parts) <= 3:
        return None
    # 122.05- may be negative, and 122 056 has a thousands separator.
    doubtful = (body.endswith("-") and not after) or any(re.match(r"\d{3}", p) for p in parts[1:])
    if doubtful or not all(map(PART.fullmatch, parts)):
        return None
    if side and len(parts) == 1:
        parts = _unpacked(parts[0].replace(",", "."))
    numbers = [float(part.replace(",", ".")) for part in parts]
    negative = side in ("w", "s")
    if (
        any(number % 1 for number in numbers[:-1])
        or max(numbers[1:], default=0) > 60
        or (side and sign and (sign == "-") != negative)
    ):
        return None
    size = sum(number / 60.0**power for power, number in enumerate(numbers))
    return -size if negative or sign == "-" else size


def _unpacked(number: str) -> list[str]:
    """Split DDMM.mm, as GPS receivers log it, and DDMMSS.ss; either may have a third D."""
    digits = len(number.partition(".")[0])
    if digits < 4:
        return [number]
    cut = 2 + digits % 2
    rest = [number[cut:]] if digits < 6 else [number[cut : cut + 2], number[cut + 2 :]]
    return [number[:cut], *rest]
