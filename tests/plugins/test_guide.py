"""The examples of docs/plugins.md, as they stand there."""

import re
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np
import pytest

import burnframe
from burnframe.components.registry import HOOKS, registry

GUIDE = (Path(__file__).parents[2] / "docs/plugins.md").read_text(encoding="utf-8")
*PLUGINS, TEST = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
RECIPE = re.findall(r"```toml\n(.*?)```", GUIDE, re.DOTALL)[-1]


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(name, code):
        (tmp_path / f"{name}.py").write_text(code, encoding="utf-8")
        spec = spec_from_file_location(name, tmp_path / f"{name}.py")
        monkeypatch.setitem(sys.modules, name, module_from_spec(spec))
        spec.loader.exec_module(sys.modules[name])
        return sys.modules[name]

    return load


@pytest.fixture
def guide(load, tmp_path, monkeypatch):
    """Register each example, and return what they give by kind."""
    found = registry()
    monkeypatch.setattr(found, "entries", found.entries.copy())
    monkeypatch.setattr(found, "versions", found.versions.copy())
    monkeypatch.setattr(found, "finishers", [])
    (tmp_path / "my-recipe.toml").write_text(RECIPE)
    np.save(tmp_path / "post.npy", np.full((2, 9, 9), [[[0.2]], [[0.3]]]))
    for number, code in enumerate(PLUGINS):
        found.add(load(f"guide_{number}", code), "guide")
    return {entry.kind: entry.item for entry in found.entries if entry.distribution == "guide"}


def test_each_hook_has_an_example():
    shown = re.findall(r"def (burnframe_\w+)", "".join(PLUGINS))
    assert sorted(shown) == sorted([*HOOKS.values(), "burnframe_run_finished"])


@pytest.mark.parametrize("kind", [kind for kind in HOOKS if kind != "recipe"])
def test_the_component_conforms(guide, kind, tmp_path):
    inputs = {"path": tmp_path / "post.npy"} if kind == "reader" else {}
    burnframe.check_component(guide[kind], **inputs)


@pytest.mark.usefixtures("guide")
def test_the_reader_index_recipe_and_finisher_work_together(cli, tmp_path):
    words = [f"post={tmp_path / 'post.npy'}", "post.bands=swir1,swir2"]
    done = cli("run", "my-recipe", *words, "--out", tmp_path / "run")
    assert done.exit_code == 0, done.stderr
    assert burnframe.read(tmp_path / "run/mirbi.tif").read() == pytest.approx(3.04)
    assert (tmp_path / "run/outputs.txt").read_text() == "mirbi"


def test_the_example_of_a_test_passes(load):
    load("burnframe_mirbi", PLUGINS[0])
    load("test_mirbi", TEST).test_mirbi_conforms()
