"""Spectral libraries in CSV and xlsx tables."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from burnframe.errors import BurnframeError, listing
from burnframe.formats.libraries.reader import LibraryReader, bands_at, check_library_size
from burnframe.formats.tables.columns import SUFFIXES, read_table
from burnframe.parsing import as_label, as_number, as_numbers
from burnframe.values.bands import REFLECTIVE, THERMAL, Band
from burnframe.values.library import Library

WAVELENGTH = re.compile(r"(\d+(?:[.,]\d+)?) ?[(\[]?(?:nm|[µμu]m)?[)\]]?")
WAVELENGTH_HEADING = re.compile(r"(wave ?length|wvl|wl|lambda|λ|nm|[µμu]m)s?([\W_].*)?")
NUMBERED_BAND = re.compile(r"b(and)?[ _]?\d+a?")


class LibraryTable(LibraryReader):
    """A library in CSV or xlsx: spectra in rows and bands or wavelengths in columns, or turned."""

    name = "library-table"

    sheet: str | None = None
    """The sheet of a workbook; by default the first with data."""
    encoding: str | None = None
    """The encoding of a text file, if it is guessed wrongly."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        return path.is_file() and path.suffix.lower() in SUFFIXES

    def open(self, path: Path) -> Library:
        columns = read_table(path, self.sheet, self.encoding, _is_heading)
        if _bands_run_down(columns):
            columns = _transposed(path, columns)
        at = {key: as_number(m[1]) for key in columns if (m := WAVELENGTH.fullmatch(key))}
        if at:
            keys, bands = list(at), bands_at(np.array(list(at.values()), np.float64))
        else:
            keys = list(filter(is_band, columns))
            keys = keys or [
                key for key in columns if key not in ("id", "name") and _numeric(columns[key])
            ]
            bands = [Band(key) for key in keys]
        if not keys and (spectra := path.with_suffix(".sli")).is_file():
            raise BurnframeError(f"{path} holds only a library's attributes", f"Give {spectra}.")
        if not keys:
            raise BurnframeError(
                f"{path} has no column that is a band, only {listing(list(columns))}",
                "Head each column with a band's name, such as nir, or with its wavelength.",
            )
        check_library_size(path, len(columns[keys[0]]), len(keys))
        stored = np.column_stack([as_numbers(columns[k], f"column '{k}' of {path}") for k in keys])
        given = columns.get("name", [""] * len(stored))
        names = [name or f"spectrum-{row}" for row, name in enumerate(given, 1)]
        attributes = {key: cells for key, cells in columns.items() if key not in (*keys, "name")}
        return self.library(path, stored, bands, names, attributes)


def is_band(name: str) -> bool:
    return name in (*REFLECTIVE, *THERMAL) or bool(NUMBERED_BAND.fullmatch(name))


def _is_heading(names: Collection[str]) -> bool:
    bands = sum(is_band(name) or bool(WAVELENGTH.fullmatch(name)) for name in names)
    return bands > 1 and ("class" in names or "name" in names)


def _bands_run_down(columns: Mapping[str, list[str]]) -> bool:
    heading, cells = next(iter(columns.items()), ("", []))
    if WAVELENGTH_HEADING.fullmatch(heading):
        return True
    # Spectra may well be called b1 and b2, but then the headings are bands.
    named = sum(is_band(as_label(cell)) for cell in cells)
    return named > len(cells) / 2 and not any(
        is_band(name) or WAVELENGTH.fullmatch(name) for name in columns
    )


def _transposed(path: Path, columns: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Turn a table with a column for each spectrum. A row such as `class` is an attribute."""
    (_, first), *spectra = columns.items()
    keys = [as_label(cell) for cell in first]
    if not all(keys) or len(set(keys)) < len(keys):
        raise BurnframeError(
            f"{path} has a row whose band or wavelength is missing or repeated", "Correct it."
        )
    rows = {key: [cells[row] for _, cells in spectra] for row, key in enumerate(keys)}
    # read_table numbers a heading that repeats.
    return {"name": [re.sub(r" \(\d+\)$", "", name) for name, _ in spectra], **rows}


def _numeric(cells: Sequence[str]) -> bool:
    return any(cells) and all(as_number(cell) is not None for cell in cells)
