"""The manual's notebook, run cell by cell in an empty folder."""

import ast
from pathlib import Path

import matplotlib
import nbformat
import numpy as np
import pytest
from matplotlib import pyplot

import burnframe

NOTEBOOK = Path(__file__).parents[2] / "docs" / "notebook.ipynb"


def value_of(code, names):
    """Run a cell, and return what Jupyter would show under it."""
    cell = ast.parse(code)
    last = cell.body.pop() if isinstance(cell.body[-1], ast.Expr) else None
    exec(compile(cell, NOTEBOOK.name, "exec"), names)
    return last and eval(compile(ast.Expression(last.value), NOTEBOOK.name, "eval"), names)


@pytest.mark.filterwarnings("ignore:Use `@` matmul")
def test_the_notebook_maps_the_fire_with_its_own_classifier(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    names = {"__name__": "__main__"}
    shown = [value_of(cell.source, names) for cell in notebook.cells if cell.cell_type == "code"]
    pyplot.close("all")

    pictures = [value._repr_html_() for value in shown if hasattr(value, "_repr_html_")]
    assert ["<img" in picture for picture in pictures] == [True] * 3
    step = names["run"].record["recipe"]["steps"]["classify"]
    assert (step["use"], step["count"]) == ("<__main__.Neighbours>", 3)
    assert Path("neighbours-run/report.html").is_file()

    # The simulated plots that the classifier has not seen.
    burn, plots = burnframe.read("neighbours-run/classes.tif"), names["reference"]
    rows, cols = np.array(burn.grid.position(plots.geometry.x, plots.geometry.y, plots.crs), int)
    mapped = [burn.legend[code] for code in burn.read()[rows, cols]]
    for name in ("burned", "unburned"):
        assert (plots["class"] == mapped)[plots["class"] == name].mean() > 0.8
