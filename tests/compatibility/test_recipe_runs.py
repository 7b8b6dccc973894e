"""Built-in recipes keep the keys and outputs of their runs, and so do users' copies of them.

`recipes-0.1.0/` holds the built-in recipe files of that version. Never edit them.
"""

import csv
import json
import re
from functools import cache
from pathlib import Path

import pytest

import burnframe
from burnframe.components.registry import registry
from burnframe.recipes.model import find_recipe
from compatibility.pinning import hold

COPIES = Path(__file__).with_name("recipes-0.1.0")
FIRE, COARSE = "data/fires/wragg", "data/fires/chrome2/coarse"
PAIR = {"pre": f"{FIRE}/pre.tif", "post": f"{FIRE}/post.tif"}
SIMULATED = {
    "post": "demo/post.tif",
    "plots": "demo/plots.gpkg",
    "endmembers": "demo/endmembers.gpkg",
}
# A path starts at the real `data` or at the files of the `demo`. `plots` is `simulated_plots`.
CASES = {
    "demo": {"fire.size": 128},
    "assess": {"map": "demo/severity.tif", "reference": "demo/plots.gpkg"},
    "assess.values": {"map": "demo/lst.tif", "reference": "demo/lst.tif"},
    "auto": PAIR,
    "auto.plots": {**PAIR, "plots": "plots"},
    "auto.one-date": {"post": PAIR["post"], "perimeter": f"{FIRE}/perimeter.geojson"},
    "bai": {
        "post": "demo/post.tif",
        "samples": "demo/endmembers.gpkg",
        "reference": "demo/severity.tif",
    },
    "calibrate": {"image": "demo/post.tif"},
    "classify": {"image": "demo/post.tif", "training": "demo/endmembers.gpkg"},
    "clear-ground": {"image": "demo/post.tif"},
    "composite": {"series": "data/series/bc516/series"},
    "cover": {"post": "demo/post.tif", "endmembers": "demo/endmembers.gpkg"},
    "cover.plots": {
        "post": PAIR["post"],
        "plots": "plots",
        "perimeter": f"{FIRE}/perimeter.geojson",
    },
    "dnbr": {**PAIR, "perimeter": f"{FIRE}/perimeter.geojson"},
    "dnbr.plots": {**PAIR, "plots": "plots"},
    "mesma-lst": SIMULATED,
    "mesma-tree": SIMULATED,
    "msma": {
        "pre": f"{COARSE}/pre.tif",
        "post": f"{COARSE}/post.tif",
        "burned_point": "-122.5583,39.6158",
        "reference": "data/fires/chrome2/reference.tif",
    },
    "practice": {"fire.size": 128},
    "recovery": {"series": "data/series/bc516/series"},
    "sample": {"map": "demo/severity.tif", "count": 40},
    "unmix": {"image": "demo/post.tif", "library": "demo/library.sli"},
}
# Tables whose keys depend on what a run meets or on what is installed, and so are not pinned.
OPEN = {"unmapped_hectares", "versions", "skipped", "reused_blocks"}
# Keys that a run has only where it finds cloud.
OCCASIONAL = {"shadow_east_m", "shadow_north_m"}
KINDS = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "table"}


@pytest.fixture(scope="module")
def simulated_plots(data, tmp_path_factory):
    """Wragg's plots, with a CBI and a cover that are made up from their classes."""
    levels = ["unburned", "low", "moderate", "high"]
    lines = ["lon,lat,cbi,cover"]
    for row in csv.DictReader((data / "fires/wragg/plots.csv").read_text().splitlines()):
        level = levels.index(row["class"].partition("-")[0])
        lines.append(f"{row['lon']},{row['lat']},{0.9 * level:.1f},{80 - 25 * level}")
    path = tmp_path_factory.mktemp("plots") / "plots.csv"
    path.write_text("\n".join(lines))
    return path


@pytest.fixture(scope="module")
def run_of(request, tmp_path_factory):
    """Run a case once. A copy that equals today's file shares its run."""

    def located(value):
        root, _, rest = str(value).partition("/")
        if root == "plots":
            return request.getfixturevalue("simulated_plots")
        if root == "demo":
            return run("demo", find_recipe("demo")).folder / rest
        return request.getfixturevalue("data") / rest if root == "data" else value

    @cache
    def run(case, file):
        arguments = {name: located(value) for name, value in CASES[case].items()}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(registry(), "finishers", [])  # reports are slow
            return burnframe.run(file, out=tmp_path_factory.mktemp(case), **arguments)

    def shared(case, copy=False):
        file = find_recipe(case.partition(".")[0])
        stored = COPIES / file.name
        return run(case, stored if copy and stored.read_bytes() != file.read_bytes() else file)

    return shared


def keys(name, value):
    """Yield the path and kind of each value. `*` stands for the members of a list."""
    yield name, KINDS.get(type(value))
    if isinstance(value, dict) and name.rpartition("/")[2] not in OPEN:
        for key in value.keys() - OCCASIONAL:
            yield from keys(f"{name}/{key}", value[key])
    elif isinstance(value, list):
        for member in value:
            if isinstance(member, dict):
                yield from keys(f"{name}/*", member)


def facts_of(run):
    metrics, record = (
        json.loads((run.folder / name).read_text("utf-8")) for name in ("metrics.json", "run.json")
    )
    steps = metrics.pop("steps")
    yield from keys("metrics.json", metrics)
    for step, numbers in steps.items():
        yield from keys(f"metrics.json/steps/{step}", numbers)
    # The options in it are pinned with their components.
    record["recipe"]["steps"] = {
        "*": {"use": next(iter(record["recipe"]["steps"].values()))["use"]}
    }
    for given in record["inputs"].values():
        given |= {"reader": {"use": given["reader"]["use"]}} if "reader" in given else {}
    yield from keys("run.json", record)
    for name, path in run.files.items():
        output = run[name]
        yield f"output {path.name}", type(output).__name__
        if isinstance(output, burnframe.ClassMap):
            yield from ((f"output {path.name} class {n}", str(c)) for c, n in output.legend.items())
        elif isinstance(output, burnframe.Raster):
            yield from (
                (f"output {path.name} band {n}", str(i)) for i, n in enumerate(output.names)
            )
        elif isinstance(output, burnframe.Features):
            yield from ((f"output {path.name} column {n}", None) for n in output.attributes)


def test_every_stored_recipe_has_a_case():
    assert {path.stem for path in COPIES.glob("*.toml")} <= CASES.keys()


@pytest.mark.parametrize("case", CASES)
def test_a_run_keeps_its_keys_and_outputs(case, run_of):
    facts = dict(facts_of(run_of(case)))
    parents = {name.rpartition("/")[0] for name in facts}
    hold(f"runs/{case}", facts, facts.keys() - parents)


@pytest.mark.parametrize("path", sorted(COPIES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_copied_recipe_is_sound(path, cli):
    result = cli("check", path)
    assert result.exit_code == 0, result.stderr


@pytest.mark.parametrize(
    "case", [c for c in CASES if (COPIES / f"{c.split('.')[0]}.toml").exists()]
)
def test_a_copied_recipe_runs(case, run_of):
    facts = dict(facts_of(run_of(case, copy=True)))
    # The outputs and each step's own keys. What lies deeper is held by the built-in recipe's pins.
    public = [n for n in facts if re.fullmatch(r"output .*|metrics.json/steps/[^/]+/[^/]+", n)]
    hold(f"copies/{case}", facts, public)
