"""Every example in a docstring runs in an empty folder, with the names of its own module."""

import doctest
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def modules_with_examples():
    for source in sorted(ROOT.glob("burnframe-*/src")):
        for path in sorted(source.rglob("*.py")):
            if ">>> " in path.read_text(encoding="utf-8"):
                name = ".".join(path.relative_to(source).with_suffix("").parts)
                yield name.removesuffix(".__init__")


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_the_examples_print_what_they_show(name, tmp_path, monkeypatch):
    found = doctest.DocTestFinder().find(importlib.import_module(name))
    tests = [test for test in found if test.examples]
    assert tests, "doctest cannot reach this module's examples"
    failures = []
    for test in tests:
        (tmp_path / test.name).mkdir()
        monkeypatch.chdir(tmp_path / test.name)
        doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(test, out=failures.append)
    assert not failures, "".join(failures)
