"""Each public callable's docstring describes the parameters that it has, and no others."""

import importlib
import inspect
from enum import Enum
from typing import Protocol

import pytest
from numpydoc.docscrape import NumpyDocString

from burnframe import Component

PARTS = ("", "_sensors", "_unmix", "_classify", "_validate")


def ours(value):
    return getattr(value, "__module__", "").startswith("burnframe")


def public_callables():
    found = {}
    for part in PARTS:
        package = importlib.import_module(f"burnframe{part}")
        for value in filter(ours, (getattr(package, name) for name in package.__all__)):
            if inspect.isclass(value) or inspect.isroutine(value):
                found[value] = value.__qualname__
            for name, member in vars(value).items() if inspect.isclass(value) else ():
                function = getattr(member, "__func__", member)
                if inspect.isfunction(function) and is_public(value, name, function):
                    found[function] = function.__qualname__
    return [pytest.param(value, id=name) for value, name in found.items()]


def is_public(cls, name, function):
    if not ours(function) or name.startswith("model_"):
        return False
    # An override with nothing to add leaves the description to its base.
    if not function.__doc__ and any(name in vars(base) for base in cls.__mro__[1:]):
        return False
    return name == "__call__" or not name.startswith("_")


def described(value, *sections):
    docstring = NumpyDocString(inspect.cleandoc(value.__doc__ or ""))
    entries = [entry for section in sections for entry in docstring[section] if entry.desc]
    return {name.strip(" *\\") for entry in entries for name in entry.name.split(",")}


def parameters(value):
    if inspect.isclass(value) and (
        issubclass(value, Enum)
        or Protocol in value.__bases__  # it cannot be called
        or not {"__init__", "__new__"} & vars(value).keys()
    ):
        return set()
    names = inspect.signature(value).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


@pytest.mark.parametrize("value", public_callables())
def test_the_docstring_describes_each_parameter(value):
    assert value.__doc__
    if not inspect.isclass(value):
        assert described(value, "Parameters", "Other Parameters") == parameters(value)
    elif issubclass(value, Component):  # each option is described under its own line
        assert not [name for name, field in value.model_fields.items() if not field.description]
    else:
        assert described(value, "Parameters") <= parameters(value)
        assert parameters(value) <= described(value, "Parameters", "Attributes")
