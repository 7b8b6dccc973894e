"""Reading spectral libraries from tables, and what all library readers share."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from burnframe.components.reader import Reader
from burnframe.errors import BurnframeError, listing
from burnframe.formats.tables import SUFFIXES, read_table
from burnframe.values.bands import REFLECTIVE, THERMAL, Band
from burnframe.values.cells import as_label, as_number, as_numbers
from burnframe.values.findings import Findings
from burnframe.values.library import Library

WAVELENGTH = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:nm|[µμu]m)?")
NUMBERED_BAND = re.compile(r"b(and)?[ _]?\d+a?")
# The brightest value that a library can have on each usual scale. Between percent and × 10,000
# lies a range that could be dark spectra × 10,000 or ordinary ones × 1,000.
SCALES = ((1.5, 1.0), (150, 0.01), (1_100, None), (15_000, 0.0001))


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
        stored: NDArray[np.float64],
        bands: Sequence[Band],
        names: Sequence[str],
        attributes: Mapping[str, Any],
        scale: float | None = None,
    ) -> Library:
        """Bring stored spectra to reflectance 0-1; `scale` is the one that the file states."""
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
        return Library(
            spectra.astype(np.float32), tuple(bands), tuple(names), attributes, column, path.name
        )


class LibraryTable(LibraryReader):
    """A library in CSV or xlsx: a row for each spectrum, a column for each band or wavelength."""

    name = "library-table"

    sheet: str | None = None
    """The sheet of a workbook; by default the first with data."""
    encoding: str | None = None
    """The encoding of a text file, if it is guessed wrongly."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        return path.is_file() and path.suffix.lower() in SUFFIXES

    def open(self, path: Path) -> Library:
        columns = read_table(path, self.sheet, self.encoding)
        at = {key: as_number(m[1]) for key in columns if (m := WAVELENGTH.fullmatch(key))}
        if at:
            keys, bands = list(at), bands_at(np.array(list(at.values()), np.float64))
        else:
            keys = [
                k for k in columns if k in (*REFLECTIVE, *THERMAL) or NUMBERED_BAND.fullmatch(k)
            ]
            keys = keys or [
                key for key in columns if key not in ("id", "name") and _numeric(columns[key])
            ]
            bands = [Band(key) for key in keys]
        if not keys:
            raise BurnframeError(
                f"{path} has no column that is a band, only {listing(list(columns))}",
                "Head each column with a band's name, such as nir, or with its wavelength.",
            )
        stored = np.column_stack([as_numbers(columns[k], f"column '{k}' of {path}") for k in keys])
        given = columns.get("name", [""] * len(stored))
        names = [name or f"spectrum-{row}" for row, name in enumerate(given, 1)]
        attributes = {key: cells for key, cells in columns.items() if key not in (*keys, "name")}
        return self.library(path, stored, bands, names, attributes)


def bands_at(wavelengths: NDArray[np.float64]) -> list[Band]:
    """Name bands by their wavelengths, given in µm or, if any is above 100, in nm."""
    microns = wavelengths / 1000 if wavelengths.max() > 100 else wavelengths
    return [Band(f"{1000 * at:g}nm", float(at), "reflectance") for at in microns]


def _numeric(cells: Sequence[str]) -> bool:
    return any(cells) and all(as_number(cell) is not None for cell in cells)


def _reflective(bands: Sequence[Band]) -> list[int]:
    return [i for i, band in enumerate(bands) if band.name not in THERMAL]


def _evident_scale(path: Path, stored: NDArray[np.float64]) -> float:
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
