"""The contents of any value as named arrays and scalars, so that two can be compared."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any

import numpy as np
import shapely

from burnframe.components.base import Component
from burnframe.components.options import dump
from burnframe.values.classmap import ClassMap
from burnframe.values.grid import Grid
from burnframe.values.raster import Raster

Contents = dict[str, Any]

# Sums of float32 differ by about this much with the order of their terms.
RELATIVE = 1e-5
ABSOLUTE = 1e-6


def members(value: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each raster, array and scalar inside a value, with where it is."""
    inner: Mapping[Any, Any]
    if isinstance(value, Raster):
        yield place, value
        return
    if isinstance(value, ClassMap):
        yield place, value.codes
        inner = {"legend": value.legend}
    elif isinstance(value, Component):
        inner = dump(value)
    elif is_dataclass(value):
        inner = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, tuple | list):
        inner = dict(zip(getattr(value, "_fields", range(len(value))), value, strict=True))
    elif isinstance(value, Mapping):
        inner = value
    else:
        yield place, value
        return
    for key, member in inner.items():
        yield from members(member, f"{place}.{key}".lstrip("."))


def rasters(value: Any) -> dict[str, Raster]:
    return {place: member for place, member in members(value) if isinstance(member, Raster)}


def contents(value: Any) -> Contents:
    """Compute and copy all that a value holds."""
    found: Contents = {}
    for place, member in members(value):
        if isinstance(member, Raster):
            found[place] = member.read()
            found[f"{place}.bands"] = repr(member.bands)
            found[f"{place}.grid"] = _placing(member.grid)
        elif isinstance(member, np.ndarray):
            shapes = member.size and shapely.is_geometry(member).all()
            found[place] = shapely.get_coordinates(member) if shapes else member.copy()
        elif isinstance(member, str | int | float | np.generic | date | None):
            found[place] = member
    return found


def differing(first: Contents, second: Contents) -> list[str]:
    """Name the places whose values differ, rounding aside."""
    return [
        place
        for place in first | second
        if place not in first or place not in second or not _same(first[place], second[place])
    ]


def has_nan(value: Any) -> bool:
    array = np.asarray(value)
    return array.dtype.kind == "f" and bool(np.isnan(array).any())


def _same(first: Any, second: Any) -> bool:
    a, b = np.asarray(first), np.asarray(second)
    if a.shape != b.shape:
        return False
    if a.dtype.kind == b.dtype.kind == "f":
        return bool(np.allclose(a, b, RELATIVE, ABSOLUTE, equal_nan=True))
    return bool(np.array_equal(a.astype(str), b.astype(str)))


def _placing(grid: Grid) -> str:
    return " ".join(f"{term:.10g}" for term in tuple(grid.transform)[:6])
