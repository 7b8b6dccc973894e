"""What a component takes and gives, read from the signature of its `__call__`."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from burnframe.components.base import Component

# The classes that a value may be. Empty means that it is not known.
Types = tuple[type, ...]


@dataclass(frozen=True)
class Port:
    """A parameter of `__call__`. With `many`, it takes a list of values."""

    types: Types
    required: bool
    many: bool

    def takes(self, types: Types) -> bool:
        return not (self.types and types) or any(issubclass(kind, self.types) for kind in types)


def ports_of(component: type[Component]) -> dict[str, Port]:
    call = _call_of(component)
    hints = _hints(call)
    ports = {}
    for name, parameter in list(inspect.signature(call).parameters.items())[1:]:
        hint = hints.get(name)
        many = get_origin(hint) in (Sequence, list)
        types = _types(get_args(hint)[0] if many else hint)
        ports[name] = Port(types, parameter.default is parameter.empty, many)
    return ports


def parts_of(component: type[Component]) -> dict[str | None, Types] | None:
    """Return the types of `$step` under None and of each `$step.part`; None if not annotated."""
    if (result := _hints(_call_of(component)).get("return", Any)) is Any:
        return None
    if not hasattr(result, "_fields"):
        return {None: _types(result)}
    hints = _hints(result)
    parts = {name: _types(hints.get(name)) for name in result._fields}
    return {None: parts[result._fields[0]], **parts}


def type_names(types: Types) -> str:
    return " or ".join(kind.__name__ for kind in types) or "any value"


def _call_of(component: type[Component]) -> Callable[..., Any]:
    call: Callable[..., Any] = inspect.getattr_static(component, "__call__")
    return call


def _hints(annotated: Any) -> dict[str, Any]:
    try:
        return get_type_hints(annotated)
    except NameError:  # a name that the plugin imports for type checkers alone
        return {}


def _types(hint: Any) -> Types:
    members = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    members = tuple(member for member in members if member is not NoneType)
    plain = all(isinstance(member, type) and member is not Any for member in members)
    return members if plain else ()
