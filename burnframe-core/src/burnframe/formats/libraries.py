"""Reading spectral libraries from tables, and what all library readers share."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from burnframe.arrays import Doubles
from burnframe.components.reader import Reader
from burnframe.errors import BurnframeError, listing
from burnframe.formats.tables import SUFFIXES, read_table
from burnframe.values.bands import REFLECTIVE, THERMAL, Band
from burnframe.values.cells import as_label, as_labels, as_number, as_numbers
from burnframe.values.findings import Findings
from burnframe.values.library import Library
from burnframe.values.spelling import refuse_misspelt

WAVELENGTH = re.compile(r"(\d+(?:[.,]\d+)?) ?[(\[]?(?:nm|[µμu]m)?[)\]]?")
WAVELENGTH_HEADING = re.compile(r"(wave ?length|wvl|wl|lambda|λ|nm|[µμu]m)s?([\W_].*)?")
NUMBERED_BAND = re.compile(r"b(and)?[ _]?\d+a?")
# The brightest value that a library can have on each usual scale. Between percent and × 10,000
# lies a range that could be dark spectra × 10,000 or ordinary ones × 1,000.
SCALES = ((1.5, 1.0), (150, 0.01), (1_100, None), (15_000, 0.0001))
# Noise can take reflectance a little below zero; fill values such as -9999 lie far below.
LOWEST = -0.5
MOST_SPECTRA = 100_000
MOST_VALUES = 50_000_000


class LibraryReader(Reader):
    """The options of any library, and its checks."""

    gives = ("library",)
    generic = True

    class_column: str | None = None
    """The attribute that is the class; by default `class`."""
    scale: float | None = Field(None, gt=0)
    """What to multiply the stored numbers by to get reflectance 0-1."""

    def library(
        self,
        path: Path,
        stored: Doubles,
        bands: Sequence[Band],
        names: Sequence[str],
        attributes: Mapping[str, Any],
        scale: float | None = None,
    ) -> Library:
        """Bring stored spectra to reflectance 0-1; `scale` is the one that the file states."""
        check_library_size(path, *stored.shape)
        stored = np.where(np.isfinite(stored), stored, np.nan)
        if np.isnan(stored).all():
            raise BurnframeError(f"{path} holds no values", "Check that it is a spectral library.")
        column = as_label(self.class_column or "class")
        if self.class_column is None and not attributes:
            Findings.current().assume(
                f"Took each name in {path.name} as a class: it has no others."
            )
            column = "name"
        spectra = stored * (
            self.scale or scale or _evident_scale(path, stored[:, _reflective(bands)])
        )
        if (fill := spectra < LOWEST).any():
            Findings.current().assume(f"Took {stored[fill][0]:g} in {path.name} as no value.")
            spectra[fill] = np.nan
        if column in attributes:
            refuse_misspelt(as_labels(attributes[column]), names, path.name)
        return Library(
            spectra.astype(np.float32), tuple(bands), tuple(names), attributes, column, path.name
        )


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


def check_library_size(path: Path, spectra: int, bands: int) -> None:
    if spectra > MOST_SPECTRA or spectra * bands > MOST_VALUES:
        raise BurnframeError(
            f"{path} has {spectra:,} spectra of {bands:,} bands, over the limit of "
            f"{MOST_SPECTRA:,} spectra or {MOST_VALUES:,} values",
            "Keep only the spectra that the run needs.",
        )


def bands_at(wavelengths: Doubles) -> list[Band]:
    """Name bands by their wavelengths, given in µm or, if any is above 100, in nm."""
    microns = wavelengths / 1000 if wavelengths.max() > 100 else wavelengths
    return [Band(f"{1000 * at:g}nm", float(at), "reflectance") for at in microns]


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


def _reflective(bands: Sequence[Band]) -> list[int]:
    return [i for i, band in enumerate(bands) if band.name not in THERMAL]


def _evident_scale(path: Path, stored: Doubles) -> float:
    values = stored[np.isfinite(stored)]
    brightest = np.percentile(values, 99) if values.size else 0
    scale = next((scale for top, scale in SCALES if brightest <= top), None)
    if scale is None:
        raise BurnframeError(
            f"{path} has values up to {brightest:g}, and its scale is not plain",
            "Give it with the reader's option, as in library.scale=0.0001.",
        )
    if scale != 1:
        Findings.current().assume(
            f"Took {path.name}, with values up to {brightest:g}, as reflectance × "
            f"{1 / scale:,.0f}. The reader's option scale says otherwise."
        )
    return scale
