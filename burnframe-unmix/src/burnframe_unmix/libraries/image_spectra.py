"""Candidate endmembers from the pixels under polygons."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from burnframe import Features, Library, Raster, Samples, Selector


class ImageSpectra(Selector):
    """The spectra of the pixels under labelled polygons or points, as a library of candidates."""

    name = "image-spectra"

    column: str = "class"
    """The column that holds the class. The other columns become attributes of the spectra."""
    per_class: int = Field(1000, ge=1)
    """The most pixels to take from a class; more are thinned at random."""
    seed: int = Field(0, ge=0)
    """The seed of that thinning."""

    def __call__(self, image: Raster, areas: Features) -> Library:
        """Draw up to `per_class` pixels of each class.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1. Missing pixels are left out.
        areas : Features
            Polygons or points, with their class in the option `column`.

        Returns
        -------
        Library
            A spectrum for each pixel, in the reflective bands, with the attributes of its area.
        """
        image = image.reflective()
        samples = Samples.of(image, areas, self.column)
        rng = np.random.default_rng(self.seed)
        members = [np.flatnonzero(samples.y == code) for code in samples.legend]
        rows = np.sort(np.concatenate([rng.permutation(m)[: self.per_class] for m in members]))
        if len(rows) < len(samples.y):
            self.findings.note(
                f"Took {len(rows):,} of the {len(samples.y):,} pixels as candidates."
            )
        owners = areas.take(samples.owners[rows])
        library = Library.from_pixels(image, samples.x[rows], owners.labels(self.column).tolist())
        others = {key: owners.labels(key) for key in owners.attributes if key != "name"}
        return replace(library, attributes=others | dict(library.attributes))
