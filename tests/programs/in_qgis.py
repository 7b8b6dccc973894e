"""The plugin and the styles in headless QGIS, on a simulated fire. `nox -s qgis` runs this file."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import burnframe
from loopback import simulated_fire

COMMAND = Path(sys.executable).with_name("burnframe")
QGIS_PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("in qgis")
    for name, image in zip(("pre", "post"), simulated_fire(128), strict=True):
        burnframe.write(folder / name, image)
    subprocess.run([COMMAND, "qgis-plugin", "--out", folder / "plugin.zip"], check=True)
    shutil.unpack_archive(folder / "plugin.zip", folder)
    # As QGIS sets them on Windows and macOS. They would break burnframe.
    own = {"PROJ_LIB": "/usr/share/proj", "PYTHONPATH": "/usr/lib/python3/dist-packages"}
    settings = {"PATH": "/usr/bin:/bin", "HOME": str(folder), "QT_QPA_PLATFORM": "offscreen", **own}
    script = Path(__file__).with_name("qgis_side.py")
    done = subprocess.run(
        [QGIS_PYTHON, script, folder], env=settings, capture_output=True, text=True
    )
    assert (folder / "seen.json").exists(), done.stdout + done.stderr
    assert "GeoPackage" not in done.stderr
    return folder


@pytest.fixture(scope="module")
def seen(folder):
    return json.loads((folder / "seen.json").read_text())


def test_every_recipe_has_a_form(seen):
    listed = json.loads(subprocess.check_output([COMMAND, "recipes", "--json"]))
    assert seen["forms"].keys() == {recipe["name"] for recipe in listed}
    assert all(set(seen["forms"][recipe["name"]]) > set(recipe["inputs"]) for recipe in listed)


def test_its_auto_equals_the_commands(folder):
    words = [f"{name}={folder / name}.tif" for name in ("pre", "post")]
    subprocess.run(
        [COMMAND, "run", "auto", *words, "--no-cache", "--out", folder / "own"], check=True
    )
    for name in ("severity.tif", "cbi.tif", "probability.tif"):
        assert (folder / "run" / name).read_bytes() == (folder / "own" / name).read_bytes()


def test_it_takes_layers_in_memory_a_title_units_and_an_extent(folder):
    assert "Cañón" in (folder / "run/zones.csv").read_text("utf-8")
    record = json.loads((folder / "run/run.json").read_text("utf-8"))
    assert (record["title"], record["units"]) == ("-My fire", "acres")
    assert burnframe.read(folder / "half/reflectance.tif").grid.shape[1] == pytest.approx(64, abs=3)


def test_it_shows_progress_and_opens_the_report(seen, folder):
    ours = seen["progress"][: seen["progress"].index(100)]  # then QGIS counts the layers it loads
    assert ours == sorted(ours)
    assert len(ours) > 10
    assert seen["opened"] == [str(folder / "run/report.html")]


def test_the_results_are_loaded_styled(seen, folder):
    assert [seen["shown"][name] for name in ("severity", "perimeter", "cbi")] == [True, True, False]
    assert seen["legend"] == [["unburned", 0], ["low", 255], ["moderate", 255], ["high", 255]]
    assert (seen["fill"], seen["cbi"]) == (0, "singlebandpseudocolor")  # Qt's code for no brush
    assert seen["opened by hand"] == ["unburned", "burned"]
    drawn = Image.open(folder / "drawn.png").convert("RGB")
    assert drawn.getpixel((350, 350)) == (0x8F, 0x0F, 0x22)
    assert drawn.getpixel((30, 30)) != (0xC9, 0xDC, 0xC3)


def test_an_error_is_in_our_words(seen):
    assert "Did you mean 'min_share'" in seen["error"]


def test_cancel_leaves_nothing(folder, seen):
    assert not list(folder.glob("*cancelled*/*"))


def test_without_the_command_it_says_what_to_do(seen):
    assert seen["without"] == ["set-up"]
    assert "Settings > Options > Processing" in seen["advice"]
