"""The ground area of each class of a map, and of what it could not class."""

import math
from collections.abc import Mapping
from itertools import zip_longest

import numpy as np

from burnframe import BURN_CLASSES, ClassMap, Component, Features, Singles, Skip, Table, listing
from burnframe_validate.wording import hectares, percent

# What a reader calls the reasons whose own label is jargon.
REASONS = {"fill": "no data", "no model": "no model fits", "terrain": "terrain shadow"}


class Areas(Component):
    """Hectares of each class, and of the ground that has no class, by the reason for it."""

    name = "areas"
    # Not a `Validator`, whose options describe a reference.
    kind = "validator"

    def __call__(self, map: ClassMap, perimeter: Features | None = None) -> Table:
        if map.grid.crs is None:
            raise Skip("the map has no coordinate system, so its areas are unknown")
        mapped, unmapped = map.hectares(), map.unmapped_hectares()
        self.findings.record(hectares=mapped, unmapped_hectares=unmapped)
        unmapped = {REASONS.get(reason, reason): area for reason, area in unmapped.items()}
        self.findings.headline(_headline(mapped, unmapped), lead=True)
        self.findings.show(_table(mapped, unmapped), key=True)
        if perimeter is not None and unmapped:
            self._report_hidden(map, perimeter)
        rest = [(f"not mapped: {reason}", area) for reason, area in unmapped.items()]
        return Table("Area by class", ["class", "hectares"], [*mapped.items(), *rest])

    def _report_hidden(self, map: ClassMap, perimeter: Features) -> None:
        codes = perimeter.cover(map.grid).map(_unseen_inside, map.codes)
        inside = ClassMap(codes, {1: "seen", 2: "unseen"}).hectares()
        self.findings.record(unmapped_hectares_inside=inside["unseen"])
        if inside["unseen"]:
            self.findings.headline(
                f"Of the {hectares(sum(inside.values()))} ha inside the perimeter, "
                f"{hectares(inside['unseen'])} ha could not be mapped."
            )


def _unseen_inside(inside: Singles, codes: Singles) -> Singles:
    return np.asarray(inside * (1 + np.isnan(codes)))


def _headline(mapped: Mapping[str, float], unmapped: Mapping[str, float]) -> str:
    total = sum(mapped.values())
    if not total:
        sentence = "No ground is mapped"
    elif mapped.keys() <= BURN_CLASSES.keys():
        burned = {name: area for name, area in mapped.items() if name != "unburned"}
        area = hectares(sum(burned.values()))
        sentence = f"The map shows {area} of {hectares(total)} ha as burned"
        if burned.keys() - {"burned"} and any(burned.values()):
            sentence += f": {_each(burned)} severity"
    else:
        each = [
            f"{hectares(area)} ha of {'code ' * name.isdigit()}{name}"
            for name, area in mapped.items()
        ]
        sentence = f"{hectares(total)} ha are mapped: {listing(each, 6)}"
    if unmapped:
        why = [f"{hectares(area)} ha ({reason})" for reason, area in unmapped.items()]
        sentence += f"; not mapped: {listing(why)}"
    return f"{sentence}."


def _each(areas: Mapping[str, float]) -> str:
    return listing([f"{hectares(area)} ha {name}" for name, area in areas.items()], 5)


def _table(mapped: Mapping[str, float], unmapped: Mapping[str, float]) -> Table:
    total = sum(mapped.values())
    rows = [
        [name, hectares(area), percent(area / total if total else math.nan)]
        for name, area in (*mapped.items(), ("Total mapped", total))
    ]
    rows += [[f"Not mapped: {reason}", hectares(area), ""] for reason, area in unmapped.items()]
    caption = "The ground area of the map's pixels, not adjusted for the map's errors."
    columns = ["Class", "Hectares", "Share"]
    burned = [area * (name != "unburned") for name, area in mapped.items()]
    if mapped.keys() <= BURN_CLASSES.keys() and sum(area > 0 for area in burned) > 1:
        columns.append("Share of the burn")
        shares = [percent(area / sum(burned)) if area else "" for area in burned]
        rows = [[*row, share] for row, share in zip_longest(rows, shares, fillvalue="")]
    return Table("Area by class", columns, rows, caption)
