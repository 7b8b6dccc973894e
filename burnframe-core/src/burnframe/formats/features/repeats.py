"""Plots that stand in a file more than once, and would count as independent."""

from collections import Counter

import numpy as np
import shapely

from burnframe.errors import listing
from burnframe.findings import Findings
from burnframe.parsing import as_number
from burnframe.values.features import Features

MEASURES = ("class", "cbi", "cover")
# What a GIS or a spreadsheet numbers afresh when rows are appended.
ROW_NUMBERS = {"fid", "objectid", "oid", "oid_", "ogc_fid", "row", "index"}


def without_repeats(features: Features) -> Features:
    """Leave out rows that repeat an earlier one, and name other plots that share a place."""
    places = shapely.to_wkb(features.geometry).tolist()
    if len(set(places)) == len(places):
        return features
    named = features.attributes.keys() & {"plot", "plot_id", "plotid"}
    numbers = ROW_NUMBERS | {"id"} if named else ROW_NUMBERS
    columns = [map(_value, features.labels(n)) for n in features.attributes if n not in numbers]
    first: dict[tuple[object, ...], int] = {}
    rows = enumerate(zip(places, *columns, strict=True))
    new = np.array([first.setdefault(cells, row) == row for row, cells in rows])
    if not new.all():
        Findings.current().warn(
            f"Left out {(~new).sum()} of {features.source} that repeat an earlier row: "
            f"{listing(list(dict.fromkeys(features.take(~new).names)))}."
        )
    counts = Counter(place for place, kept in zip(places, new, strict=True) if kept)
    shared = new & np.array([counts[place] > 1 for place in places])
    if shared.any() and features.attributes.keys() & MEASURES:
        Findings.current().warn(
            f"{shared.sum()} of {features.source} have the very same coordinates as another, yet "
            f"each counts as a plot: {listing(features.take(shared).names)}. If they are visits "
            "to one plot, keep one row for it."
        )
    return features.take(new)


def _value(label: str) -> float | str:
    """Let 1.5 and 1.50 be the same."""
    return label if not label or (number := as_number(label)) is None else number
