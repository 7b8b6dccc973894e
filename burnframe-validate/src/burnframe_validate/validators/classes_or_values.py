"""Telling a pair of class maps from a pair of continuous rasters."""

from contextlib import suppress
from typing import Literal, NamedTuple

from burnframe import BurnframeError, ClassMap, Features, Raster, Transform

# A raster of whole numbers with more values than this is taken as continuous.
MOST_CLASSES = 32


class Pair(NamedTuple):
    """Either the first two or the last two are present."""

    classes: ClassMap | None = None
    reference_classes: Features | ClassMap | None = None
    values: Raster | None = None
    reference_values: Raster | None = None


class ClassesOrValues(Transform):
    """Pass a map and its reference on as classes, or else as continuous values."""

    name = "classes-or-values"

    treat_as: Literal["classes", "values"] | None = None
    """By default, classes where the map has a legend or both hold a few small whole numbers."""

    def __call__(self, map: ClassMap | Raster, reference: Features | ClassMap | Raster) -> Pair:
        """Decide whether an error matrix or differences should judge the pair.

        Parameters
        ----------
        map : ClassMap or Raster
            A raster may be classes if it is one band of at most 32 whole numbers from 0 to 255.
        reference : Features, ClassMap or Raster
            Features always mean classes.

        Returns
        -------
        classes, reference_classes : ClassMap, Features or None
            The pair as classes, or None if it is continuous.
        values, reference_values : Raster or None
            The pair as values, or None if it is classes.
        """
        if self.treat_as != "values":
            certain = self.treat_as or isinstance(map, ClassMap) or isinstance(reference, Features)
            if certain:
                return Pair(
                    _classes(map),
                    _classes(reference) if isinstance(reference, Raster) else reference,
                )
            with suppress(BurnframeError):
                pair = [
                    _classes(side) for side in (map, reference) if not isinstance(side, Features)
                ]
                if all(len(side.legend) <= MOST_CLASSES for side in pair):
                    return Pair(pair[0], pair[1])
        if isinstance(reference, Features):
            raise BurnframeError("continuous values need a raster as their reference", "Give one.")
        values, truth = (
            side.codes if isinstance(side, ClassMap) else side for side in (map, reference)
        )
        return Pair(values=values, reference_values=truth)


def _classes(side: ClassMap | Raster) -> ClassMap:
    return side if isinstance(side, ClassMap) else ClassMap.from_raster(side)
