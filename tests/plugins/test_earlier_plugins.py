"""A package as `new-plugin` wrote it for 0.1.0, which asks for that version of core or later."""

import json

PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "burnframe-old"
version = "0.1.0"
dependencies = ["burnframe-core>=0.1.0"]

[project.entry-points.burnframe]
old = "burnframe_old"

[tool.hatch.build.targets.wheel]
packages = ["src/burnframe_old"]
"""
MODULE = """
from burnframe import Index, hookimpl

class OldIndex(Index):
    "Mid-infrared burn index."
    name = "old"

    def compute(self, swir1, swir2):
        return 10 * swir2 - 9.8 * swir1 + 2

@hookimpl
def burnframe_indices():
    return [OldIndex]
"""


def test_it_installs_and_loads(tmp_path, python, pip_install, command):
    (source := tmp_path / "old/src/burnframe_old").mkdir(parents=True)
    (source / "__init__.py").write_text(MODULE)
    (tmp_path / "old/pyproject.toml").write_text(PROJECT)
    flags = ["--dry-run", "--no-index", "--no-build-isolation"]
    assert python(tmp_path, "-m", "pip", "install", *flags, tmp_path / "old").returncode == 0
    pip_install(tmp_path, tmp_path / "old")
    listed = json.loads(command(tmp_path, "plugins", "--json").stdout)
    assert "old" in [component["name"] for component in listed["components"]]
    assert not listed["broken"]
