"""From what a user wrote to validated options, and back."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from types import NoneType
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, to_jsonable_python
from pydantic_core.core_schema import ErrorType

from burnframe.components.base import Component, is_component
from burnframe.components.registry import STEP_KINDS, registry
from burnframe.errors import BurnframeError, listing, plain_words, suggest
from burnframe.parsing import as_number
from burnframe.paths import path_from
from burnframe.values.dates import parse_date

M = TypeVar("M", bound=BaseModel)

# As a spreadsheet writes 0.5 in much of the world. 1,500 is ambiguous, and so is refused.
DECIMAL_COMMA = re.compile(r"(?!-?[1-9]\d{0,2},\d{3}$)-?\d+,\d+", re.ASCII)

# What a value should be, for each of pydantic's kinds of error, or for the first word of a kind.
EXPECTED = {
    "int": "be a whole number",
    **dict.fromkeys(("float", "finite", "decimal"), "be a valid number"),
    "bool": "be true or false",
    "string": "be text, in quotes",
    "string_pattern_mismatch": "be a name of the form {pattern}",
    "string_too_long": "have at most {max_length} characters",
    "string_too_short": "have at least {min_length} characters",
    "path": "be the path of a file",
    **dict.fromkeys(("date", "datetime"), "be a date such as 2020-08-31"),
    **dict.fromkeys(("list", "tuple", "set", "frozen_set_type"), "be a list such as [1, 2]"),
    **dict.fromkeys(
        ("dict", "mapping", "model", "dataclass"), "be a table such as {{name = value}}"
    ),
    **dict.fromkeys(("literal", "enum"), "be {expected}"),
    "greater_than": "be greater than {gt}",
    "greater_than_equal": "be {ge} or more",
    "less_than": "be less than {lt}",
    "less_than_equal": "be {le} or less",
    "multiple_of": "be a multiple of {multiple_of}",
    "too_short": "have {min_length} or more entries",
    "too_long": "have {max_length} or fewer entries",
}
UNFIT = "should be another kind of value"


def validate(model: type[M], values: Mapping[str, Any], place: str = "") -> M:
    """Build a pydantic model, or raise one error with a line for each faulty field."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # A union reports once for each of its members; the first says enough.
        faults: dict[str, str] = {}
        for detail in error.errors():
            field = ".".join(_field_path(values, detail))
            faults.setdefault(field, _explain(model, detail))
        lines = (": ".join(filter(None, (place, field, why))) for field, why in faults.items())
        raise BurnframeError("\n".join(lines)) from None


def build(component: type[M], options: Mapping[str, Any]) -> M:
    """Make a component. An option may be a component too: `{use = "name", ...}`, or its name."""
    values: dict[str, Any] = {}
    for name, value in options.items():
        table, dot, key = name.partition(".")  # columns.cbi=total, as `inspect` is given it
        earlier = values.get(table)
        values[table] = (
            {**(earlier if isinstance(earlier, dict) else {}), key: value} if dot else value
        )
    for name, value in list(values.items()):
        if (field := component.model_fields.get(name)) is None:
            continue
        types = list(_types(field.annotation))
        if (
            isinstance(value, str)
            and value == "none"
            and NoneType in types
            and "'none'" not in str(field.annotation)
        ):
            values[name] = None  # TOML has no word for it
        elif any(issubclass(kind, Component) for kind in types):
            several = tuple in types or list in types
            values[name] = _nested(_as_list(component, name, value) if several else value)
        elif tuple in types or list in types:
            values[name] = _as_list(component, name, value)
        elif str in types and not {int, float} & set(types) and type(value) in (int, float):
            values[name] = str(value)
        elif datetime in types and str not in types and isinstance(value, str | int | float):
            values[name] = _as_date(name, value)
        elif float in types and str not in types and DECIMAL_COMMA.fullmatch(str(value)):
            values[name] = as_number(value)
    return validate(component, values)


def configured(use: Component | type[Component], options: Mapping[str, Any]) -> Component:
    """Make a component of a class, or a copy of one with some options changed."""
    if isinstance(use, type):
        return build(use, options)
    if not options:
        return use
    built = build(
        type(use), {**{key: getattr(use, key) for key in use.model_fields_set}, **options}
    )
    # A copy keeps what is no option, such as a model in a private attribute.
    return use.model_copy(update={key: getattr(built, key) for key in built.model_fields_set})


def _as_date(name: str, value: str | float) -> datetime:
    """Read any date option as people write dates. pydantic takes a number as seconds since 1970."""
    try:
        return parse_date(value)
    except BurnframeError as error:
        raise BurnframeError(f"{name}: {error.cause}", error.remedy) from None


def dump(
    component: Component, label: Callable[[Component], str] = lambda component: component.name
) -> dict[str, Any]:
    """Return a component as a recipe would spell it, with every option and its `label` as `use`."""
    options = {
        name: to_jsonable_python(_plain(getattr(component, name), label), fallback=str)
        for name in type(component).model_fields
    }
    return {"use": label(component), **options}


def located(component: type[BaseModel], options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Resolve the options that are paths, as written in a file in `folder`."""
    paths = [n for n, field in component.model_fields.items() if Path in _types(field.annotation)]
    return {
        name: path_from(folder, value) if name in paths and isinstance(value, str) else value
        for name, value in options.items()
    }


def _plain(value: Any, label: Callable[[Component], str]) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(member, label) for member in value]
    return dump(value, label) if isinstance(value, Component) else value


def _nested(value: Any) -> Any:
    if isinstance(value, list):
        return [_nested(member) for member in value]
    table = {"use": value} if isinstance(value, str) or is_component(value) else value
    use: Any = table.get("use") if isinstance(table, dict) else None
    if isinstance(use, str):
        use = registry().find(use, STEP_KINDS, "component").item
    if not is_component(use):
        return value
    return configured(use, {key: option for key, option in table.items() if key != "use"})


def _as_list(component: type[BaseModel], name: str, value: Any) -> Any:
    """Let `red,nir`, `[red,nir]` and a lone `4` stand for lists, as a shell leaves them."""
    if isinstance(value, str) and ("," in value or value.startswith("[")):
        return [word.strip(" '\"") for word in value.strip("[]").split(",") if word.strip()]
    if isinstance(value, str | int | float):
        annotation = component.model_fields[name].annotation
        alone = [k for k in get_args(annotation) if k in (str, int, float) or value in get_args(k)]
        return (
            value
            if alone and getattr(annotation, "__origin__", None) not in (tuple, list)
            else [value]
        )
    return value


def _types(annotation: Any) -> Iterator[type]:
    """Yield every class that an annotation mentions."""
    if isinstance(kind := getattr(annotation, "__origin__", annotation), type):
        yield kind
    for argument in get_args(annotation):
        yield from _types(argument)


def _field_path(values: Any, detail: ErrorDetails) -> Iterator[str]:
    """Yield the parts of an error's place that are the user's keys, not names of types."""
    for part in detail["loc"]:
        if isinstance(values, Mapping) and part in values:
            values = values[part]
        elif not (
            detail["type"] == "missing" and part == detail["loc"][-1] and isinstance(part, str)
        ):
            return
        yield str(part)


def _explain(model: type[BaseModel], detail: ErrorDetails) -> str:
    if detail["type"] == "extra_forbidden":
        for part in detail["loc"][:-1]:
            if field := model.model_fields.get(str(part)):
                model = next(
                    (k for k in _types(field.annotation) if issubclass(k, BaseModel)), model
                )
        return f"unknown option. {suggest(str(detail['loc'][-1]), model.model_fields)}"
    field = model.model_fields.get(str(next(iter(detail["loc"]), "")))
    if field and detail["type"] == "model_type":
        for wanted in (k for k in _types(field.annotation) if issubclass(k, Component)):
            names = [e.name for e in registry().of_kind(*STEP_KINDS) if issubclass(e.item, wanted)]
            return f"should be one of {listing(names)}, not {_as_written(detail['input'])}."
    if detail["type"] == "string_pattern_mismatch" and detail["loc"][-1] == "[key]":
        return "a name has only letters, digits, _ and -, and does not begin with a digit."
    if detail["type"] == "missing" and isinstance(detail["loc"][-1], int):
        return f"should have more entries than {_as_written(detail['input'])}."
    if detail["type"] == "missing":
        return "a value is missing. Add it."
    if detail["loc"] == ("version",) and isinstance(detail["input"], int):
        return f"this burnframe reads version 1, not {detail['input']!r}. Upgrade burnframe."
    message = _expected(detail)
    return f"{message}, not {_as_written(detail['input'])}." if detail["loc"] else f"{message}."


def _expected(detail: ErrorDetails) -> str:
    """Say what a value should be, in words of our own or of the component's author."""
    kind, context = detail["type"], detail.get("ctx", {})
    if kind in ("value_error", "assertion_error"):
        return plain_words(str(context.get("error", ""))).rstrip(".") or UNFIT
    if kind not in (*get_args(ErrorType), "path_type"):
        return detail["msg"]
    words = EXPECTED.get(kind) or EXPECTED.get(kind.partition("_")[0])
    numbers = {k: f"{v:g}" if isinstance(v, float) else v for k, v in context.items()}
    return f"should {words.format_map(numbers)}" if words else UNFIT


def _as_written(value: Any) -> str:
    """Spell a value as a recipe would."""
    if isinstance(value, list | tuple):
        return f"[{listing([_as_written(member) for member in value])}]"
    if isinstance(value, Mapping):
        return f"{{{listing([f'{k} = {_as_written(v)}' for k, v in value.items()])}}}"
    if isinstance(value, Component):
        return f"'{value.name}'"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return repr(value) if isinstance(value, str) else str(value)
