"""What `$name` and `$name.part` mean at one place in a recipe."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from burnframe.components.ports import Port, Types, type_names
from burnframe.errors import BurnframeError, suggest


@dataclass(frozen=True)
class Ref:
    """An input or a step's result, which may turn out to be absent.

    Attributes:
        name: The input, or the step by its full name.
        part: A field of the result.
        types: What it may be.
        scalar: Whether it is a number, text or point input. One that is given is not a `Ref`.
        optional: Whether the part is absent, and no fault, if the step does not give it.
    """

    name: str
    part: str | None = None
    types: Types = ()
    scalar: bool = False
    optional: bool = False

    def __str__(self) -> str:
        return f"${self.name}.{self.part}" if self.part else f"${self.name}"


@dataclass
class Scope:
    """The inputs and the earlier steps of one recipe.

    Attributes:
        values: A `Ref` or a scalar for each `name` and `name.part`.
        unknown: Steps whose parts cannot be checked, since they are faulty or not annotated.
        swapped: Steps given another component, which may lack parts of the one that they had.
    """

    values: dict[str, Any] = field(default_factory=dict)
    unknown: set[str] = field(default_factory=set)
    swapped: set[str] = field(default_factory=set)

    def define(self, name: str, full_name: str, parts: Mapping[str | None, Types] | None) -> None:
        for part, types in (parts or {None: ()}).items():
            self.values[f"{name}.{part}" if part else name] = Ref(full_name, part, types)
        if parts is not None:
            self.unknown.discard(name)

    def adopt(self, name: str, outputs: Mapping[str, Any]) -> None:
        """Make an inner recipe's outputs the parts of its step, the first being `$name`."""
        self.values |= {f"{name}.{part}": value for part, value in outputs.items()}
        if outputs:
            self.values[name] = next(iter(outputs.values()))
        self.unknown.discard(name)

    def look_up(self, reference: Any) -> Any:
        if not (isinstance(reference, str) and reference.startswith("$")):
            raise BurnframeError(
                f"{reference!r} is not a reference",
                'Write "$NAME", for an input or an earlier step.',
            )
        key = reference[1:]
        name, _, part = key.partition(".")
        if key in self.values:
            return self.values[key]
        if name in self.swapped and name in self.values:
            return Ref(self.values[name].name, part, optional=True)
        if name in self.unknown:
            return Ref(self.values[name].name if name in self.values else name, part or None)
        raise BurnframeError(
            f"{reference} is not an input, an earlier step or a part of one",
            suggest(reference, (f"${known}" for known in self.values)),
        )

    def connect(self, port: Port, written: Any) -> Any:
        """Resolve what a recipe wrote for a port, and check its type."""
        if port.many:
            members = written if isinstance(written, list) else [written]
            return [self.connect(Port(port.types, True, False), member) for member in members]
        value = self.look_up(written)
        types = value.types if isinstance(value, Ref) else (type(value),)
        if not port.takes(types):
            raise BurnframeError(
                f"it takes a {type_names(port.types)}, but {written} is a {type_names(types)}",
                "Connect another input or step.",
            )
        return value

    def fill(self, written: Any) -> Any:
        """Put scalar inputs into an option. An absent one gives None, and so the default."""
        if isinstance(written, dict):
            filled = {key: self.fill(value) for key, value in written.items()}
            return {key: value for key, value in filled.items() if value is not None}
        if isinstance(written, list):
            return [self.fill(value) for value in written]
        if not (isinstance(written, str) and written.startswith("$")):
            return written
        value = self.look_up(written)
        if isinstance(value, Ref) and not value.scalar:
            raise BurnframeError(
                f"an option cannot take {written}", "It can take a number, text or point input."
            )
        return None if isinstance(value, Ref) else value
