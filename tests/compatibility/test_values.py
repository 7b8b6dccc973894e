"""Defaults, return types, codes and constants stay as they are pinned in `pins/`."""

import dataclasses
import inspect
from collections.abc import Mapping
from enum import Enum
from functools import cached_property
from importlib import import_module
from typing import Literal, NamedTuple, get_args, get_origin

import numpy as np
import pytest
import typer
from numpy.typing import NDArray
from pydantic import BaseModel
from pyproj import CRS

from burnframe.cli.app import app
from burnframe.components.registry import registry
from burnframe.formats.images.scene_file import BandEntry, Description
from burnframe.recipes.model import InputSpec, Recipe
from compatibility.pinning import changes, hold
from compatibility.spelling import resolved, type_text, value_text

PACKAGES = ["burnframe", *(f"burnframe_{p}" for p in ("sensors", "unmix", "classify", "validate"))]
CONSTANT = str | int | float | tuple | list | frozenset | Mapping | CRS


def function_facts(name, function):
    signature = inspect.signature(function)
    for parameter in signature.parameters.values():
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name})", value_text(parameter.default)
    if signature.return_annotation is not signature.empty:
        yield f"{name} returns", type_text(resolved(signature.return_annotation, function))


def constant_facts(name, value):
    if isinstance(value, Mapping):
        yield from ((f"{name}[{key}]", value_text(member)) for key, member in value.items())
    elif isinstance(value, CONSTANT):
        yield name, value_text(value)


def choices(hint):
    if get_origin(hint) is Literal:
        return get_args(hint)
    return [choice for member in get_args(hint) for choice in choices(member)]


def option_facts(name, model):
    for option, field in model.model_fields.items():
        if not field.is_required():
            yield f"{name}({option})", value_text(field.get_default(call_default_factory=True))
        for choice in choices(field.annotation):
            yield f"{name}({option}) takes {value_text(choice)}", None


def field_facts(name, cls):
    """The defaults and types of the fields of a dataclass or a named tuple."""
    for parameter in inspect.signature(cls).parameters.values():
        if parameter.default is not parameter.empty:
            field = getattr(cls, "__dataclass_fields__", {}).get(parameter.name)
            made = field and field.default_factory is not dataclasses.MISSING
            default = field.default_factory() if made else parameter.default
            yield f"{name}({parameter.name})", value_text(default)
        if not parameter.name.startswith("_"):
            yield f"{name}.{parameter.name} is", type_text(resolved(parameter.annotation, cls))


def class_facts(name, cls):
    if issubclass(cls, Enum):
        yield from ((f"{name}.{key}", value_text(m.value)) for key, m in cls.__members__.items())
        return
    fields = getattr(cls, "__dataclass_fields__", getattr(cls, "_fields", ()))
    if fields:
        yield from field_facts(name, cls)
    if issubclass(cls, BaseModel):
        yield from option_facts(name, cls)
    owners = [c for c in cls.__mro__ if c.__module__.startswith("burnframe")]
    for member in {member for owner in owners for member in vars(owner)} - {*fields}:
        special = member == "__call__" or (member == "__init__" and not fields)
        if member.startswith(("_", "model_")) and not special:
            continue
        found = inspect.getattr_static(cls, member)
        if isinstance(found, property | cached_property):
            getter = found.fget if isinstance(found, property) else found.func
            yield f"{name}.{member} is", dict(function_facts("", getter)).get(" returns")
        elif inspect.isfunction(function := getattr(found, "__func__", found)):
            yield from function_facts(f"{name}.{member}", function)
        else:
            yield from constant_facts(f"{name}.{member}", found)


def package_facts(package):
    module = import_module(package)
    for name in module.__all__:
        value = getattr(module, name)
        if get_args(value):
            yield f"{name} is", type_text(value)
        elif inspect.isclass(value):
            yield from class_facts(name, value)
        elif inspect.isfunction(inspect.unwrap(value)):
            yield from function_facts(name, value)
        else:
            yield from constant_facts(name, value)


def members_of_siblings(name):
    """Whether a sibling's fact is public: its classes' other members are core's, or inner."""
    member = name.partition("(")[0].partition(" ")[0].partition(".")[2]
    return member in ("", "__call__", "name", "fit", "select", "read")


@pytest.mark.parametrize("package", PACKAGES)
def test_defaults_types_and_constants_are_kept(package):
    facts = dict(package_facts(package))
    hold(package, facts, None if package == "burnframe" else filter(members_of_siblings, facts))


def test_the_options_of_components_with_no_public_class_are_kept():
    modules = [import_module(package) for package in PACKAGES]
    exported = [getattr(module, name) for module in modules for name in module.__all__]
    facts, public = {}, []
    for entry in registry().entries:
        if entry.distribution.startswith("burnframe-") and entry.kind != "recipe":
            facts |= (found := dict(option_facts(f"{entry.kind} {entry.name}", entry.item)))
            public += [] if any(entry.item is item for item in exported) else found
    hold("components", facts, public)


def test_the_defaults_of_flags_and_file_fields_are_kept():
    facts = {
        f"command {name} {flag}": value_text(parameter.default)
        for name, command in typer.main.get_command(app).commands.items()
        for parameter in command.params
        for flag in parameter.opts
        if not parameter.required
    }
    for model in (Recipe, InputSpec, Description, BandEntry):
        facts |= option_facts(f"file {model.__name__}", model)
    hold("commands-and-files", facts)


def test_a_change_is_told_from_an_addition():
    pinned = ["a = 1", "b"]
    assert changes(pinned, {"a": "1", "b": None, "c": "3"}) == []
    assert changes(pinned, {"a": "2"}) == ["a = 1  (now 2)", "b  (now gone)"]


def test_a_type_is_spelled_without_its_alias_or_module():
    class Private(NamedTuple):
        score: NDArray[np.float32]
        crs: CRS | None

    assert type_text(Private) == "(score: array[float32], crs: CRS | None)"
