"""The JSON Schema of recipe files, for editors."""

from typing import Any

from pydantic.errors import PydanticUserError

from burnframe.components.ports import ports_of
from burnframe.components.registry import STEP_KINDS, Entry, registry
from burnframe.recipes.help_text import help_text
from burnframe.recipes.model import Recipe

REFERENCE = {"type": "string", "pattern": r"^\$"}


def recipe_schema() -> dict[str, Any]:
    """Return the schema, in which each installed component brings its own ports and options."""
    schema = Recipe.model_json_schema()
    schema["$defs"]["StepSpec"]["allOf"] = [
        {
            "if": {"properties": {"use": {"enum": [entry.name, entry.full_name]}}},
            "then": _step(entry, schema["$defs"]),
        }
        for entry in registry().of_kind(*STEP_KINDS)
    ]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _step(entry: Entry, definitions: dict[str, Any]) -> dict[str, Any]:
    try:
        own = entry.item.model_json_schema()
    except PydanticUserError:  # an option of a type that JSON cannot describe
        return {}
    for name, definition in own.get("$defs", {}).items():
        # An option that is a component is written as a step is.
        nested = any(
            name == base.__name__
            for e in registry().of_kind(*STEP_KINDS)
            for base in e.item.__mro__
        )
        if "description" in definition:
            definition["description"] = help_text(definition["description"])
        definitions.setdefault(name, {"type": ["object", "string"]} if nested else definition)
    options = {
        name: {"anyOf": [option, REFERENCE], "description": option.get("description", "")}
        for name, option in own.get("properties", {}).items()
    }
    ports = ports_of(entry.item)
    wires = {
        name: {"anyOf": [{"type": "array", "items": REFERENCE}, REFERENCE]}
        if port.many
        else REFERENCE
        for name, port in ports.items()
    }
    return {
        "description": help_text(own.get("description")),
        "properties": {"use": {"type": "string"}, **wires, **options},
        "required": [*own.get("required", []), *(n for n, port in ports.items() if port.required)],
        "additionalProperties": False,
    }
