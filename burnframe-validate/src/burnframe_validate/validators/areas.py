"""The ground area of each class of a map, and of what it could not class."""

import math
from collections.abc import Mapping

from burnframe import BURN_CLASSES, ClassMap, Component, Skip, Table, listing
from burnframe_validate.wording import hectares, percent

# What a reader calls the reasons whose own label is jargon.
REASONS = {"fill": "no data", "no model": "no model fits", "terrain": "terrain shadow"}


class Areas(Component):
    """Hectares of each class, and of the ground that has no class, by the reason for it."""

    name = "areas"
    # Not a `Validator`, whose options describe a reference.
    kind = "validator"

    def __call__(self, map: ClassMap) -> Table:
        if map.grid.crs is None:
            raise Skip("the map has no coordinate system, so its areas are unknown")
        mapped, unmapped = map.hectares(), map.unmapped_hectares()
        self.findings.record(hectares=mapped, unmapped_hectares=unmapped)
        unmapped = {REASONS.get(reason, reason): area for reason, area in unmapped.items()}
        self.findings.headline(_headline(mapped, unmapped), lead=True)
        self.findings.show(_table(mapped, unmapped), key=True)
        rest = [(f"not mapped: {reason}", area) for reason, area in unmapped.items()]
        return Table("Area by class", ["class", "hectares"], [*mapped.items(), *rest])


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
        each = [f"{hectares(area)} ha of {name}" for name, area in mapped.items()]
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
    return Table("Area by class", ["Class", "Hectares", "Share"], rows, caption)
