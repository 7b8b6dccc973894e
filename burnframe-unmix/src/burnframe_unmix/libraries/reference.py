"""Built-in reference spectra, from earthlib."""

from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from burnframe import SIX_BANDS, Library, Raster, Scene, Selector, read

Cover = Literal["char", "gv", "npv", "soil"]

# Our classes, and earthlib's names for them in its second level.
EARTHLIB_CLASSES = {"char": "burned", "gv": "vegetation", "npv": "npv", "soil": "bare"}


@cache
def earthlib() -> Library:
    """Open earthlib's library as a file, since importing the package is slow."""
    path = Path(str(metadata.distribution("earthlib").locate_file("earthlib/data/spectra.sli")))
    library: Library = read(path, "library", class_column="level_2", scale=1)
    return library


class ReferenceSpectra(Selector):
    """Field and laboratory spectra from earthlib. Its green vegetation is simulated.

    They are resampled to the bands of `image`, or else of `sensor`, or else left at 180 bands.
    """

    name = "reference-spectra"

    classes: tuple[Cover, ...] = Field(("char", "gv", "npv", "soil"), min_length=1)
    """The kinds of cover to give."""
    per_class: int = Field(100, ge=1)
    """The most spectra of a class; more are thinned at random."""
    sensor: str | None = None
    """The sensor to resample to when there is no image."""
    seed: int = Field(0, ge=0)
    """The seed of the thinning."""

    def __call__(self, image: Raster | None = None) -> Library:
        """Draw up to `per_class` spectra of each class.

        Parameters
        ----------
        image : Raster, optional
            It gives the bands.

        Returns
        -------
        Library
            Reflectance, 0-1, with the attributes `class`, `subclass` and `origin`.
        """
        whole = earthlib()
        rng = np.random.default_rng(self.seed)
        members = {
            name: np.sort(
                rng.permutation(np.flatnonzero(whole.classes == EARTHLIB_CLASSES[name]))[
                    : self.per_class
                ]
            )
            for name in self.classes
        }
        chosen = whole.take(np.concatenate(list(members.values())))
        attributes = {
            "class": [name for name, rows in members.items() for _ in rows],
            "subclass": chosen.attributes["level_3"],
            "origin": chosen.attributes["source"],
        }
        library = Library(chosen.spectra, chosen.bands, chosen.names, attributes, source="earthlib")
        if image is not None:
            return library.matched_to(image.reflective())
        if self.sensor is None:
            return library
        bands = [channel.band("reflectance") for channel in Scene(self.sensor).instrument.channels]
        usual = [band for band in bands if band.name in SIX_BANDS]
        return library.in_bands(usual or bands, self.sensor)
