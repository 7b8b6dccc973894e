"""What ENVI's images and libraries share: the text of a header, and its units of wavelength."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from burnframe.arrays import Float64Array
from burnframe.errors import BurnframeError
from burnframe.findings import Findings
from burnframe.formats.text import read_text

# Microns in each unit of length but µm and nm, which are often mislabelled and go by their size.
LENGTHS = {
    r"[aå]ngstr.*|[aå]": 1e-4,
    r"millim.*|mm": 1e3,
    r"centim.*|cm": 1e4,
    r"met[er]+s?|m": 1e6,
}
# Microns at 1 of each unit of frequency.
FREQUENCIES = {
    r"wave ?n.*|cm ?\^?[-⁻][1¹]|1/cm": 1e4,
    "thz": 299.792458,
    "ghz": 299_792.458,
    "mhz": 299_792_458,
}
# The middle band of an optical sensor or a spectrometer lies between these, in µm.
OPTICAL = (0.1, 100)


def read_envi_header(path: Path) -> dict[str, Any]:
    """Read an ENVI header in any usual encoding.

    Parameters
    ----------
    path : Path
        The `.hdr` file itself.

    Returns
    -------
    dict
        Its fields by lower-case key. Each is a text, or a list of texts; none is made a number.
    """
    from spectral.io import envi

    text = read_text(path).lstrip()
    # Spectral Python takes only a path, in the locale's encoding and with no byte-order mark.
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (copy := Path(folder, "copy.hdr")).write_text(text, errors="replace")
        try:
            return dict(envi.read_envi_header(str(copy)))
        except envi.EnviException:
            raise BurnframeError(
                f"{path} is not a whole ENVI header",
                "Check that it starts with ENVI, and that each { has its } at the end of a line.",
            ) from None


def envi_microns(
    unit: str, centres: Sequence[float], widths: Sequence[float] | None = None
) -> tuple[list[float] | None, list[float] | None]:
    """Convert an ENVI header's wavelengths and band widths to µm.

    Parameters
    ----------
    unit : str
        Its `wavelength units`: a length, a wavenumber or a frequency. Since µm and nm are often
        mislabelled, they are told apart by size: a median above 100 is in nm.
    centres : sequence of float
        Its `wavelength`, one for each band.
    widths : sequence of float, optional
        Its `fwhm`, in the same unit.

    Returns
    -------
    centres, widths : list of float or None
        In µm. Both are None if the numbers are not optical wavelengths (0.1 to 100 µm).

    Examples
    --------
    >>> envi_microns("Nanometers", [500, 2000], [10, 20])
    ([0.5, 2.0], [0.01, 0.02])
    """
    at, unit = np.array(centres, np.float64), unit.strip().lower()
    if unit == "index" or not at.size or not (np.isfinite(at) & (at > 0)).all():
        return None, None
    with np.errstate(all="ignore"):
        microns = at / 1000 if np.median(at) > OPTICAL[1] else at
        if reciprocal := _factor(FREQUENCIES, unit):
            microns = reciprocal / at
        elif factor := _factor(LENGTHS, unit):
            if _optical(at * factor) or not _optical(microns):
                microns = at * factor
            else:
                Findings.current().assume(
                    f"Took the wavelength {at[0]:g} as {microns[0]:g} µm: the header's unit, "
                    f"{unit}, gives no optical band."
                )
        if not _optical(microns):
            return None, None
        # A width is the same share of its centre in every unit, of length or of frequency.
        return microns.tolist(), (np.array(widths) * microns / at).tolist() if widths else None


def _factor(units: dict[str, float], unit: str) -> float | None:
    return next((factor for names, factor in units.items() if re.fullmatch(names, unit)), None)


def _optical(microns: Float64Array) -> bool:
    return bool(OPTICAL[0] < np.median(microns) <= OPTICAL[1] and microns.max() < 1e4)
