"""Comparing a class map with plots, polygons or another map, by the names of their classes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from burnframe.arrays import Float32Array
from burnframe.errors import BurnframeError, listing, suggest
from burnframe.findings import Findings
from burnframe.parsing import as_code, as_label
from burnframe.reference_data.class_codes import usual_legend
from burnframe.reference_data.error_matrix import ErrorMatrix
from burnframe.reference_data.field_plots import field_classes
from burnframe.reference_data.sampling import pixels_under
from burnframe.values.class_names import burn_name, with_burn_names
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.grid import Grid
from burnframe.values.legends import BURN_CLASSES, NO_DATA, legend_for, shared_names

CODES = NO_DATA + 1  # how many a class map can hold, with that of no data


def compare(
    map: ClassMap,
    reference: Features | ClassMap,
    column: str | None = None,
    mapping: Mapping[str, str] | None = None,
) -> ErrorMatrix:
    """Cross-tabulate a map against a reference: at points, or else pixel by pixel.

    Classes are matched by name, not by code. Burn classes are merged as far as the coarser legend
    needs, so a severity map can be scored against a perimeter.

    Parameters
    ----------
    map : ClassMap
        The map to judge. Reference that falls on its missing pixels is counted in `unmapped`.
    reference : Features or ClassMap
        Points count once each. Polygons and maps are brought to the map's grid.
    column : str, optional
        The features' column of classes or of CBI; by default `class`, or else `cbi`.
    mapping : mapping of str to str, optional
        New names for foreign classes or codes, as ``{"2": "low"}``. An empty name leaves one out.

    Returns
    -------
    ErrorMatrix
        Counts of plots or of pixels, with the map's classes as rows.

    Examples
    --------
    >>> mapped = ClassMap.from_array([[0, 1, 3, 3]], {0: "unburned", 1: "low", 3: "high"})
    >>> truth = ClassMap.from_array([[0, 0, 1, 1]], {0: "unburned", 1: "burned"})
    >>> matrix = compare(mapped, truth)
    >>> matrix.classes, matrix.counts.tolist()
    (('unburned', 'burned'), [[1, 0], [1, 2]])
    """
    if isinstance(reference, Features) and (shapely.area(reference.geometry) > 0).any():
        reference = rasterised(reference, map.grid, column)
    if isinstance(reference, Features):
        labels = field_classes(reference, column)
        legend = dict(enumerate(dict.fromkeys(labels[labels != ""].tolist())))
        if len(legend) >= NO_DATA:
            raise BurnframeError(
                f"{reference.source} has {len(legend)} classes", "Check the column."
            )
        pixels_under(map.codes, reference, labels != "")  # names the plots that cannot be scored
        owners, *position = reference.pixels(map.grid)
        values = map.codes.at(*position).ravel()
        codes = {label: code for code, label in legend.items()}
        observed = np.array([codes.get(label, NO_DATA) for label in labels[owners]], np.float32)
        pairs, unit = _pairs(values, observed), "plots"
    else:
        legend = dict(reference.legend)
        pairs, unit = sum(map.codes.scan(_pairs, reference.resample_to(map.grid).codes)), "pixels"  # type: ignore[assignment]
    ours, theirs = aligned_legends(map.legend, legend, mapping or {})
    classes = tuple(legend_for(name for name in (*ours.values(), *theirs.values())).values())
    rows, cols = (
        np.array([[names.get(code) == name for code in range(CODES)] for name in classes], np.int64)
        for names in (ours, theirs)
    )
    unmapped = tuple((pairs[NO_DATA] @ cols.T).tolist())
    matrix = ErrorMatrix(classes, rows @ pairs @ cols.T, unmapped, unit, ours)
    if not matrix.total:
        raise BurnframeError(
            "the map and the reference have no valid pixel in common",
            "Check that they cover the same ground, and the option mapping.",
        )
    if not isinstance(reference, Features):
        return replace(matrix, complete=bool((rows @ pairs).sum() == matrix.total))
    mapped = np.isin(values, list(ours))
    plots = reference.take(owners[mapped]).with_column("map_code", values[mapped].astype(np.intp))
    counted_as = [theirs.get(int(code), "") for code in observed[mapped]]
    return replace(matrix, plots=plots.with_column("counted_as", counted_as))


def aligned_legends(
    ours: Mapping[int, str], theirs: Mapping[int, str], mapping: Mapping[str, str]
) -> tuple[dict[int, str], dict[int, str]]:
    """Rename the classes of a map and of its reference so that they can be set side by side."""
    mapping = {
        burn_name(as_code(as_label(old))): burn_name(as_label(new)) for old, new in mapping.items()
    }
    ours, theirs = (
        {code: burn_name(as_code(n)) for code, n in side.items()} for side in (ours, theirs)
    )
    numbered = [all(name.isdigit() for name in side.values()) for side in (ours, theirs)]
    codes, their_codes = set(ours.values()), set(theirs.values())
    if all(numbered) and not mapping and codes >= their_codes and not codes <= set("0123"):
        Findings.current().assume("Took each code to mean the same in the map and the reference.")
        return dict(ours), dict(theirs)
    # Two sets of codes need not mean the same: the mapping is then the reference's alone.
    ours = _named(ours, {} if all(numbered) else mapping, "the map")
    theirs = _named(theirs, mapping, "the reference")
    if all(name in BURN_CLASSES for name in ours.values()):
        for name in theirs.values():
            if name not in BURN_CLASSES:
                raise BurnframeError(
                    f"the reference has the class '{name}', which a burn map does not",
                    f"{suggest(name, BURN_CLASSES)} Correct it, or use the option mapping.",
                )
    shared = shared_names([*ours.values(), *theirs.values()])
    if merged := [f"{old} as {new}" for old, new in shared.items() if old != new]:
        Findings.current().note(f"To compare the legends, counted {listing(merged)}.")
    ours, theirs = ({code: shared[name] for code, name in side.items()} for side in (ours, theirs))
    if not set(ours.values()) & set(theirs.values()) and not shared.keys() <= BURN_CLASSES.keys():
        raise BurnframeError(
            f"the map's classes ({listing(list(ours.values()))}) are not the reference's "
            f"({listing(list(theirs.values()))})",
            'Rename them with the option mapping, as in mapping={scar = "burned"}.',
        )
    return ours, theirs


def rasterised(polygons: Features, grid: Grid, column: str | None = None) -> ClassMap:
    """Rasterise polygons into a class map.

    Parameters
    ----------
    polygons : Features
        In any CRS. With no class, or none but `burned`, they are taken as a fire's perimeter.
    grid : Grid
        That of the result.
    column : str, optional
        The column of classes or of CBI; by default `class`, or else `cbi`.

    Returns
    -------
    ClassMap
        For a perimeter, burned inside and unburned outside. Otherwise a pixel is missing where
        no class covers it, or more than one does.
    """
    classed = column or {"class", "cbi"} & polygons.attributes.keys()
    for name in () if classed else polygons.attributes:
        if "unburned" in with_burn_names(polygons.labels(name)):
            raise BurnframeError(
                f"{polygons.source} has no column 'class', but '{name}' holds classes",
                f"Say so with the reader's option columns.class={name}.",
            )
    labels = field_classes(polygons, column) if classed else np.full(len(polygons), "burned")
    if set(labels) == {"burned"}:
        Findings.current().assume(
            f"Took all inside {polygons.source} as burned, all outside as not."
        )
        return ClassMap(polygons.cover(grid), {0: "unburned", 1: "burned"})
    polygons.cover(grid)  # refuses polygons that are all off the grid
    shown = shapely.intersects(polygons.in_pixels(grid), shapely.box(0, 0, *grid.shape[::-1]))
    shown &= (shapely.area(polygons.geometry) > 0) & (labels != "")
    names = list(dict.fromkeys(labels[shown].tolist()))
    if not 0 < len(names) < NO_DATA:
        raise BurnframeError(
            f"{polygons.source} has {len(names)} classes here", "Check the column."
        )
    first, *rest = (polygons.take(shown & (labels == name)).cover(grid) for name in names)
    return ClassMap(first.map(_sole_class, *rest, bands=["class"]), dict(enumerate(names)))


def _named(legend: Mapping[int, str], mapping: Mapping[str, str], what: str) -> dict[int, str]:
    names = {code: mapping.get(name, name) for code, name in legend.items()}
    numbers = [name for name in names.values() if name.isdigit()]
    if numbers and len(numbers) == len(names) and (usual := usual_legend(numbers, what)):
        return {code: usual[number] for code, number in names.items()}
    if len(numbers) == len(names):
        raise BurnframeError(
            f"{what} has the codes {listing(numbers)} and no legend",
            'Name them with its reader\'s option, as in INPUT.legend={0 = "unburned", 4 = "high"}, '
            "or the reference's with this step's option mapping.",
        )
    if numbers:
        Findings.current().note(f"Left out {what}'s codes {listing(numbers)}, which have no name.")
    return {code: name for code, name in names.items() if name and not name.isdigit()}


def _pairs(mapped: Float32Array, reference: Float32Array) -> NDArray[np.int64]:
    rows, cols = (
        np.nan_to_num(c, nan=NO_DATA).astype(np.intp).ravel() for c in (mapped, reference)
    )
    return np.bincount(rows * CODES + cols, minlength=CODES**2).reshape(CODES, CODES)


def _sole_class(*covers: Float32Array) -> Float32Array:
    """Return the index of the one class that covers a pixel; none or several leave it missing."""
    stack = np.concatenate(covers)
    return np.where(stack.sum(axis=0) == 1, stack.argmax(axis=0), np.nan).astype(np.float32)
