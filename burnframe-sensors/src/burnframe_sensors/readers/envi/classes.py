"""ENVI classification files, whose header names and colours each code."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from burnframe import (
    BURN_CLASSES,
    BoolArray,
    BurnframeError,
    ClassMap,
    Findings,
    Float32Array,
    Missing,
    Raster,
    listing,
    plain_class,
)
from burnframe_sensors.readers.envi.header import Header

# What ENVI calls the pixels that it gave no class.
NO_CLASS = ("unclassified", "masked pixels")
CODES = range(255)


def is_classification(header: Header) -> bool:
    return header.count == 1 and "class names" in header.fields


def class_map(codes: Raster, header: Header, legend: Mapping[int, str] | None) -> ClassMap:
    """Name the codes by the header, and over that by the user's `legend`."""
    given = dict(enumerate(header.texts("class names"))) | dict(legend or {})
    names = {code: _name(name) or str(code) for code, name in given.items()}
    empty = [code for code, name in names.items() if name in NO_CLASS]
    if empty:
        Findings.current().assume(
            f"Took {listing([given[code] for code in empty])} in {header.data.name} as no data. "
            f'The reader\'s option legend can name it, as in {{{empty[0]} = "unburned"}}.'
        )
        codes = codes.mask(codes.map(partial(_among, empty)), Missing.FILL)
    classes = ClassMap.from_raster(codes)
    # A mask of 0 and 255 has been given the codes 0 and 1.
    if classes.legend.get(1) == "255" and 255 in names:
        names[1] = names.pop(255)
    named = {code: name for code, name in names.items() if code not in empty}
    if wild := [code for code in named if code not in CODES]:
        raise BurnframeError(
            f"the legend of {header.data} has the code {listing(wild)}",
            "Classes have codes from 0 to 254; leave the others out.",
        )
    colours = {} if legend else _colours(header)
    return replace(classes, legend={**classes.legend, **named}, colours=colours)


def _name(label: str) -> str:
    return name if (name := plain_class(label)) in BURN_CLASSES else label.strip().lower()


def _among(wanted: list[int], codes: Float32Array) -> BoolArray:
    return np.isin(codes[0], wanted)


def _colours(header: Header) -> dict[int, str]:
    try:
        table = bytes(int(level) for level in header.texts("class lookup"))
    except ValueError:
        return {}
    return {code: f"#{table[3 * code : 3 * code + 3].hex()}" for code in range(len(table) // 3)}
