"""Soil, vegetation and shade from polygons of pure cover: the paper's model 1."""

import re

import numpy as np

from burnframe import BurnframeError, Features, Library, Raster, Samples, Selector, listing, suggest
from burnframe_unmix.cover.endmembers import Endmember, cover_library

# The first words of the class names that need no option.
USUAL = {
    "vegetation": ("vegetation", "veg", "gv", "green"),
    "soil": ("soil", "bare", "rock", "sand", "npv", "npvs", "char", "ash"),
    "shade": ("shade", "shadow"),
}


class CoverPolygons(Selector):
    """Vegetation, soils and shade as the mean spectrum of each class of polygons.

    Soil is any ground that is not green, so char and dry plants are soils. With no polygon of
    shade, shade is zero. An empty list leaves vegetation or soil for `cover-search` to find.
    """

    name = "cover-polygons"

    column: str = "class"
    """The column that holds the class."""
    vegetation: tuple[str, ...] | None = None
    """The classes of full cover; by default, those whose first word is vegetation or gv."""
    soil: tuple[str, ...] | None = None
    """The classes of no cover; by default, those such as soil, soil-a, rock, npvs and char."""
    shade: tuple[str, ...] | None = None
    """The classes of shade; by default, shade or shadow."""

    def __call__(self, image: Raster, areas: Features) -> Library:
        image, labels = image.reflective(), areas.labels(self.column)
        classes = sorted(set(labels.tolist()) - {""})
        roles = self._roles(classes, areas.source)
        if unused := [name for name in classes if name not in roles]:
            self.findings.warn(
                f"Left out {listing(unused)} of {areas.source}. To use a class, name it in the "
                "option vegetation, soil or shade."
            )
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

    def _roles(self, classes: list[str], source: str) -> dict[str, str]:
        """Return whether each class that is used is vegetation, soil or shade."""
        given = {"vegetation": self.vegetation, "soil": self.soil, "shade": self.shade}
        roles: dict[str, str] = {}
        for role, names in given.items():
            for name in map(str.lower, names or ()):
                if name not in classes:
                    raise BurnframeError(f"{source} has no class '{name}'", suggest(name, classes))
                if roles.setdefault(name, role) != role:
                    raise BurnframeError(
                        f"'{name}' is named as both {roles[name]} and {role}", "Name it once."
                    )
        for role, words in USUAL.items():
            for name in classes if given[role] is None else ():
                if re.split("[^a-z]", name)[0] in words:
                    roles.setdefault(name, role)
        for role in ("vegetation", "soil"):
            if role not in roles.values() and given[role] != ():
                raise BurnframeError(
                    f"{source} has no class of {role}, only {listing(classes)}",
                    f"Add polygons of class {role}, name its classes in the option {role}, or set "
                    "that to [] to find it in the image.",
                )
        return roles
