"""Values and types as text that names no module and no alias, so that either may change."""

import dataclasses
import inspect
import json
from collections.abc import Mapping
from enum import Enum
from pathlib import PurePath
from types import NoneType, SimpleNamespace, UnionType
from typing import Annotated, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel
from pyproj import CRS

import burnframe


def value_text(value):
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, np.ndarray | np.generic):
        return value_text(value.tolist())
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, str | PurePath | CRS):
        return json.dumps(str(value), ensure_ascii=False)
    if value is None or isinstance(value, int | float | slice):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {value_text(value[key])}" for key in value) + "}"
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(value_text, value))) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(value_text, value)) + "]"
    if isinstance(value, BaseModel) or dataclasses.is_dataclass(type(value)):
        return type(value).__name__ + value_text(_given(value))
    return getattr(value, "__name__", type(value).__name__)


def _given(value):
    """The fields that differ from their defaults, which have pins of their own."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_defaults=True)
    fields = dataclasses.fields(value)
    return {f.name: getattr(value, f.name) for f in fields if getattr(value, f.name) != f.default}


def resolved(hint, owner):
    """Evaluate an annotation of a function or a class, whose names may be imported lazily."""
    names = {name: getattr(burnframe, name) for name in burnframe.__all__}
    names |= vars(inspect.getmodule(inspect.unwrap(owner)))
    try:
        return get_type_hints(SimpleNamespace(__annotations__={"it": hint}), names)["it"]
    except NameError:  # a type of an optional package
        return hint


def type_text(hint):
    hint = getattr(hint, "__value__", hint) if get_origin(hint) is None else hint
    origin, members = get_origin(hint), get_args(hint)
    if hint is None or hint is NoneType:
        return "None"
    if isinstance(hint, str):
        return hint.rpartition(".")[2]
    if isinstance(hint, TypeVar):
        return "T"
    if isinstance(hint, list):
        return "[" + ", ".join(map(type_text, hint)) + "]"
    if origin in (Union, UnionType):
        return " | ".join(sorted(map(type_text, members)))
    if origin is Annotated:
        return type_text(members[0])
    if origin is Literal:
        return " | ".join(sorted(map(value_text, members)))
    if origin is np.ndarray or getattr(origin, "__name__", "") == "NDArray":
        # Versions of numpy differ in how they spell the shape.
        scalar = members[-1] if origin is not np.ndarray else get_args(members[-1])[0]
        return f"array[{'intp' if scalar is np.intp else type_text(scalar)}]"
    if origin:
        return f"{type_text(origin)}[{', '.join(map(type_text, members))}]"
    if hasattr(hint, "_fields") and hint.__name__ not in burnframe.__all__:
        parts = get_type_hints(hint)
        return "(" + ", ".join(f"{name}: {type_text(parts[name])}" for name in hint._fields) + ")"
    return "..." if hint is ... else hint.__name__
