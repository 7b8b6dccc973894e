"""What a component takes and gives, read from the signature of its `__call__`."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial, wraps
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from burnframe.errors import BurnframeError

# The classes that a value may be. Empty means that it is not known.
Types = tuple[type, ...]


@dataclass(frozen=True)
class Port:
    """A parameter of `__call__`. With `many`, it takes a list of values."""

    types: Types
    required: bool
    many: bool
    takes_none: bool = False
    guessed: bool = False  # its types are those of its namesake in a base class

    def takes(self, types: Types) -> bool:
        from burnframe.components.per_date import with_stacks

        wanted = with_stacks(self.types)
        return not (wanted and types) or any(issubclass(kind, wanted) for kind in types)


def ports_of(component: type) -> dict[str, Port]:
    return _ports(_call_of(component))


def _ports(call: Callable[..., Any]) -> dict[str, Port]:
    hints = _hints(call)
    ports = {}
    for name, parameter in list(inspect.signature(call).parameters.items())[1:]:
        hint = hints.get(name)
        many = get_origin(hint) in (Sequence, list)
        types = _types(get_args(hint)[0] if many else hint)
        ports[name] = Port(
            types, parameter.default is parameter.empty, many, NoneType in get_args(hint)
        )
    return ports


def parts_of(component: type) -> dict[str | None, Types] | None:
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


def converting(call: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a `__call__` so that each port gets the type that it asks for. The signature stays.

    A port for one image that is given a time stack has the call made on each date.
    """

    @wraps(call)
    def convert_and_call(self: Any, /, *given: Any, **named: Any) -> Any:
        from burnframe.components.per_date import on_each_date, varies

        ports, in_order = _ports_to_fit(self.__class__, call)
        every = {**dict(zip(in_order, given, strict=False)), **named}
        if changing := {k: v for k, v in every.items() if k in ports and varies(v, ports[k].types)}:
            return on_each_date(partial(convert_and_call, self), every, changing)

        def fit(name: str, value: Any) -> Any:
            try:
                return fitted(value, ports[name]) if name in ports else value
            except BurnframeError as error:
                raise BurnframeError(
                    f"{name} of {self.name}: {error.cause}", error.remedy
                ) from None

        first = [fit(name, value) for name, value in zip(in_order, given, strict=False)]
        return call(self, *first, *given[len(first) :], **{k: fit(k, v) for k, v in named.items()})

    convert_and_call.converts = True  # type: ignore[attr-defined]
    return convert_and_call


def fitted(value: Any, port: Port) -> Any:
    """Return a value as a port takes it. Only a port for one of burnframe's types is checked."""
    if not any(kind.__module__.startswith("burnframe.") for kind in port.types):
        return value
    if value is None and (port.takes_none or not port.required):
        return value
    if port.guessed:
        from burnframe.formats.opening import needs_opening

        if not needs_opening(value):
            return value
    if port.many:
        members = value if isinstance(value, list | tuple | Iterator) else [value]
        return [fitted(member, Port(port.types, True, False)) for member in members]
    if isinstance(value, port.types) or (isinstance(value, Real) and float in port.types):
        return value
    from burnframe.formats.opening import VALUE_TYPES, convert

    if names := [name for name, kind in VALUE_TYPES.items() if kind in port.types]:
        return convert(value, names)
    raise BurnframeError(f"it is a {type(value).__name__}", f"It takes a {type_names(port.types)}.")


@lru_cache(maxsize=512)
def _ports_to_fit(component: type, call: Callable[..., Any]) -> tuple[dict[str, Port], list[str]]:
    """Return a call's ports, and the names of those that can be given by position.

    A port with no annotation is taken to be its namesake in a base class, such as `image`.
    That is a guess, so only a file or another library's object is converted for it.
    """
    parameters = list(inspect.signature(call).parameters.values())[1:]
    ports, hints = _ports(call), _hints(call)
    for base in reversed(component.__mro__):
        inherited = _ports(vars(base)["__call__"]) if "__call__" in vars(base) else {}
        for name in (ports.keys() & inherited.keys()) - hints.keys():
            if inherited[name].types:
                ports[name] = replace(inherited[name], guessed=True)
    in_order = [p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
    return ports, in_order


def _call_of(component: type) -> Callable[..., Any]:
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
