"""Binding a recipe's input to what the user gave."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from burnframe.components.reader import Reader
from burnframe.errors import BurnframeError
from burnframe.formats.foreign import types_of
from burnframe.formats.images.in_memory import warn_of_units
from burnframe.formats.opening import (
    FILE_TYPES,
    convert,
    is_paths,
    open_with,
    require_convertible,
    source_for,
)
from burnframe.parsing import as_number
from burnframe.recipes.model import InputSpec
from burnframe.values.raster import Raster


@dataclass(frozen=True)
class Input:
    """A path with its reader, or else a value: a scalar, or an object made in Python."""

    spec: InputSpec
    value: Any = None
    path: Path | None = None
    reader: Reader | None = None

    @property
    def scalar(self) -> bool:
        return isinstance(self.value, float | str | tuple)

    def open(self) -> Any:
        if self.scalar:
            return self.value
        if self.reader and self.path:
            return convert(open_with(self.reader, self.path), self.spec.types)
        for tile in self.value if isinstance(self.value, list) else [self.value]:
            if isinstance(tile, Raster):  # any other image is checked as it is converted
                warn_of_units(tile)
        return convert(self.value, self.spec.types)


def bind(spec: InputSpec, given: Any, options: Mapping[str, Any], folder: Path) -> Input:
    """Check a value against an input's types. `folder` is where the recipe's own paths start."""
    if "number" in spec.types and (number := _number(given)) is not None:
        return Input(spec, number)
    if "point" in spec.types and (point := _point(given)):
        return Input(spec, point)
    if types := [name for name in spec.types if name in FILE_TYPES]:
        if is_paths(given):
            reader, path = source_for(given, types, options, spec.options, folder)
            return Input(spec, None, path, reader)
        require_convertible(given, types)
        return Input(spec, list(given) if isinstance(given, tuple) else given)
    if types_of(given) or isinstance(given, tuple(FILE_TYPES.values())):
        raise BurnframeError(
            f"it is a {type(given).__name__}", f"Give a {' or '.join(spec.types)}."
        )
    if "text" in spec.types:
        return Input(spec, str(given))
    wanted = "LON,LAT in degrees" if "point" in spec.types else "a number"
    raise BurnframeError(f"'{given}' is not {wanted}", spec.help and f"It is: {spec.help}.")


def _number(given: Any) -> float | None:
    number = as_number(given) if isinstance(given, str | Real) else None
    return number if number is not None and math.isfinite(number) else None


def _point(given: Any) -> tuple[float, float] | None:
    parts = given.strip("[]()").split(",") if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        return None
    lon, lat = map(_number, parts)
    if lon is None or lat is None or abs(lon) > 360:
        return None
    if abs(lat) > 90:
        raise BurnframeError(f"{lat:g} is not a latitude: the two look swapped", "Write LON,LAT.")
    return lon, lat
