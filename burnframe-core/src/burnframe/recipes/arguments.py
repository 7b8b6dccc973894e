"""The arguments of a run: values for inputs, and settings for steps and readers."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from burnframe.errors import BurnframeError

Settings = dict[str, Any]


@dataclass
class Arguments:
    """`post=a.tif` is a binding; `mesma.levels=[4]` is the setting {"mesma": {"levels": [4]}}."""

    bindings: dict[str, Any] = field(default_factory=dict)
    settings: Settings = field(default_factory=dict)

    @classmethod
    def of(cls, named: Mapping[str, Any]) -> "Arguments":
        """Sort values by their dotted names. A dictionary is settings too, and None is nothing."""
        arguments = cls()
        for name, value in named.items():
            if "." in name or isinstance(value, dict):
                for part in reversed(name.split(".")):
                    value = {part: value}
                arguments.settings = merged(arguments.settings, value)
            elif value is not None:
                arguments.bindings[name] = value
        return arguments


def parse_words(words: Iterable[str]) -> dict[str, Any]:
    """Read NAME=VALUE words. A binding stays text, and a setting is read as TOML if it can be."""
    named: dict[str, Any] = {}
    for word in words:
        name, equals, text = word.partition("=")
        if not (name and equals and text):
            raise BurnframeError(
                f"'{word}' is not NAME=VALUE",
                "Write post=scene.tif or mesma.levels=[4], with no space around =. Quote a value "
                "that has spaces, and join tiles with commas.",
            )
        if name in named:
            raise BurnframeError(f"{name} is given twice", "Give it once.")
        named[name] = parse_value(text) if "." in name else text
    return named


def parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        # A shell takes the quotes out of {use="name"}.
        if re.fullmatch(r"\{[^{}=,]+=[^{}=,]*(,[^{}=,]+=[^{}=,]*)*\}", text):
            pairs = (pair.split("=") for pair in text[1:-1].split(","))
            return {key.strip(): parse_value(value.strip()) for key, value in pairs}
        return text


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Settings:
    """Lay nested settings over others. A component that is swapped starts afresh."""
    result = dict(base)
    for name, value in changes.items():
        old = result.get(name)
        if isinstance(old, dict) and isinstance(value, dict):
            swapped = "use" in old and value.get("use", old["use"]) != old["use"]
            value = value if swapped else merged(old, value)
        result[name] = value
    return result
