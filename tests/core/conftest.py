from types import SimpleNamespace

import pytest

import burnframe
from burnframe import hookimpl
from burnframe.components.registry import HOOKS, registry


@pytest.fixture
def install(monkeypatch):
    """Register components for one test, through the hooks, with no report to slow the runs."""
    found = registry()
    for name in ("entries", "versions", "broken"):
        monkeypatch.setattr(found, name, getattr(found, name).copy())
    monkeypatch.setattr(found, "finishers", [])

    def add(*components, distribution="test-plugin", **hooks):
        for kind in {component.kind for component in components}:
            members = [component for component in components if component.kind == kind]
            hooks[HOOKS[kind]] = lambda members=members: members
        plugin = SimpleNamespace(**{name: hookimpl(hook) for name, hook in hooks.items()})
        found.add(
            type("Plugin", (), {k: staticmethod(v) for k, v in vars(plugin).items()}), distribution
        )

    return add


class Mirbi(burnframe.Index):
    """Mid-infrared burn index."""

    name = "my-mirbi"

    offset: float = 2

    def compute(self, swir1, swir2):
        return 10 * swir2 - 9.8 * swir1 + self.offset


RECIPE = """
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


@pytest.fixture
def project(tmp_path, monkeypatch, install, raster):
    """A working folder with post.tif, and index.toml over a third party's index."""
    monkeypatch.chdir(tmp_path)
    install(Mirbi)
    burnframe.write("post.tif", raster(swir1=[[0.2, 0.1]] * 2, swir2=[[0.3, float("nan")]] * 2))
    (tmp_path / "index.toml").write_text(RECIPE)
    return tmp_path
