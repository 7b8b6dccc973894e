"""Sound, broken and clashing plugins, built and installed side by side."""

import json

import numpy as np
import pytest

import burnframe

MIRBI = '''\
from burnframe import Index, hookimpl


class Mirbi(Index):
    """Mid-infrared burn index."""

    name = "my-mirbi"

    def compute(self, swir1, swir2):
        return 10 * swir2 - 9.8 * swir1 + 2


@hookimpl
def burnframe_indices():
    return [Mirbi]
'''
RECIPE = """\
version = 1
description = "One index of one scene"

[inputs]
post = { type = "raster", help = "Post-fire scene" }

[steps.index]
use = "my-mirbi"
image = "$post"

[outputs]
mirbi = "$index"
"""
PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "burnframe-{name}"
version = "1.0"
dependencies = ["{needs}"]
optional-dependencies = {{ next = ["burnframe-core>=99"] }}

[project.entry-points.burnframe]
mirbi = "burnframe_{name}"
"""
# All share the entry point's name, of which pluggy's own loader would keep one.
PLUGINS = {
    "mirbi": ("burnframe-core>=0.1", MIRBI),
    "broken": ("burnframe-core", "import a_module_that_is_not_there"),
    "future": ("Burnframe_Core>=99", MIRBI.replace("my-mirbi", "future")),
    "left": ("burnframe-core", MIRBI.replace("my-mirbi", "twin")),
    "right": ("burnframe-core", MIRBI.replace("my-mirbi", "twin").replace("+ 2", "+ 5")),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, pip_install, raster):
    folder = tmp_path_factory.mktemp("installed")
    for name, (needs, code) in PLUGINS.items():
        (folder / name / f"burnframe_{name}").mkdir(parents=True)
        (folder / name / f"burnframe_{name}" / "__init__.py").write_text(code)
        (folder / name / "pyproject.toml").write_text(PROJECT.format(name=name, needs=needs))
    pip_install(folder, *(folder / name for name in PLUGINS))
    burnframe.write(folder / "post.tif", raster(swir1=[[0.2, 0.1]], swir2=[[0.3, np.nan]]))
    return folder


@pytest.fixture
def run(folder, command, tmp_path):
    def run(use="my-mirbi", first_line=""):
        recipe = tmp_path / "recipe.toml"
        recipe.write_text(first_line + RECIPE.replace("my-mirbi", use))
        return command(folder, "run", recipe, "post=post.tif", "--out", tmp_path / "run")

    return run


def test_the_example_runs_beside_broken_and_clashing_plugins(run, tmp_path):
    done = run()
    assert done.returncode == 0, done.stderr
    index = burnframe.read(tmp_path / "run/mirbi.tif").read()
    np.testing.assert_allclose(index, [[[3.04, np.nan]]], rtol=1e-6)


def test_broken_plugins_are_listed_with_their_errors(folder, command):
    done = command(folder, "plugins")
    sound, failed = done.stdout.split("Failed to load")
    assert done.returncode == 0
    assert "my-mirbi" in sound
    assert "No module named 'a_module_that_is_not_there'" in failed
    assert "it needs burnframe-core>=99, and 0." in failed


def test_a_plugin_for_another_core_gives_nothing_and_both_twins_are_kept(folder, command):
    listed = json.loads(command(folder, "plugins", "--json").stdout)
    names = [component["name"] for component in listed["components"]]
    assert set(listed["broken"]) == {"burnframe-broken", "burnframe-future"}
    assert (names.count("future"), names.count("twin")) == (0, 2)


@pytest.mark.parametrize(
    ("use", "first_line", "message"),
    [
        ("my-mirbi", 'requires = ["burnframe-broken"]\n', "a_module_that_is_not_there"),
        ("future", "", "burnframe-future, which failed to load: it needs"),
        ("twin", "", "Write 'burnframe-left:twin' or 'burnframe-right:twin'"),
    ],
)
def test_a_recipe_that_needs_a_faulty_plugin_stops_with_the_reason(run, use, first_line, message):
    done = run(use, first_line)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_the_distribution_settles_a_shared_name(run, tmp_path):
    assert run("burnframe-right:twin").returncode == 0
    assert burnframe.read(tmp_path / "run/mirbi.tif").read()[0, 0, 0] == pytest.approx(6.04)
