"""What a program that calls burnframe is told, and what it finds unchanged afterwards."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from threadpoolctl import threadpool_info, threadpool_limits

import burnframe
from burnframe import AssumptionWarning, BurnframeError, ClassMap, Findings, Raster, ResultWarning
from burnframe.engine.process_state import one_blas_thread

RECIPE = """
version = 1
[inputs.progress]
type = "raster"
[steps.joined]
use = "stack"
images = ["$progress"]
[outputs]
image = "$joined"
"""

UNCHANGED = """
import os, sys, warnings
import dask.array, numpy as np, pyogrio, rasterio, scipy.linalg, scipy.special, threadpoolctl
import copy
dask.array.ones(1).compute()  # Dask then loads the defaults of distributed, whoever calls it
warnings.simplefilter("error", rasterio.errors.NotGeoreferencedWarning)
threadpoolctl.threadpool_limits(2)
known = {pool["filepath"] for pool in threadpoolctl.threadpool_info()}

def state():
    pools = {p["filepath"]: p["num_threads"] for p in threadpoolctl.threadpool_info()}
    threads = {name: pools[name] for name in known}
    config = copy.deepcopy(dask.config.config)
    return list(warnings.filters), np.geterr(), threads, config, dict(os.environ)

def check(after):
    for was, now in zip(before, state()):
        assert was == now, (after, [item for item in now if item not in was])

before = state()
import burnframe
for name in burnframe.__all__:
    getattr(burnframe, name)
check("import")
file = burnframe.write("image", burnframe.Raster.from_array(np.eye(40) / 2, ["nir"]))
burnframe.read(file).read()
burnframe.read(file).data.compute()
check("reading")
burnframe.run(sys.argv[1], image=file, out="run")
check("running")
"""


@pytest.fixture
def recipe(tmp_path):
    def write(name):
        (path := tmp_path / "mine.toml").write_text(RECIPE.replace("progress", name))
        return path

    return write


@pytest.fixture
def image():
    return Raster.from_array(np.eye(40) / 2, ["nir"])


def test_a_callback_follows_a_run_from_0_to_1_in_place_of_bars(
    recipe, image, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "16")
    events = []
    burnframe.run(recipe("image"), image=image, out=tmp_path / "run", progress=events.append)
    ends = [(e.label, e.step, e.steps, e.fraction) for e in events if e.share == 1]
    labels = ["image", "joined", "writing", "report"]
    assert ends == [(label, i, 4, i / 4) for i, label in enumerate(labels, 1)]
    assert [e.fraction for e in events] == sorted(e.fraction for e in events)
    assert any(0 < e.share < 1 for e in events)
    assert capsys.readouterr().err == ""


def test_an_input_may_be_named_progress_and_the_run_shows_itself(recipe, image, tmp_path):
    run = burnframe.run(recipe("progress"), progress=image, out=tmp_path / "run")
    np.testing.assert_array_equal(run["image"], image)
    said = {"step": Findings(headlines=["1 < 2"])}
    page = replace(run, findings=said, record={"warnings": ["<i>doubt"]})._repr_html_()
    assert all(part in page for part in ("1 &lt; 2", "&lt;i&gt;doubt", '<img alt="image"'))
    assert run.plot(Figure().add_subplot()).get_title() == "image: nir"
    with pytest.raises(BurnframeError, match="Did you mean 'image'"):
        run.plot(Figure().add_subplot(), output="imag")


def test_warnings_have_classes_and_point_at_the_caller():
    with pytest.warns(AssumptionWarning) as assumed:
        ClassMap.from_raster(Raster.from_array([[1, 255]], ["class"]))
    with pytest.warns(ResultWarning) as doubted:
        Findings.current().warn("Doubtful.")
    for (warning,) in (assumed, doubted):
        assert warning.filename == __file__
        assert issubclass(warning.category, burnframe.BurnframeWarning)
    assert issubclass(burnframe.BurnframeWarning, UserWarning)


def test_importing_reading_and_running_leave_the_process_as_it_was(recipe, tmp_path):
    command = [sys.executable, "-c", UNCHANGED, recipe("image")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_runs_that_overlap_give_the_blas_threads_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info()}

    with threadpool_limits(2):
        before, first, second = threads(), one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert threads() <= {1}
        second.__exit__(None, None, None)
        assert threads() == before
