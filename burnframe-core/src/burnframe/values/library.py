"""The spectral library."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from burnframe.arrays import BoolArray, Float32Array, Float64Array, IntArray, StrArray
from burnframe.errors import BurnframeError, listing, suggest
from burnframe.findings import Findings
from burnframe.parsing import as_label, as_labels, as_numbers
from burnframe.values.bands import REFLECTIVE, THERMAL, Band
from burnframe.values.display import Displayed
from burnframe.values.raster import Raster
from burnframe.values.responses import gaussian, resampling_weights

if TYPE_CHECKING:
    import pandas

# With more bands than this, a library or an image is a spectrometer's.
MANY_BANDS = 30


@dataclass(frozen=True, eq=False)
class Library(Displayed):
    """Spectra, each with a name and attributes.

    Parameters
    ----------
    spectra : array_like, shape (n, bands)
        Reflectance, 0-1. NaN is a band that was not measured.
    bands : sequence of str or Band
        What each column is. Only a `Band` with a wavelength can be resampled to another sensor.
    names : sequence of str
        A name for each spectrum; they may repeat.
    attributes : mapping, optional
        An array with a value for each spectrum, by lower-case name.
    class_column : str, default "class"
        The attribute that is the class. The others, such as subclasses, stay.
    source : str, optional
        What messages call it, usually a file name.

    Examples
    --------
    >>> spectra = [[0.05, 0.40], [0.04, 0.06]]
    >>> Library(spectra, ["red", "nir"], ["oak", "soot"], {"class": ["GV", "char"]}).class_names
    ('gv', 'char')
    """

    spectra: Float32Array = field(repr=False)
    bands: tuple[Band, ...] = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    attributes: Mapping[str, Any] = field(default_factory=dict, repr=False)
    class_column: str = "class"
    source: str = "the library"

    def __post_init__(self) -> None:
        spectra = np.array(self.spectra, np.float32)
        spectra.flags.writeable = False
        columns = {name: np.array(values) for name, values in self.attributes.items()}
        if spectra.shape != (len(self.names), len(self.bands)):
            raise ValueError("spectra need a row for each name and a column for each band")
        if any(len(values) != len(spectra) for values in columns.values()):
            raise ValueError("each attribute needs one value for each spectrum")
        if not all(isinstance(band, Band | str) for band in self.bands):
            raise BurnframeError(
                f"a library's bands cannot be {listing(list(self.bands), 3)}",
                "Give a name or a Band for each, as 'nir' or Band('865nm', 0.865).",
            )
        bands = tuple(Band(as_label(b)) if isinstance(b, str) else b for b in self.bands)
        object.__setattr__(self, "bands", bands)
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "spectra", spectra)
        object.__setattr__(self, "attributes", columns)

    def __repr__(self) -> str:
        bands = listing([band.name for band in self.bands])
        return f"<Library of {len(self)} spectra in {bands}, from {self.source}>"

    def __len__(self) -> int:
        return len(self.spectra)

    @property
    def classes(self) -> StrArray:
        """The class of each spectrum, in lower case."""
        columns = {"name": self.names, **self.attributes}
        if self.class_column not in columns:
            raise BurnframeError(
                f"{self.source} has no attribute '{self.class_column}' to take the classes from",
                "Name one, as in library.class_column=name. " + suggest(self.class_column, columns),
            )
        labels = as_labels(columns[self.class_column])
        if blank := [name for name, label in zip(self.names, labels, strict=True) if not label]:
            raise BurnframeError(
                f"in {self.source}, {listing(blank)} has no {self.class_column}",
                "Give each spectrum a class, or remove it.",
            )
        return labels

    @property
    def class_names(self) -> tuple[str, ...]:
        """The classes in the order that they first appear, but with `shade` last."""
        return tuple(sorted(dict.fromkeys(self.classes.tolist()), key=lambda name: name == "shade"))

    @property
    def codes(self) -> IntArray:
        """The index in `class_names` of each spectrum's class."""
        order = self.class_names
        return np.array([order.index(name) for name in self.classes], np.intp)

    def to_pandas(self) -> pandas.DataFrame:
        """Return a row for each spectrum: `name`, the attributes, and each band's reflectance.

        Bands are headed by wavelength, as `865nm`, unless they lack one or all have names such as
        `nir`. Any component takes such a table in place of a library. This needs pandas.
        """
        if not find_spec("pandas"):
            raise BurnframeError("to_pandas needs pandas", "Run: pip install pandas")
        import pandas

        headings = [band.name for band in self.bands]
        wavelengths = [band.wavelength for band in self.bands if band.wavelength]
        if len(wavelengths) == len(headings) and not set(headings) <= {*REFLECTIVE, *THERMAL}:
            headings = [f"{1000 * microns:g}nm" for microns in wavelengths]
        if len(set(headings)) < len(headings):
            raise BurnframeError(f"two bands of {self.source} are alike", "Keep one of them.")
        bands = dict(zip(headings, self.spectra.T, strict=True))
        frame = pandas.DataFrame({"name": self.names, **self.attributes, **bands})
        frame.attrs["class_column"] = self.class_column
        return frame

    def take(self, which: ArrayLike) -> Library:
        """Return the spectra at these rows, or where a mask is true.

        Parameters
        ----------
        which : array_like of int, or of bool with shape (n,)
            Rows count from 0, and may repeat.
        """
        rows = np.arange(len(self))[np.asarray(which)]
        return replace(
            self,
            spectra=self.spectra[rows],
            names=tuple(self.names[row] for row in rows),
            attributes={name: values[rows] for name, values in self.attributes.items()},
        )

    @classmethod
    def from_pixels(cls, image: Raster, spectra: ArrayLike, classes: Sequence[str]) -> Library:
        """Make a library of an image's pixels, named by class and number.

        Parameters
        ----------
        image : Raster
            Only its bands are used.
        spectra : array_like, shape (n, bands)
            Reflectance, 0-1, in the order of those bands.
        classes : sequence of str
            The class of each spectrum.
        """
        seen: Counter[str] = Counter()
        names = []
        for name in classes:
            seen[name] += 1
            names.append(f"{name}-{seen[name]}")
        values = np.asarray(spectra, np.float32)
        return cls(
            values, image.bands, tuple(names), {"class": classes}, source="the image spectra"
        )

    def matched_to(self, image: Raster) -> Library:
        """Return the library in all the bands of an image: by name, or else by wavelength.

        Parameters
        ----------
        image : Raster
            Its bands and its sensor are given to `in_bands`.
        """
        return self.in_bands(image.bands, image.scene.sensor)

    def in_bands(self, bands: Sequence[Band], sensor: str | None = None) -> Library:
        """Return the library in these bands, resampled by the sensor's responses if need be.

        Parameters
        ----------
        bands : sequence of Band
            Taken by name if the library has them all, or else by wavelength (µm).
        sensor : str, optional
            Whose responses to use. Without them, each is a Gaussian of the band's width.

        Returns
        -------
        Library
            Spectra of shape (n, len(bands)), with no NaN: a gap in one of these bands is an error.
        """
        columns = {
            band.name: column for band, column in zip(self.bands, self.spectra.T, strict=True)
        }
        if all(band.name in columns or band.name in self.attributes for band in bands):
            spectra = np.column_stack([columns.get(b.name, self._numbers(b.name)) for b in bands])
        elif all(band.wavelength for band in (*self.bands, *bands)):
            spectra = self._resampled(bands, sensor)
        else:
            lacking = [band.name for band in bands if band.name not in columns]
            raise BurnframeError(
                f"{self.source} does not fit the image: it has no {listing(lacking)}, only "
                f"{listing([band.name for band in self.bands])}",
                "Give it a column for each band, or choose bands with the step's option bands. "
                "To match by wavelength, the image needs a known sensor or wavelengths.",
            )
        if gaps := [self.names[row] for row in np.flatnonzero(np.isnan(spectra).any(axis=1))]:
            raise BurnframeError(
                f"in {self.source}, {listing(gaps)} lacks values in the image's bands",
                "Fill them in, or remove those spectra.",
            )
        return replace(self, spectra=spectra, bands=tuple(bands))

    def in_gaps(self, bands: Sequence[Band]) -> list[str]:
        """Name a spectrometer's bands that reach where this library is blank, as at 1.4 µm.

        Parameters
        ----------
        bands : sequence of Band
            With 30 bands or fewer, or without wavelengths, none is named.
        """
        blank = self._blank()
        if len(bands) <= MANY_BANDS or not all(band.wavelength for band in (*self.bands, *bands)):
            return []
        own = np.array([band.wavelength for band in self.bands], np.float64)
        weights = {band.name: resampling_weights(own, *gaussian(band)) for band in bands}
        return [name for name, w in weights.items() if w is not None and w[blank].any()]

    def _blank(self) -> BoolArray:
        """Mark the columns that no spectrum has. Spectrometers' libraries often write 0 there."""
        filled = np.nan_to_num(self.spectra).any(axis=0)
        if len(self.bands) > MANY_BANDS and filled.any():
            return np.asarray(~filled)
        return np.asarray(np.isnan(self.spectra).all(axis=0))

    def _numbers(self, name: str) -> Float64Array:
        return as_numbers(self.attributes.get(name, ()), f"column '{name}' of {self.source}")

    def _resampled(self, bands: Sequence[Band], sensor: str | None) -> Float64Array:
        known = ~self._blank()
        own = np.array([band.wavelength for band in self.bands], np.float64)[known]
        from burnframe.components.instrument import find_instrument

        instrument = find_instrument(sensor)
        weights = [
            resampling_weights(own, *((instrument and instrument.response(b.name)) or gaussian(b)))
            for b in bands
        ]
        if outside := [
            f"{b.name} ({b.wavelength:g} µm)"
            for b, w in zip(bands, weights, strict=True)
            if w is None
        ]:
            raise BurnframeError(
                f"{self.source} does not fit the image: its wavelengths, {own.min():g} to "
                f"{own.max():g} µm, do not cover {listing(outside)}",
                "Use a library that covers them, or choose bands with the step's option bands.",
            )
        Findings.current().note(f"Matched {self.source} to the image's bands by wavelength.")
        matrix, spectra = np.array(weights, np.float64).T, self.spectra[:, known]
        gaps = np.isnan(spectra) @ (matrix > 0)
        return np.where(gaps, np.nan, np.nan_to_num(spectra) @ matrix)
