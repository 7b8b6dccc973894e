"""Merging the classes of a map, as into burned and unburned."""

from typing import NamedTuple, Self

from pydantic import ConfigDict, Field, model_validator

from burnframe import (
    BURN_CLASSES,
    AreaUnit,
    BurnframeError,
    ClassMap,
    Table,
    Transform,
    suggest,
)


class Merged(NamedTuple):
    """The map, and the name on it of each former class."""

    classes: ClassMap
    names: dict[str, str]


class MergeClasses(Transform):
    """Merge a map's classes into burned and unburned, or under other names, if told to."""

    name = "merge-classes"
    model_config = ConfigDict(
        coerce_numbers_to_str=True, str_strip_whitespace=True, str_to_lower=True
    )

    burned: tuple[str, ...] = ()
    """The classes that count as burned. All others become unburned."""

    names: dict[str, str] = Field(default_factory=dict)
    """New names by old, as {bus = "bur", cloud = ""}; "" leaves a class unmapped. With `burned`,
    these are the exceptions."""

    @model_validator(mode="after")
    def _one_name_each(self) -> Self:
        if twice := sorted(set(self.burned) & set(self.names)):
            raise ValueError(f"{twice[0]} is in both burned and names")
        return self

    def __call__(self, map: ClassMap) -> Merged:
        """Rename the classes by the options.

        Parameters
        ----------
        map : ClassMap
            It must have every class that the options name.

        Returns
        -------
        Merged
            The map as `classes`, and in `names` the new name of each former class.
        """
        own = list(map.legend.values())
        for name in (*self.burned, *self.names):
            if name not in own:
                raise BurnframeError(f"the map has no class '{name}'", suggest(name, own))
        if not (self.burned or self.names):
            if not set(own) <= BURN_CLASSES.keys():
                self.findings.note("No classes were merged; the option burned makes a burn map.")
            return Merged(map, {name: name for name in own})
        usual = {name: "burned" if name in self.burned else "unburned" for name in own}
        names = (usual if self.burned else {name: name for name in own}) | self.names
        if not any(names.values()):
            raise BurnframeError("the option names leaves no class on the map", "Keep one.")
        self._report(map, names)
        return Merged(map.renamed(names), names)

    def _report(self, map: ClassMap, names: dict[str, str]) -> None:
        self.findings.record(names=names)
        if map.grid.crs is None:
            return
        hectares = map.hectares()
        total = sum(hectares.values()) or 1
        self.findings.record(hectares=hectares)
        unit = AreaUnit.current()
        rows = [
            [name, names[name] or "not mapped", unit.number(area), f"{100 * area / total:.1f} %"]
            for name, area in hectares.items()
        ]
        self.findings.show(
            Table("Classes before merging", ["Class", "Counted as", unit.heading, "Share"], rows)
        )
