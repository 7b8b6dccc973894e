"""Files that version 0.1.0 wrote or read, which every later version must open. Never edit `v1/`.

The data is simulated. Binary files are kept as base64 text.
"""

import base64
import json
from pathlib import Path

import numpy as np
import pytest

import burnframe

STORED = Path(__file__).with_name("v1")


@pytest.fixture
def stored(tmp_path, monkeypatch):
    for source in filter(Path.is_file, STORED.rglob("*")):
        target = tmp_path / str(source.relative_to(STORED)).removesuffix(".base64")
        target.parent.mkdir(exist_ok=True)
        content = source.read_bytes()
        target.write_bytes(base64.b64decode(content) if source.suffix == ".base64" else content)
    monkeypatch.chdir(tmp_path)


def test_the_scene_file_opens(stored):
    scene = burnframe.read("scene.toml")
    assert (scene.names, scene.scene.sensor, scene.scene.time.year) == (
        ("nir", "swir2"),
        "landsat-8",
        2020,
    )
    np.testing.assert_allclose(
        scene.read()[:, 0], [[0.4, 0.1, np.nan], [0.1, 0.3, np.nan]], rtol=1e-6
    )


@pytest.mark.parametrize("path", ["library.csv", "run/library.sli"])
def test_the_libraries_open(stored, path):
    library = burnframe.read(path, "library")
    assert (library.class_names, library.attributes["kind"].tolist()) == (
        ("gv", "char"),
        ["oak", "ash"],
    )
    np.testing.assert_allclose(library.spectra, [[0.4, 0.1], [0.1, 0.3]], rtol=1e-6)


def test_the_run_folders_maps_open(stored):
    np.testing.assert_allclose(
        burnframe.read("run/nbr.tif").read()[0, 0], [0.6, -0.5, np.nan], rtol=1e-6
    )
    burned = burnframe.read("run/burned.tif")
    assert (burned.legend, burned.read().tolist()) == ({0: "unburned", 1: "burned"}, [[0, 1, 255]])


def test_the_recipe_runs_into_its_old_folder_and_gives_the_same(stored):
    old = {name: json.loads(Path("run", name).read_text()) for name in ("run.json", "metrics.json")}
    Path("run/notes.txt").write_text("mine")
    run = burnframe.run("recipe.toml", post="scene.toml", out="run")
    assert run.metrics["areas"] == old["metrics.json"]["steps"]["areas"]
    assert old["run.json"].keys() <= run.record.keys()
    assert {path.name for path in run.folder.iterdir()} == {
        *run.record["files"],
        "run.json",
        "notes.txt",
    }
