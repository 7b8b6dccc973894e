"""An image that a step puts in the report."""

from dataclasses import dataclass

from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.raster import Raster


@dataclass(frozen=True, eq=False)
class Picture:
    """An image for the report to draw: a class map, one band, or three as red, green and blue."""

    title: str
    image: Raster | ClassMap
    overlay: Features | None = None
    caption: str = ""
