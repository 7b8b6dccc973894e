"""Core's layers import only downwards, and no distribution has a circle of imports."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PARTS = ["core", "sensors", "unmix", "classify", "validate"]
# Lowest first.
LAYERS = [
    *("errors", "arrays", "hooks", "paths", "side_files", "parsing", "findings"),
    *("engine", "values", "reference_data", "components", "formats", "recipes", "runs"),
    *("conformance", "scaffold", "aliases", "plugin", "cli"),
]
# A public method needs each of these, so it imports when it is called: (module, what it imports).
LATE = {
    ("components.base", "components.options"),  # Component.named
    ("components.base", "components.registry"),
    ("components.ports", "formats.opening"),  # Component.__call__
    ("values.xarray_io", "formats.images.in_memory"),  # Raster.from_xarray
    ("values.bands", "components.instrument"),  # Scene.instrument
    ("values.display", "values.drawing"),  # plot
    ("values.library", "components.instrument"),  # Library.in_bands
    ("values.raster", "values.xarray_io"),  # Raster.to_xarray and from_xarray
}


def imported(tree, at_once=True):
    """Yield each dotted name that code imports, and whether it does so on being loaded."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.ImportFrom):
            yield from ((f"{node.module}.{alias.name}", at_once) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, at_once) for alias in node.names)
        else:
            yield from imported(node, at_once and not isinstance(node, ast.FunctionDef | ast.If))


def edges(part):
    """Return (module, imported module) within a part, less the allowed late imports."""
    (init,) = (ROOT / f"burnframe-{part}" / "src").glob("*/__init__.py")
    files = {
        ".".join(file.relative_to(init.parent).with_suffix("").parts): file
        for file in init.parent.rglob("*.py")
        if file.stem != "__init__"
    }
    found = set()
    for module, file in files.items():
        for name, at_once in imported(ast.parse(file.read_text(encoding="utf-8"))):
            package, _, rest = name.partition(".")
            target = rest if rest in files else rest.rpartition(".")[0]
            allowed = not at_once and (module, target) in LATE
            if package == init.parent.name and target in files and not allowed:
                found.add((module, target))
    return found


def test_core_imports_only_from_lower_layers():
    def layer(module):
        return LAYERS.index(module.partition(".")[0])

    assert {(user, used) for user, used in edges("core") if layer(used) > layer(user)} == set()


@pytest.mark.parametrize("part", PARTS)
def test_no_modules_import_each_other_in_a_circle(part):
    order = TopologicalSorter()
    for user, used in edges(part):
        order.add(user, used)
    assert list(order.static_order())  # a circle raises an error that names its modules


def test_an_import_inside_a_function_is_seen_as_late():
    source = "import a.b\ndef f():\n    from a import c"
    assert list(imported(ast.parse(source))) == [("a.b", True), ("a.c", False)]
