"""The strata of a sample of plots: the map's own classes, or those that the plots carry."""

from typing import NamedTuple

import numpy as np

from burnframe import (
    BurnframeError,
    ClassMap,
    ErrorMatrix,
    Features,
    Float64Array,
    StrArray,
    listing,
    plain_class,
)
from burnframe_validate.validators.stratified import effective_counts

# How `sample` ends the name of a stratum that leaves out the edges of its class.
INTERIOR = " interior"


class Stratum(NamedTuple):
    """A part of the ground: its size in any unit, its plots, and their (mapped, true) counts."""

    name: str
    size: float
    plots: int
    counts: Float64Array


def carries_design(matrix: ErrorMatrix) -> bool:
    """Say whether the plots have the columns `stratum` and `weight`."""
    return matrix.plots is not None and {"stratum", "weight"} <= matrix.plots.attributes.keys()


def mapped_hectares(map: ClassMap, matrix: ErrorMatrix) -> Float64Array:
    """Return the area that the map gives to each class of the matrix."""
    measured, mapped = map.hectares(), np.zeros(len(matrix.classes))
    for own, name in {map.legend[code]: name for code, name in matrix.legend.items()}.items():
        mapped[matrix.classes.index(name)] += measured[own]
    return mapped


def rows_as_strata(map: ClassMap, matrix: ErrorMatrix) -> list[Stratum]:
    """Return a stratum for each row of the matrix that has ground on the map."""
    rows = zip(
        matrix.classes, mapped_hectares(map, matrix), np.eye(len(matrix.classes)), strict=True
    )
    return [
        Stratum(name, area, int((own @ matrix.counts).sum()), own[:, None] * matrix.counts)
        for name, area, own in rows
        if area
    ]


def classes_as_strata(map: ClassMap, matrix: ErrorMatrix) -> list[Stratum]:
    """Return a stratum for each of the map's own classes, even those that the matrix merges."""
    if (plots := matrix.plots) is None:
        return rows_as_strata(map, matrix)
    measured, under = map.hectares(), _map_classes(map, plots)
    return [
        _stratum(name, measured[name], plots.take(under == name), 1.0, matrix)
        for name in dict.fromkeys(map.legend[code] for code in matrix.legend)
        if measured[name]
    ]


def carried_strata(map: ClassMap, matrix: ErrorMatrix) -> list[Stratum]:
    """Return the strata of the column `stratum`, each as large as the sum of its plots' `weight`.

    A plot with no class still counts towards that size.
    """
    plots = matrix.plots
    assert plots is not None
    names, weights = plots.labels("stratum"), plots.numbers("weight")
    if (bad := (names == "") | ~np.isfinite(weights) | (weights <= 0)).any():
        raise BurnframeError(
            f"in {plots.source}, {listing(plots.take(bad).names)} have no stratum, or no weight "
            "above 0",
            "Fill them in, or remove plots that were not drawn with the rest.",
        )
    groups = {name: names == name for name in dict.fromkeys(names.tolist())}
    own = zip(names, _map_classes(map, plots), strict=True)
    even = all(np.ptp(weights[group]) == 0 for group in groups.values())
    if even and all(plain_class(name) == plain_class(under) for name, under in own):
        # The map knows its classes' sizes, even if plots that were not visited have been deleted.
        return classes_as_strata(map, matrix)
    sizes = plots.numbers("stratum_ha") if "stratum_ha" in plots.attributes else weights * np.nan
    return [
        _stratum(
            name, _size(sizes[group], weights[group]), plots.take(group), weights[group], matrix
        )
        for name, group in groups.items()
    ]


def interior_hectares(map: ClassMap, matrix: ErrorMatrix) -> Float64Array | None:
    """Return the sampled area of each of the matrix's classes, if edges were left out of it."""
    if matrix.plots is None or not all(
        n.endswith(INTERIOR) for n in matrix.plots.labels("stratum")
    ):
        return None
    strata = carried_strata(map, matrix)
    return np.asarray(sum(s.size * s.counts.sum(axis=1) / s.counts.sum() for s in strata))


def _size(stated: Float64Array, weights: Float64Array) -> float:
    """Take a stratum's stated area, which holds even if some of its rows have been deleted."""
    return float(stated[0] if stated[0] > 0 else weights.sum())


def _map_classes(map: ClassMap, plots: Features) -> StrArray:
    return np.array([map.legend[code] for code in plots.column("map_code")])


def _stratum(
    name: str, size: float, plots: Features, weights: Float64Array | float, matrix: ErrorMatrix
) -> Stratum:
    seen = plots.column("counted_as") != ""
    pairs = zip(plots.column("map_code")[seen], plots.column("counted_as")[seen], strict=True)
    index = matrix.classes.index
    cells = np.array([(index(matrix.legend[code]), index(true)) for code, true in pairs], np.intp)
    weights = np.broadcast_to(weights, len(plots))[seen]
    counts = effective_counts(cells.reshape(-1, 2), weights, len(matrix.classes))
    return Stratum(name, size, len(cells), counts)
