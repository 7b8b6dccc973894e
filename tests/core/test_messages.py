"""Messages are in plain words, and advise only what exists."""

import ast
import json
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal

import pytest
import typer
from affine import Affine
from pydantic import Field

import burnframe
from burnframe import BurnframeError, Classifier, Transform
from burnframe.cli.app import app
from burnframe.components.options import build
from burnframe.components.registry import SENSORS, registry
from burnframe.recipes.model import load_recipe

ROOT = Path(__file__).parents[2]


class Options(Transform):
    name = "options"
    count: int = Field(1, ge=1)
    flag: bool = False
    side: Literal["above", "below"] = "above"
    pair: tuple[float, float] = (0, 1)
    names: dict[str, str] = Field(default_factory=dict)
    when: datetime | None = None
    method: Classifier | None = None


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("count", "x", "should be a whole number, not 'x'."),
        ("count", 0, "should be 1 or more, not 0."),
        ("flag", [True], "should be true or false, not [true]."),
        ("side", "up", "should be 'above' or 'below', not 'up'."),
        ("pair", [1], "should have more entries than [1]."),
        ("pair", [1, 2, 3], "should have 2 or fewer entries, not [1, 2, 3]."),
        ("names", "a", "should be a table such as {name = value}, not 'a'."),
        ("when", "soon", "the date should be a day of the calendar, such as 2015-08-12 or "),
        ("method", "nbr", "should be one of "),
    ],
)
def test_a_bad_option_is_explained_without_pydantic(option, value, message):
    with pytest.raises(BurnframeError, match=re.escape(f"{option}: {message}")):
        build(Options, {option: value})


def test_no_option_of_any_component_shows_pydantic():
    foreign = re.compile(r"Input|unable to|instance of|after validation|valid (?!number)|\{\w+\}")
    for entry in registry().entries:
        for value in ("?", -1e9, [[1]], {"a": [1]}) if entry.kind != "recipe" else ():
            try:
                build(entry.item, dict.fromkeys(entry.item.model_fields, value))
            except BurnframeError as error:
                said = str(error)
            else:
                said = ""
            assert not foreign.search(said), entry.name


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda: float("x"), "'x' is not a number"),
        (lambda: int("x"), "'x' is not a number"),
        (lambda: datetime.fromisoformat("x"), "'x' is not a date such as 2020-08-31"),
        (lambda: {}["type"], "it lacks 'type'"),
        (lambda: None.items, "a part is missing or out of place"),
        (lambda: b"\xff".decode(), "it is not text in that encoding"),
        (lambda: json.loads("[" * 10**5), "it is nested too deeply"),
    ],
)
def test_an_error_that_a_reader_quotes_loses_pythons_words(fault, words):
    with pytest.raises(Exception) as caught:  # noqa: PT011
        fault()
    assert (
        BurnframeError(f"a.txt is damaged: {caught.value!r}").cause == f"a.txt is damaged: {words}"
    )


def sentences():
    """Yield each string of the source that is not a docstring."""
    for file in ROOT.glob("burnframe-*/src/**/*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            text = isinstance(node, ast.Constant) and node not in docstrings and node.value
            if isinstance(text, str) and " " in text:
                yield file.name, text


def test_every_option_and_flag_that_the_source_advises_exists():
    components = [entry.item for entry in registry().entries if entry.kind != "recipe"]
    options = {name for item in components for name in item.model_fields} | {"use"}
    of_readers = {n for item in components if item.kind == "reader" for n in item.model_fields}
    recipes = [load_recipe(entry.item) for entry in registry().of_kind("recipe")]
    owners = {name for recipe in recipes for name in (*recipe.inputs, *recipe.steps)}
    commands = typer.main.get_command(app).commands.values()
    flags = {
        f for command in commands for p in command.params for f in (*p.opts, *p.secondary_opts)
    }
    rules = [
        (r"reader's options? (?!or |and )([a-z_]+)\b", of_readers | {"use"}),
        (r"\b(?:the|step's) options? ([a-z_]+)\b", options | {"is", "of", "or", "that"}),
        (r"(?<![\w.])(?!columns)[a-z_]+\.([a-z_]+)(?:\.\w+)?=", options),
        (r"(?<![\w.])([a-z_]+)\.[a-z_.]+=", owners | options),
        (r"(?<![\w-])--[a-z][a-z-]+", flags | {"--no-index", "--find-links", "--help"}),
    ]
    advised = [
        (file, name, name in known)
        for file, text in sentences()
        for pattern, known in rules
        for name in re.findall(pattern, text)
    ]
    assert len(advised) > 100
    unknown = [f"{file}: {name}" for file, name, exists in advised if not exists]
    assert not unknown, ", ".join(unknown)


def test_advice_fits_the_reader_in_use(project, cli):
    (project / "post.toml").write_text('bands.swir1 = "post.tif"')
    assert (
        "For post, write bands in its scene file"
        in cli("run", "index.toml", "post=post.toml").stderr
    )


@pytest.mark.parametrize("name", ["LC08_L2SP.tar", "S2A_MSIL2A.zip", "LC08_MTL.txt", "cube.hdr"])
def test_a_file_that_a_missing_part_could_open_names_it(tmp_path, monkeypatch, name):
    from importlib import metadata

    def version(distribution):
        raise metadata.PackageNotFoundError(distribution)

    kept = [entry for entry in registry().entries if entry.distribution != SENSORS]
    monkeypatch.setattr(registry(), "entries", kept)
    monkeypatch.setattr(metadata, "version", version)
    (tmp_path / name).touch()
    with pytest.raises(BurnframeError, match=r"needs burnframe-sensors.*pip install"):
        burnframe.read(tmp_path / name, "raster")


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["--pre", "a.tif"], "write pre=a.tif"),
        (["--pre=a.tif"], "write pre=a.tif"),
        (["--otu", "x"], "Did you mean '--out'?"),
    ],
)
def test_an_input_written_as_a_flag_gets_a_hint(cli, words, hint):
    result = cli("run", "auto", *words)
    assert result.exit_code == 2
    assert hint in result.stderr


def test_check_finds_a_missing_band_and_inputs_that_lie_apart(project, cli):
    post = burnframe.read("post.tif")
    assert cli("check", "index.toml", "post=post.tif").exit_code == 0
    burnframe.write("one.tif", post.select("swir1"))
    result = cli("check", "index.toml", "post=one.tif")
    assert (result.exit_code, "has no band swir2" in result.stderr) == (2, True)
    far = replace(post.grid, transform=Affine(30, 0, 300_000, 0, -30, 4_400_000))
    burnframe.write("far.tif", replace(post, grid=far))
    (project / "plots.csv").write_text("lon,lat,class\n3,4,burned\n")
    result = cli("check", "dnbr", "post=post.tif", "pre=far.tif", "plots=plots.csv")
    assert result.exit_code == 2
    assert "pre does not overlap post" in result.stderr
    assert "plots does not overlap post" in result.stderr
