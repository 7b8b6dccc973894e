"""The recipe file, as it is written."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from burnframe.components.options import validate
from burnframe.components.registry import registry
from burnframe.errors import BurnframeError
from burnframe.formats.text import read_toml

Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z_][A-Za-z0-9_-]*$", max_length=64)]
InputType = Literal[
    "raster", "map", "features", "library", "number", "text", "point",
    "series", "place", "date", "catalogue",
]  # fmt: skip


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class InputSpec(Strict):
    """Something that the user gives."""

    type: InputType | Annotated[list[InputType], Field(min_length=1)]
    """What it is, or a list of what it may be."""
    help: str = ""
    optional: bool = False
    """Whether it may be absent."""
    default: Any = None
    """Its value, or a path relative to this file, when none is given."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Options of the reader that opens it."""
    aoi: bool = True
    """Whether --aoi crops it. A DEM is not cropped, since slopes need neighbours."""

    @property
    def types(self) -> list[InputType]:
        return self.type if isinstance(self.type, list) else [self.type]

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None


class StepSpec(BaseModel):
    """A component or a recipe, with its ports as `$name` or `$name.part`, and its options."""

    model_config = ConfigDict(extra="allow", frozen=True)

    use: str


class Recipe(Strict):
    """A method: inputs, steps in order, and outputs."""

    version: Literal[1] = 1
    description: str = ""
    requires: list[str] = Field(default_factory=list)
    """The distributions that it needs."""
    extras: dict[str, list[Name]] = Field(default_factory=dict)
    """Distributions that it can do without, each with the steps that are then skipped."""
    one_of: list[list[Name]] = Field(default_factory=list)
    """Groups of inputs; at least one of each group must be given."""
    inputs: dict[Name, InputSpec] = Field(default_factory=dict)
    steps: dict[Name, StepSpec] = Field(min_length=1)
    outputs: dict[Name, str] = Field(default_factory=dict)
    """What to write, as `$name` or `$name.part`."""

    def needs(self, name: str) -> bool:
        """Say whether this very input must be given."""
        return self.inputs[name].required and not any(name in group for group in self.one_of)


def find_recipe(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """Return the file of a recipe that is given by its path or by a registered name."""
    if not isinstance(name, str | os.PathLike):
        raise BurnframeError(
            f"the recipe is a {type(name).__name__}",
            "Give first its name, such as 'auto', or the path of its file.",
        )
    text = os.fspath(name)
    if isinstance(name, str) and not text.lower().endswith(".toml") and "/" not in text:
        name = text.removeprefix("recipe:")
        if not registry().named(name, ["recipe"]) and (folder / f"{text}.toml").is_file():
            raise BurnframeError(f"no recipe is called '{name}'", f"Did you mean {text}.toml?")
        if registry().named(name, ["recipe"]) or not (folder / text).is_file():
            path: Path = registry().find(name, ["recipe"], "recipe").item
            return path
    path = folder / Path(text.replace("\\", "/")).expanduser()
    if not path.is_file():
        raise BurnframeError(
            f"there is no recipe file {path}", "Check the path, or see `burnframe recipes`."
        )
    return path


def load_recipe(path: Path) -> Recipe:
    return validate(Recipe, read_toml(path), str(path))
