"""Soil, vegetation and shade from polygons of pure cover: the paper's model 1."""

import numpy as np

from burnframe import Features, Library, Raster, Samples
from burnframe_unmix.cover.endmembers import Endmember, cover_library
from burnframe_unmix.cover.roles import RoleSelector


class CoverPolygons(RoleSelector):
    """Vegetation, soils and shade as the mean spectrum of each class of polygons.

    Soil is any ground that is not green, so char and dry plants are soils. With no polygon of
    shade, shade is zero. An empty list leaves vegetation or soil for `cover-search` to find.
    """

    name = "cover-polygons"

    column: str = "class"
    """The column that holds the class."""

    def __call__(self, image: Raster, areas: Features) -> Library:
        """Average the pixels of each class.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1. Missing pixels are left out.
        areas : Features
            Polygons or points, with their class in the option `column`.

        Returns
        -------
        Library
            Spectra of the classes `vegetation`, `soil` and `shade`, in the reflective bands.
        """
        image, labels = image.reflective(), areas.labels(self.column)
        classes = sorted(set(labels.tolist()) - {""})
        roles = self.roles(classes, areas.source)
        unused = [name for name in classes if name not in roles]
        samples = Samples.of(image, areas.take(~np.isin(labels, unused)), self.column)
        found = np.array([samples.legend[code] for code in samples.y])
        pixels = samples.x.astype(np.float32)
        lit = [
            Endmember(name, role, pixels[found == name])
            for role in ("vegetation", "soil")
            for name in classes
            if roles.get(name) == role
        ]
        dark = np.isin(found, [name for name, role in roles.items() if role == "shade"])
        return cover_library(image, [*lit, Endmember("shade", "shade", pixels[dark])], areas.source)
