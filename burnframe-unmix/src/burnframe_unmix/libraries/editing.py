"""Merging libraries, and grouping their classes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from burnframe import Library, Raster, Selector


def merge(libraries: Sequence[Library]) -> Library:
    """Join libraries in the bands of the first. An attribute that one lacks is left empty."""
    first = libraries[0]
    if len(libraries) == 1:
        return first
    parts = [library.in_bands(first.bands) for library in libraries]
    columns = {
        key: [str(value) for part in parts for value in part.attributes.get(key, [""] * len(part))]
        for key in dict.fromkeys(key for part in parts for key in part.attributes)
    }
    return Library(
        np.concatenate([part.spectra for part in parts]),
        first.bands,
        tuple(name for part in parts for name in part.names),
        columns | {"class": np.concatenate([part.classes for part in parts]).tolist()},
        source=" with ".join(part.source for part in parts),
    )


class MergeLibraries(Selector):
    """Join libraries, such as image and reference spectra, in the bands of an image."""

    name = "merge-libraries"

    def __call__(self, libraries: Sequence[Library], image: Raster | None = None) -> Library:
        """Put the spectra of all the libraries into one.

        Parameters
        ----------
        libraries : sequence of Library
            Reflectance, 0-1.
        image : Raster, optional
            If there are several libraries, each is first matched to its reflective bands.

        Returns
        -------
        Library
            All the spectra, in the order given.
        """
        if image is not None and len(libraries) > 1:
            libraries = [library.matched_to(image.reflective()) for library in libraries]
        return merge(libraries)


# The three libraries of Quintano et al. 2013 are NPV-ash, green vegetation and soil.
PAPERS_GROUPS: dict[str, tuple[str, ...]] = {"npv-ash": ("char", "ash", "npv")}


class GroupClasses(Selector):
    """Join classes into one, of which a model then takes at most one spectrum.

    Each spectrum's former class is kept as its `subclass`.
    """

    name = "group-classes"

    groups: dict[str, tuple[str, ...]] = Field(default_factory=PAPERS_GROUPS.copy)
    """The classes that make up each group. Other classes stay as they are."""

    def __call__(self, library: Library) -> Library:
        """Rename the classes.

        Parameters
        ----------
        library : Library
            Classes that are in no group stay as they are.

        Returns
        -------
        Library
            The same spectra, with new attributes `class` and `subclass`.
        """
        group_of = {
            old.lower(): new.lower() for new, members in self.groups.items() for old in members
        }
        former = library.classes
        grouped = np.array([group_of.get(name, name) for name in former.tolist()])
        subclass = np.where(grouped != former, former, library.attributes.get("subclass", former))
        attributes = {**library.attributes, "class": grouped, "subclass": subclass}
        return replace(library, attributes=attributes, class_column="class")
