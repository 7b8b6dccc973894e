"""The ground area of each class of a map, and of what it could not class."""

import math
from collections.abc import Mapping
from itertools import zip_longest

import numpy as np

from burnframe import (
    BURN_CLASSES,
    AreaUnit,
    ClassMap,
    Component,
    Features,
    Float32Array,
    Skip,
    Table,
    area_text,
    hectares_on_and_off,
    listing,
)
from burnframe_validate.formatting import area_number, percent
from burnframe_validate.validators.border import holes

# What a reader calls the reasons whose own label is jargon.
REASONS = {"fill": "no data", "no model": "no model fits", "terrain": "terrain shadow"}
# The shares of a perimeter that may be off the image, and unmapped for any reason, with no warning.
MOST_OFF = 0.02
MOST_UNMAPPED = 0.25


class Areas(Component):
    """Hectares of each class, and of the ground that has no class, by the reason for it.

    Examples
    --------
    >>> from affine import Affine
    >>> from pyproj import CRS
    >>> from burnframe import Grid
    >>> grid = Grid((1, 3), CRS("EPSG:3035"), Affine(100, 0, 4_321_000, 0, -100, 3_210_000))
    >>> table = Areas()(ClassMap.from_array([[0, 1, 1]], {0: "unburned", 1: "burned"}, grid))
    >>> [(name, round(area, 2)) for name, area in table.rows]
    [('unburned', 1.0), ('burned', 2.0)]
    """

    name = "areas"
    # Not a `Validator`, whose options describe a reference.
    kind = "validator"

    def __call__(self, map: ClassMap, perimeter: Features | None = None) -> Table:
        """Sum the ground area of the pixels, with no correction for the map's errors.

        Parameters
        ----------
        map : ClassMap
            With no CRS, the step is skipped.
        perimeter : Features, optional
            The fire's outline. It warns if over 2 % of that is off the image, or over 25 % is
            not mapped. It does not clip the map.

        Returns
        -------
        Table
            `class` and `hectares`: a row for each class, then for each reason for missing pixels.
        """
        if map.grid.crs is None:
            raise Skip("the map has no coordinate system, so its areas are unknown")
        mapped, unmapped = map.hectares(), map.unmapped_hectares()
        self.findings.record(hectares=mapped, unmapped_hectares=unmapped)
        unmapped = {REASONS.get(reason, reason): area for reason, area in unmapped.items()}
        in_view = {**unmapped, "no data": holes(map) if "no data" in unmapped else 0}
        in_view = {reason: area for reason, area in in_view.items() if area}
        self.findings.headline(_headline(mapped, in_view), lead=True)
        self.findings.show(_table(mapped, in_view), key=True)
        if perimeter is not None:
            self._report_hidden(map, perimeter)
        rest = [(f"not mapped: {reason}", area) for reason, area in unmapped.items()]
        return Table("Area by class", ["class", "hectares"], [*mapped.items(), *rest])

    def _report_hidden(self, map: ClassMap, perimeter: Features) -> None:
        codes = perimeter.cover(map.grid).map(_unseen_inside, map.codes)
        inside = ClassMap(codes, {1: "seen", 2: "unseen"}).hectares()
        off = hectares_on_and_off(perimeter, map.grid)[1]
        whole, lost = sum(inside.values()) + off, inside["unseen"] + off
        self.findings.record(unmapped_hectares_inside=inside["unseen"], hectares_off_image=off)
        start = f"Of the {area_text(whole)} inside the perimeter,"
        if inside["unseen"] or off > MOST_OFF * whole:
            self.findings.headline(f"{start} {area_text(lost)} could not be mapped.")
        if off > MOST_OFF * whole:
            self.findings.warn(
                f"{start} {area_text(off)} are off the image, so the areas are of a part only. "
                "Widen any --aoi, or use images that hold the whole fire."
            )
        elif lost > MOST_UNMAPPED * whole:
            self.findings.warn(
                f"{start} {area_text(lost)} are hidden or have no data, so the areas are of a "
                "part only. Use images that show the whole fire."
            )


def _unseen_inside(inside: Float32Array, codes: Float32Array) -> Float32Array:
    return np.asarray(inside * (1 + np.isnan(codes)))


def _headline(mapped: Mapping[str, float], unmapped: Mapping[str, float]) -> str:
    total = sum(mapped.values())
    if not total:
        sentence = "No ground is mapped"
    elif mapped.keys() <= BURN_CLASSES.keys():
        burned = {name: area for name, area in mapped.items() if name != "unburned"}
        area = area_number(sum(burned.values()))
        sentence = f"The map shows {area} of {area_text(total)} as burned"
        if burned.keys() - {"burned"} and any(burned.values()):
            sentence += f": {_each(burned)} severity"
    else:
        each = [
            f"{area_text(area)} of {'code ' * name.isdigit()}{name}"
            for name, area in mapped.items()
        ]
        sentence = f"{area_text(total)} are mapped: {listing(each, 6)}"
    if unmapped:
        why = [f"{area_text(area)} ({reason})" for reason, area in unmapped.items()]
        sentence += f"; not mapped: {listing(why)}"
    return f"{sentence}."


def _each(areas: Mapping[str, float]) -> str:
    return listing([f"{area_text(area)} {name}" for name, area in areas.items()], 5)


def _table(mapped: Mapping[str, float], unmapped: Mapping[str, float]) -> Table:
    total = sum(mapped.values())
    rows = [
        [name, area_number(area), percent(area / total if total else math.nan)]
        for name, area in (*mapped.items(), ("Total mapped", total))
    ]
    rows += [[f"Not mapped: {reason}", area_number(area), ""] for reason, area in unmapped.items()]
    caption = "The ground area of the map's pixels, not adjusted for the map's errors."
    columns = ["Class", AreaUnit.current().heading, "Share"]
    burned = [area * (name != "unburned") for name, area in mapped.items()]
    if mapped.keys() <= BURN_CLASSES.keys() and sum(area > 0 for area in burned) > 1:
        columns.append("Share of the burn")
        shares = [percent(area / sum(burned)) if area else "" for area in burned]
        rows = [[*row, share] for row, share in zip_longest(rows, shares, fillvalue="")]
    return Table("Area by class", columns, rows, caption)
