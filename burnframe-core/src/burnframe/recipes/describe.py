"""Descriptions of the installed recipes and components, as plain data."""

import re
from dataclasses import asdict
from types import SimpleNamespace
from typing import Any, get_type_hints

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from burnframe.components.base import Component
from burnframe.components.options import dump
from burnframe.components.ports import parts_of, ports_of, type_names
from burnframe.components.registry import HOOKS, STEP_KINDS, Entry, registry
from burnframe.errors import BurnframeError
from burnframe.recipes.help_text import help_text
from burnframe.recipes.model import Recipe, find_recipe, load_recipe

Data = dict[str, Any]

COMPONENT_KINDS = [kind for kind in HOOKS if kind != "recipe"]


def recipes() -> list[Data]:
    found = []
    for entry in registry().of_kind("recipe"):
        row: Data = {"name": entry.name, "distribution": entry.distribution, "description": ""}
        try:
            loaded = load_recipe(entry.item)
            row |= {"description": loaded.description, "inputs": _inputs(loaded)}
            row["outputs"] = list(loaded.outputs)
            registry().require(loaded.requires, "it")
        except BurnframeError as error:
            row["error"] = str(error)
        found.append(row)
    return found


def recipe(name: str) -> Data:
    path = find_recipe(name)
    loaded = load_recipe(path)
    return {"name": path.stem, "file": path, **loaded.model_dump(), "inputs": _inputs(loaded)}


def _inputs(loaded: Recipe) -> Data:
    return {
        name: {**spec.model_dump(), "required": loaded.needs(name)}
        for name, spec in loaded.inputs.items()
    }


def plugins() -> Data:
    return {
        "distributions": dict(sorted(registry().versions.items())),
        "components": [_brief(entry) for entry in registry().of_kind(*COMPONENT_KINDS)],
        "broken": registry().broken,
    }


def components(name: str) -> list[Data]:
    """Describe the components with this name, or else those of this distribution or kind."""
    if name in registry().broken:
        registry().require([name], "this listing")
    found = registry().named(name, COMPONENT_KINDS) or [
        entry
        for entry in registry().of_kind(*COMPONENT_KINDS)
        if name in (entry.distribution, entry.kind)
    ]
    return [
        _full(entry) for entry in found or [registry().find(name, COMPONENT_KINDS, "component")]
    ]


def _brief(entry: Entry) -> Data:
    return {
        "name": entry.name,
        "kind": entry.kind,
        "distribution": entry.distribution,
        "summary": " ".join(_help(entry).split("\n\n")[0].split()),
    }


def _full(entry: Entry) -> Data:
    described = _brief(entry) | {"help": _help(entry)}
    if entry.kind == "instrument":
        described["channels"] = [asdict(channel) for channel in entry.item.channels]
    if entry.kind in STEP_KINDS:
        described["ports"] = {
            name: {"type": type_names(port.types), "required": port.required, "list": port.many}
            for name, port in ports_of(entry.item).items()
        }
        parts = parts_of(entry.item) or {}
        described["parts"] = {name: type_names(types) for name, types in parts.items() if name}
    described["options"] = {name: _option(f) for name, f in entry.item.model_fields.items()}
    return described


def _option(field: FieldInfo) -> Data:
    # This strips `Annotated` at any depth, whose validators mean nothing to a user.
    kind = get_type_hints(SimpleNamespace(__annotations__={"it": field.annotation}))["it"]
    text = kind.__name__ if isinstance(kind, type) else str(kind)
    text = re.sub(r"^typing\.Optional\[(.*)\]$", r"\1", text)
    text = re.sub(r"Literal\[(.*?)\]", lambda match: match[1].replace(", ", " | "), text)
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    return {
        "type": re.sub(r"\b(?:[a-z_]+\.)+", "", text).replace(" | None", ""),
        "required": field.is_required(),
        "default": dump(default)
        if isinstance(default, Component)
        else to_jsonable_python(default, fallback=str),
        "help": " ".join((field.description or "").split()),
    }


def _help(entry: Entry) -> str:
    return help_text(entry.item.__doc__)
