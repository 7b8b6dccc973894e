"""Core alone, and with each sibling, installed from wheels into clean environments.

These tests need a package index, so only `nox -s packages` collects them.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# 20 × 20 pixels of char on the left and green leaves on the right, with 16 plots on each.
# Against the library, each pixel is a fifth shade.
INPUTS = """
import numpy as np
from affine import Affine
from pyproj import CRS
import burnframe as bf

names = ["blue", "green", "red", "nir", "swir1", "swir2"]
char, gv = [0.03, 0.04, 0.05, 0.07, 0.12, 0.14], [0.03, 0.07, 0.04, 0.45, 0.20, 0.09]
burned = np.tile(np.arange(20) < 10, (20, 1))
pixels = np.where(burned, *(np.reshape(spectrum, (6, 1, 1)) for spectrum in (char, gv)))
pixels = pixels + np.random.default_rng(0).normal(0, 0.0005, pixels.shape)
grid = bf.Grid((20, 20), CRS(32610), Affine(30, 0, 500_000, 0, -30, 4_400_000))
bands = [bf.Band(name, quantity="reflectance") for name in names]
bands.append(bf.Band("tir", quantity="brightness-temperature"))
pixels = np.concatenate([pixels, np.where(burned, 315, 295)[None]])
bf.write("post.tif", bf.Raster.from_array(pixels, bands, grid, bf.Scene("landsat-8")))
bf.write("map.tif", bf.ClassMap.from_array(burned * 1, {0: "unburned", 1: "burned"}, grid))
with open("library.csv", "w") as file:
    for row in (["class", *names], ["char", *np.divide(char, 0.8)], ["gv", *np.divide(gv, 0.8)]):
        print(*row, sep=",", file=file)
with open("plots.csv", "w") as file:
    print("x,y,class", file=file)
    for row in range(2, 18):
        for col, label in ((4, "burned"), (15, "unburned")):
            print(*map(float, grid.xy(row + 0.5, col + 0.5)), label, sep=",", file=file)
"""
PLUGIN = {
    "pyproject.toml": """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "burnframe-mirbi"
version = "1"
dependencies = ["burnframe-core"]
[project.entry-points.burnframe]
mirbi = "burnframe_mirbi"
""",
    "burnframe_mirbi/__init__.py": """
from burnframe import Index, hookimpl

class Mirbi(Index):
    name = "my-mirbi"

    def compute(self, swir1, swir2):
        return 10 * swir2 - 9.8 * swir1 + 2

@hookimpl
def burnframe_indices():
    return [Mirbi]
""",
}
INDEX = """
inputs.post.type = "raster"
steps.index = { use = "my-mirbi", image = "$post" }
outputs.mirbi = "$index"
"""
FOREST = """
inputs.post.type = "raster"
inputs.plots.type = "features"
steps.classify = { use = "random-forest", image = "$post", training = "$plots" }
steps.median = { use = "median-filter", map = "$classify" }
outputs.burned = "$median"
"""
UTM = "crs=EPSG:32610"


def tool(*words, **options):
    subprocess.run([sys.executable, "-m", *words], check=True, **options)


def wheel(project, folder):
    tool("hatchling", "build", "-t", "wheel", "-d", folder, cwd=project)
    return next(folder.glob(f"{project.name.replace('-', '_')}-*.whl"))


class Environment:
    """A new virtual environment, beside a small scene with its map, plots and library."""

    def __init__(self, folder, *packages):
        self.folder, venv = folder, folder / "venv"
        tool("uv", "venv", "-q", "--no-project", "--python", sys.executable, venv)
        tool("uv", "pip", "install", "-q", "--python", venv, *packages, cwd=folder)
        path = f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}"
        self.variables = os.environ | {"PATH": path, "BURNFRAME_CACHE": str(folder / "cache")}
        for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
            self.variables.pop(name, None)
        (folder / "inputs.py").write_text(INPUTS)
        self.shell("python inputs.py")

    def shell(self, command, code=0):
        options = {"cwd": self.folder, "env": self.variables, "capture_output": True, "text": True}
        done = subprocess.run(command, shell=True, **options)
        assert done.returncode == code, done.stderr
        return done

    def distributions(self):
        listed = json.loads(self.shell("burnframe plugins --json").stdout)
        assert listed["broken"] == {}
        return {name.removeprefix("burnframe-") for name in listed["distributions"]}

    def first_band(self, name):
        """Return an output's values at one pixel of char and one of leaves."""
        read = f"rasterio.open('out/{name}.tif').read(1)[10, [4, 15]].tolist()"
        return json.loads(self.shell(f'python -c "import rasterio; print({read})"').stdout)


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheels")
    projects = [file.parent for file in ROOT.glob("burnframe-*/pyproject.toml")]
    return {path.name.removeprefix("burnframe-"): wheel(path, folder) for path in projects}


@pytest.fixture
def core_with(wheels, tmp_path):
    def install(sibling, *more):
        made = Environment(tmp_path, wheels["core"], wheels[sibling], *more)
        assert made.distributions() == {"core", sibling}
        return made

    return install


def test_core_alone_runs_a_third_partys_index(wheels, tmp_path):
    for name, text in PLUGIN.items():
        (file := tmp_path / "burnframe-mirbi" / name).parent.mkdir(exist_ok=True)
        file.write_text(text)
    env = Environment(tmp_path, wheels["core"], wheel(tmp_path / "burnframe-mirbi", tmp_path))
    assert env.distributions() == {"core", "mirbi"}
    (tmp_path / "index.toml").write_text(INDEX)
    env.shell("burnframe run index.toml post=post.tif --out out")
    assert env.first_band("mirbi") == pytest.approx([1.4 - 1.176 + 2, 0.9 - 1.96 + 2], abs=0.03)


def test_sensors_alone_calibrates(core_with):
    env = core_with("sensors")
    env.shell("burnframe run calibrate image=post.tif --out out")
    char, leaves = env.first_band("lst")
    assert 315 < char < 325
    assert 295 < leaves < 300


def test_unmix_alone_unmixes(core_with):
    env = core_with("unmix")
    env.shell("burnframe run unmix image=post.tif library=library.csv 'mesma.levels=[2]' --out out")
    assert env.first_band("fractions") == pytest.approx([0.8, 0], abs=0.02)


def test_classify_alone_runs_a_recipe_of_its_steps(core_with, tmp_path):
    env = core_with("classify")
    (tmp_path / "forest.toml").write_text(FOREST)
    env.shell(f"burnframe run forest.toml post=post.tif plots=plots.csv plots.{UTM} --out out")
    assert env.first_band("burned") == [1, 0]


def test_validate_alone_assesses_and_reports(core_with, tmp_path):
    env = core_with("validate")
    env.shell(f"burnframe run assess map=map.tif reference=plots.csv reference.{UTM} --out out")
    metrics = json.loads((tmp_path / "out" / "metrics.json").read_text())["steps"]
    assert metrics["accuracy"]["kappa"] == 1
    assert (tmp_path / "out" / "report.html").is_file()


def test_a_missing_part_is_named_with_a_command_that_installs_it(core_with):
    env = core_with("validate", "pip")
    command = f"burnframe run classify image=post.tif training=plots.csv training.{UTM} --out out"
    error = env.shell(command, code=2).stderr
    assert "burnframe-classify" in error
    env.shell(re.search(r"pip install .*", error)[0])
    env.shell(command)
    assert env.first_band("classes") == [1, 0]


def test_auto_runs_without_unmix_and_says_what_it_leaves_out(wheels, tmp_path):
    env = Environment(tmp_path, *(wheel for name, wheel in wheels.items() if name != "unmix"))
    said = env.shell("burnframe run auto post=post.tif --out out").stderr
    assert "burnframe-unmix" in said
    assert (tmp_path / "out" / "burned.tif").is_file()
    assert not (tmp_path / "out" / "fractions.tif").exists()
