"""Soil, vegetation and shade from a spectral library, such as that of an earlier run."""

from dataclasses import replace

import numpy as np

from burnframe import Library, Raster
from burnframe_unmix.cover.roles import RoleSelector
from burnframe_unmix.libraries.editing import merge


class CoverLibrary(RoleSelector):
    """A library's spectra as vegetation, soil and shade, in the bands of an image.

    Its classes count as those of `cover-polygons` do. With no spectrum of shade, shade is zero.
    """

    name = "cover-library"

    def __call__(self, image: Raster, library: Library) -> Library:
        """Give each class its role, and match the spectra to the image.

        Parameters
        ----------
        image : Raster
            It gives the bands.
        library : Library
            Reflectance, 0-1. Classes with no role are left out.

        Returns
        -------
        Library
            Spectra of the classes `vegetation`, `soil` and `shade`.
        """
        roles = self.roles(sorted(library.class_names), library.source)
        used = library.take(np.isin(library.classes, list(roles))).matched_to(image.reflective())
        classes = [roles[name] for name in used.classes]
        parts = [Library(used.spectra, used.bands, used.names, {"class": classes})]
        if "shade" not in classes:
            zero = np.zeros_like(used.spectra[:1])
            parts.append(Library(zero, used.bands, ("shade",), {"class": ["shade"]}))
        self.findings.assume(
            f"Took the spectra of {library.source} to hold for this image. If they are of another "
            "date, haze and season shift the cover: compare dates with pre."
        )
        return replace(merge(parts), source=library.source)
