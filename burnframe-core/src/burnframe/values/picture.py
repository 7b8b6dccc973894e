"""Images that a step puts in the report."""

from collections.abc import Mapping
from dataclasses import dataclass

from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.raster import Raster


@dataclass(frozen=True, eq=False)
class Picture:
    """An image for the report to draw.

    Attributes
    ----------
    title : str
        The heading.
    image : Raster or ClassMap
        A class map, one band, or three as red, green and blue.
    overlay : Features, optional
        Points or outlines to draw over it.
    caption : str
        The sentence beneath.
    """

    title: str
    image: Raster | ClassMap
    overlay: Features | None = None
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Strip:
    """Small pictures of one place for the report to draw side by side, with one stretch.

    Attributes
    ----------
    title : str
        The heading.
    images : mapping of str to Raster
        Each under its label, with the same grid and bands. Reflectance is drawn in false colour.
    caption : str
        The sentence beneath.
    """

    title: str
    images: Mapping[str, Raster]
    caption: str = ""
