"""What each distribution imports, against what it declares and what it may use."""

import ast
import re
import sys
import tomllib
from functools import cache
from pathlib import Path

import pytest

import burnframe

ROOT = Path(__file__).parents[2]
SIBLINGS = ["sensors", "unmix", "classify", "validate"]
PARTS = ["core", *SIBLINGS]
DISTRIBUTIONS = {"burnframe": "burnframe-core", "PIL": "pillow", "sklearn": "scikit-learn"}
DISTRIBUTIONS |= {"xstatic": "xstatic-leaflet"}
# Its spectra are found through the package's metadata, since importing it is slow.
DATA_ONLY = {"unmix": {"earthlib"}}


def project(part):
    return tomllib.loads((ROOT / f"burnframe-{part}" / "pyproject.toml").read_text())["project"]


def names(requirements):
    return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in requirements}


def used_in(source):
    """Yield the dotted names that source imports, and those that it takes from `burnframe`."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=aliases):
                yield from (alias.name for alias in aliases)
            case ast.ImportFrom(module=module, names=aliases, level=0):
                yield from (f"{module}.{alias.name}" for alias in aliases)
            case ast.Attribute(value=ast.Name(id="burnframe"), attr=name):
                yield f"burnframe.{name}"


@cache
def used_by(part):
    sources = (ROOT / f"burnframe-{part}" / "src").rglob("*.py")
    files = [file for file in sources if file.parent.name != "qgis_plugin"]  # QGIS runs those
    assert files
    return {name for file in files for name in used_in(file.read_text(encoding="utf-8"))}


def trespasses(part, used):
    """Return the names that belong to another sibling, or are private to core."""
    others = {f"burnframe_{sibling}" for sibling in SIBLINGS if sibling != part}
    public = {"burnframe", *(f"burnframe.{name}" for name in burnframe.__all__)}
    return {
        name
        for name in used
        if (package := name.partition(".")[0]) in others
        or (package == "burnframe" and part != "core" and name not in public)
    }


@pytest.mark.parametrize("part", PARTS)
def test_a_distribution_declares_exactly_what_it_imports(part):
    packages = {name.partition(".")[0] for name in used_by(part)} - sys.stdlib_module_names
    imported = names(DISTRIBUTIONS.get(package, package) for package in packages)
    declared = project(part)
    required = names(declared["dependencies"])
    extras = names(r for extra in declared.get("optional-dependencies", {}).values() for r in extra)
    needed = imported - {f"burnframe-{part}"} | DATA_ONLY.get(part, set())
    assert required | extras == needed


@pytest.mark.parametrize("part", PARTS)
def test_a_part_imports_no_sibling_and_only_public_names_of_core(part):
    assert trespasses(part, used_by(part)) == set()


@pytest.mark.parametrize(
    ("part", "source"),
    [
        ("core", "import burnframe_unmix"),
        ("unmix", "def late():\n    from burnframe_classify.classifiers.tree import Tree"),
        ("unmix", "from burnframe.values.raster import Raster"),
        ("unmix", "from burnframe import engine"),
        ("unmix", "import burnframe\nburnframe.registry.registry()"),
    ],
)
def test_a_forbidden_import_is_noticed(part, source):
    assert len(trespasses(part, used_in(source))) == 1


def test_the_qgis_plugin_imports_only_what_qgis_has():
    files = list(ROOT.glob("burnframe-core/src/**/qgis_plugin/*.py"))
    used = {name.partition(".")[0] for file in files for name in used_in(file.read_text("utf-8"))}
    assert used - sys.stdlib_module_names == {"qgis", "processing"}


@pytest.mark.parametrize("part", SIBLINGS)
def test_the_parts_share_one_version(part):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert project(part)["version"] == project("core")["version"] == version
    assert f"burnframe-core=={version}" in project(part)["dependencies"]
