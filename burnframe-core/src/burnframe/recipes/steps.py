"""The steps of a plan, and which of them a run needs."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from burnframe.components.base import Component
from burnframe.recipes.scope import Ref


@dataclass(frozen=True)
class Step:
    """A component to call. A port holds a `Ref`, a list of them, or a plain value."""

    name: str
    component: Component
    ports: Mapping[str, Any]


def needed(
    steps: Sequence[Step], offered: Mapping[str, set[str]], wanted: Collection[str]
) -> list[Step]:
    """Drop the steps that lead only to outputs which nothing uses, and nobody wants.

    `offered` has the steps behind each recipe's outputs, and `wanted` those behind the outputs to
    write. A step whose result its own recipe never uses is there for what it says, such as a
    warning. So it stays, whether it is a component or a whole recipe.
    """
    sources = {step.name: sources_of(step.ports.values()) for step in steps}
    users = sources | {f"{recipe}.": names for recipe, names in offered.items()}
    used = {
        step
        for user, names in users.items()
        for name in names
        for step in accumulate(name.split("."), "{}.{}".format)
        if not user.startswith(f"{step}.")
    }
    unwanted = offered[""] - set(wanted)
    speaking = (names for recipe, names in offered.items() if recipe and recipe not in used)
    wanted, kept = set(wanted).union(*speaking), []
    for step in reversed(steps):
        speaks = step.name not in used or step.component.kind == "validator"
        if speaks or step.name in wanted or ("." not in step.name and step.name not in unwanted):
            kept.append(step)
            wanted |= sources[step.name]
        elif step.name in unwanted:
            unwanted |= sources[step.name]
    return kept[::-1]


def sources_of(values: Iterable[Any]) -> set[str]:
    members = (m for value in values for m in (value if isinstance(value, list) else [value]))
    return {member.name for member in members if isinstance(member, Ref)}
