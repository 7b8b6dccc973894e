"""Binding a recipe's input to what the user gave."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from burnframe.components.catalogue import Catalogue
from burnframe.components.options import configured, dump
from burnframe.components.reader import Reader
from burnframe.components.registry import registry
from burnframe.errors import BurnframeError
from burnframe.formats.foreign import types_of
from burnframe.formats.images.in_memory import warn_of_units
from burnframe.formats.opening import (
    VALUE_TYPES,
    convert,
    is_paths,
    open_with,
    require_convertible,
    source_for,
)
from burnframe.formats.remote.addresses import shown
from burnframe.formats.remote.file import is_address, split_at_addresses
from burnframe.parsing import as_number
from burnframe.paths import path_from
from burnframe.recipes.model import InputSpec
from burnframe.recipes.places import FORMS, numbers_in, place_at
from burnframe.values.dates import parse_date
from burnframe.values.features import Features
from burnframe.values.grid import LON_LAT
from burnframe.values.raster import Raster

CLASSES: dict[str, type] = {**VALUE_TYPES, "place": Features, "catalogue": Catalogue}


@dataclass(frozen=True)
class Input:
    """A path with its reader, or else a value: a scalar, or an object made in Python.

    `written` stands for a value that was made from text, in the record and in cache keys.
    """

    spec: InputSpec
    value: Any = None
    path: Path | None = None
    reader: Reader | None = None
    written: Any = None

    @property
    def scalar(self) -> bool:
        return isinstance(self.value, float | str | tuple)

    def open(self) -> Any:
        if self.scalar or isinstance(self.value, Catalogue):
            return self.value
        types = _file_types(self.spec)
        if self.reader and self.path:
            return convert(open_with(self.reader, self.path), types)
        for tile in self.value if isinstance(self.value, list) else [self.value]:
            if isinstance(tile, Raster):  # any other image is checked as it is converted
                warn_of_units(tile)
        return convert(self.value, types)


def bind(spec: InputSpec, given: Any, options: Mapping[str, Any], folder: Path) -> Input:
    """Check a value against an input's types. `folder` is where the recipe's own paths start."""
    if "number" in spec.types and (number := _number(given)) is not None:
        return Input(spec, number)
    if "point" in spec.types and (point := _point(given)):
        return Input(spec, point)
    if "catalogue" in spec.types:
        return _catalogue(spec, given, options)
    if "date" in spec.types:
        return Input(spec, parse_date(given, "it").date().isoformat())
    if "place" in spec.types and (numbers := numbers_in(given)):
        return Input(spec, place_at(numbers), written=numbers)
    if "place" in spec.types and isinstance(given, shapely.Geometry):
        place = Features(np.array([given]), LON_LAT, source="the place")
        return Input(spec, place, written=shapely.to_wkt(given, rounding_precision=-1))
    if "place" in spec.types and isinstance(given, str) and not Path(given).suffix[1:2].isalpha():
        raise BurnframeError(f"'{shown(given)}' is not a place", FORMS)
    if types := _file_types(spec):
        if is_paths(given):
            reader, path = source_for(given, types, options, spec.options, folder)
            return Input(spec, None, path, reader)
        require_convertible(given, types)
        return Input(spec, list(given) if isinstance(given, tuple) else given)
    if types_of(given) or isinstance(given, tuple(VALUE_TYPES.values())):
        raise BurnframeError(
            f"it is a {type(given).__name__}", f"Give a {' or '.join(spec.types)}."
        )
    if "text" in spec.types:
        return Input(spec, str(given))
    wanted = "LON,LAT in degrees" if "point" in spec.types else "a number"
    raise BurnframeError(f"'{given}' is not {wanted}", spec.help and f"It is: {spec.help}.")


def placed(spec: InputSpec, value: Any, folder: Path) -> Any:
    """Return a value that was written in a file in `folder`, as a path from there if it is one."""
    if not isinstance(value, str) or not _file_types(spec) or is_address(value):
        return value
    first, *addresses = split_at_addresses(value)
    if addresses:
        return ",".join([str(path_from(folder, first)), *addresses])
    return value if "place" in spec.types and numbers_in(value) else path_from(folder, value)


def addresses_in(value: Any) -> set[str]:
    """Find the addresses in an argument, however deep in its lists and tables."""
    if isinstance(value, dict | list | tuple):
        return set().union(*map(addresses_in, value.values() if isinstance(value, dict) else value))
    return set(filter(is_address, split_at_addresses(value))) if isinstance(value, str) else set()


def require_typed(spec: InputSpec, value: Any, typed: set[str]) -> None:
    """Refuse a file's address that came from a recipe: opening a file never leads to a server."""
    if _file_types(spec) and (written := addresses_in(value) - typed):
        raise BurnframeError(
            f"a recipe cannot name the address {shown(min(written))}",
            "If you trust it, give it yourself as the input's value.",
        )


def _file_types(spec: InputSpec) -> list[str]:
    names = ("features" if name == "place" else name for name in spec.types)
    return [name for name in names if name in VALUE_TYPES]


def _catalogue(spec: InputSpec, given: Any, options: Mapping[str, Any]) -> Input:
    """Make the catalogue that a name or the address of a STAC API stands for."""
    if isinstance(given, str) and is_address(given):
        given, options = "stac", {"address": given, **options}
    if isinstance(given, str):
        given = registry().find(given.strip().lower(), ["catalogue"], "catalogue").item
    if not issubclass(given if isinstance(given, type) else type(given), Catalogue):
        raise BurnframeError(
            f"it is a {type(given).__name__}", "Give a name, an address or a Catalogue."
        )
    made = configured(given, {**spec.options, **options})
    written = {k: shown(v) if is_address(v) else v for k, v in dump(made).items()}
    return Input(spec, made, written=written)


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
