"""What all readers of libraries share: their options, their scale and their limits."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from burnframe.arrays import Float64Array
from burnframe.components.reader import Reader
from burnframe.errors import BurnframeError
from burnframe.findings import Findings
from burnframe.parsing import as_label, as_labels
from burnframe.values.bands import THERMAL, Band
from burnframe.values.class_names import refuse_misspelt
from burnframe.values.library import Library

# The brightest value that a library can have on each usual scale. Between percent and × 10,000
# lies a range that could be dark spectra × 10,000 or ordinary ones × 1,000.
SCALES = ((1.5, 1.0), (150, 0.01), (1_100, None), (15_000, 0.0001))
# Noise can take reflectance a little below zero; fill values such as -9999 lie far below.
LOWEST = -0.5
MOST_SPECTRA = 100_000
MOST_VALUES = 50_000_000  # spectra × bands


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
        stored: Float64Array,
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


def check_library_size(path: Path, spectra: int, bands: int) -> None:
    if spectra > MOST_SPECTRA or spectra * bands > MOST_VALUES:
        raise BurnframeError(
            f"{path} has {spectra:,} spectra of {bands:,} bands, over the limit of "
            f"{MOST_SPECTRA:,} spectra or {MOST_VALUES:,} values",
            "Keep only the spectra that the run needs.",
        )


def bands_at(wavelengths: Float64Array) -> list[Band]:
    """Name bands by their wavelengths, given in µm or, if any is above 100, in nm."""
    microns = wavelengths / 1000 if wavelengths.max() > 100 else wavelengths
    return [Band(f"{1000 * at:g}nm", float(at), "reflectance") for at in microns]


def _reflective(bands: Sequence[Band]) -> list[int]:
    return [i for i, band in enumerate(bands) if band.name not in THERMAL]


def _evident_scale(path: Path, stored: Float64Array) -> float:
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
