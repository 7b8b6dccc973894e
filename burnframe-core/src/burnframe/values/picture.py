"""An image that a step puts in the report."""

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
