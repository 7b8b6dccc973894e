"""Grouping the classes of a library."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from burnframe import Library, Selector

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
        group_of = {
            old.lower(): new.lower() for new, members in self.groups.items() for old in members
        }
        former = library.classes
        grouped = np.array([group_of.get(name, name) for name in former.tolist()])
        subclass = np.where(grouped != former, former, library.attributes.get("subclass", former))
        attributes = {**library.attributes, "class": grouped, "subclass": subclass}
        return replace(library, attributes=attributes, class_column="class")
