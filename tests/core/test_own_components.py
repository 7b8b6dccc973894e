"""Components that no plugin registers, as a notebook defines them, swapped into recipes."""

import pickle
from pathlib import Path

import cloudpickle
import pytest

import burnframe
from burnframe import BurnframeError, Index

OUTER = """
version = 1
description = "A recipe inside a recipe"
inputs.post.type = "raster"
steps.inner = { use = "index.toml", post = "$post" }
outputs.mirbi = "$inner.mirbi"
"""


def defined(sign=1):
    """Define the class anew, as running its cell again does."""

    class MyScaled(Index):
        factor: float = 2

        def compute(self, swir1):
            return sign * self.factor * swir1

    return MyScaled


def first_pixel(recipe="index.toml", **arguments):
    return burnframe.run(recipe, post="post.tif", **arguments)["mirbi"].read()[0, 0, 0]


@pytest.mark.parametrize(
    ("swap", "factor"),
    [
        (lambda own: {"index": own}, 2),
        (lambda own: {"index": own(factor=3)}, 3),
        (lambda own: {"index": {"use": own, "factor": 4}}, 4),
        (lambda own: {"index.use": own(factor=3)}, 3),
        (lambda own: {"index": own(factor=3), "index.factor": 5}, 5),
    ],
)
def test_a_class_or_an_instance_takes_a_steps_place(swap, factor, project):
    assert first_pixel(**swap(defined())) == pytest.approx(0.2 * factor)


def test_a_step_of_an_inner_recipe_can_be_swapped(project):
    Path("outer.toml").write_text(OUTER)
    assert first_pixel("outer.toml", inner={"index": defined()()}) == pytest.approx(0.4)


def test_an_edited_class_is_run_afresh_and_recorded_as_no_plugins(project):
    assert first_pixel(index=defined(1)) == pytest.approx(0.4)
    run = burnframe.run("index.toml", post="post.tif", index=defined(-1))
    assert run["mirbi"].read()[0, 0, 0] == pytest.approx(-0.4)
    assert run["mirbi"].names == ("my-scaled",)
    assert run.record["recipe"]["steps"]["index"]["use"].endswith(".MyScaled>")


@pytest.mark.parametrize("wrong", [len, object(), burnframe.GeoTiff()], ids=type)
def test_what_is_no_step_is_refused_with_the_kinds_that_are(wrong, project):
    for swap in (wrong, {"use": wrong}):
        with pytest.raises(BurnframeError, match=r"a component or its class, .*classifier"):
            first_pixel(index=swap)


def test_a_component_can_be_sent_to_a_worker(project):
    sent = pickle.loads(cloudpickle.dumps(defined()(factor=3)))
    assert sent("post.tif").read()[0, 0, 0] == pytest.approx(0.6)
