"""The library of a cover model, and how it is shown."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from burnframe import Chart, Findings, Float32Array, Float64Array, Library, Raster, Series, Table


class Endmember(NamedTuple):
    """A name, a class (`vegetation`, `soil` or `shade`), and the (n, bands) pixels to average."""

    name: str
    role: str
    pixels: Float32Array

    @property
    def spectrum(self) -> Float64Array:
        """The mean of the pixels; zero if there are none, as for pure shade."""
        return np.asarray(self.pixels.sum(axis=0, dtype=np.float64) / max(len(self.pixels), 1))


def cover_library(image: Raster, endmembers: Sequence[Endmember], source: str) -> Library:
    """Make a library of endmembers, and show them in the report."""
    names = tuple(member.name for member in endmembers)
    spectra = np.array([member.spectrum for member in endmembers], np.float32)
    rows = [
        (member.name, member.role, len(member.pixels), *member.spectrum.round(3).tolist())
        for member in endmembers
    ]
    findings = Findings.current()
    findings.record(endmember_pixels={member.name: len(member.pixels) for member in endmembers})
    caption = f"Each is the mean reflectance of its pixels, from {source}."
    findings.show(Table("Endmembers", ("Name", "Class", "Pixels", *image.names), rows, caption))
    wavelengths = [band.wavelength or 0 for band in image.bands]
    x, label = (wavelengths, "Wavelength (µm)")
    if not all(wavelengths):
        x, label = list(range(1, len(wavelengths) + 1)), "Band"
    lines = [Series(name, x, spectrum) for name, spectrum in zip(names, spectra, strict=True)]
    findings.show(Chart("Endmember spectra", label, "Reflectance", lines))
    classes = [member.role for member in endmembers]
    return Library(spectra, image.bands, names, {"class": classes}, source=source)
