import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import burnframe
from burnframe import BurnframeError, Index, Raster, Skip, Transform
from burnframe.components.registry import BUILT_IN_RECIPES, registry
from burnframe.recipes.model import load_recipe

# 10 × 0.3 - 9.8 × 0.2 + 2
MIRBI = 3.04


def first(run, name):
    return float(run[name].read()[0, 0, 0])


def write(name, steps, inputs='post = { type = "raster" }', outputs="", top=""):
    Path(name).write_text(f"{top}\n[inputs]\n{inputs}\n{steps}\n[outputs]\n{outputs}\n")


class Both(NamedTuple):
    doubled: Raster
    halved: Raster


class Scale(Transform):
    name = "scale"

    def __call__(self, image: Raster) -> Both:
        return Both(image.map(lambda x: x * 2), image.map(lambda x: x / 2))


class Total(Transform):
    name = "total"

    def __call__(self, images: Sequence[Raster]) -> Raster:
        return images[0].map(lambda *blocks: sum(blocks), *images[1:])


class Decline(Transform):
    name = "decline"

    def __call__(self, image: Raster) -> Raster:
        raise Skip("there is nothing to do")


class Swir(Index):
    name = "swir"

    def compute(self, swir1):
        return swir1


class Twice(Transform):
    name = "twice"

    index: Index
    bands: tuple[str, ...] = ()

    def __call__(self, image: Raster) -> Raster:
        self.findings.record(bands=self.bands)
        return self.index(image).map(lambda x: 2 * x)


def test_a_third_party_index_runs_from_a_recipe_file(project):
    run = burnframe.run("index.toml", post="post.tif")
    np.testing.assert_allclose(run["mirbi"].read()[0, 0], [MIRBI, np.nan], rtol=1e-6)
    assert run.folder == project / "index-run"


def test_an_option_is_set_from_the_command_line_and_recorded(project, cli):
    assert cli("run", "index.toml", "post=post.tif", "index.offset=3", "--out", "o").exit_code == 0
    assert burnframe.read("o/mirbi.tif").read()[0, 0, 0] == pytest.approx(MIRBI + 1)
    record = json.loads(Path("o/run.json").read_text())
    assert record["recipe"]["steps"]["index"] == {"use": "my-mirbi", "offset": 3, "image": "$post"}


def test_a_reader_option_is_set_through_its_input(project):
    run = burnframe.run("index.toml", post="post.tif", **{"post.bands": "swir2,swir1"})
    assert first(run, "mirbi") == pytest.approx(10 * 0.2 - 9.8 * 0.3 + 2)


def test_a_value_made_in_python_is_an_input(project, raster):
    run = burnframe.run("index.toml", post=raster(swir1=[[0.0]], swir2=[[0.1]]))
    assert first(run, "mirbi") == pytest.approx(3)


def test_a_swapped_step_drops_the_options_of_the_old_one(project, install):
    install(Swir)
    write("r.toml", '[steps.a]\nuse="my-mirbi"\nimage="$post"\noffset=1', outputs='a="$a"')
    assert first(burnframe.run("r.toml", post="post.tif", a={"use": "swir"}), "a") == pytest.approx(
        0.2
    )


def test_parts_are_reached_by_name_and_the_first_by_default(project, install):
    install(Scale)
    write("r.toml", '[steps.s]\nuse="scale"\nimage="$post"', outputs='a="$s"\nb="$s.halved"')
    run = burnframe.run("r.toml", post="post.tif")
    assert (first(run, "a"), first(run, "b")) == pytest.approx((0.4, 0.1))


@pytest.mark.parametrize("setting", ["index.offset", "inner.index.offset"])
def test_a_step_of_an_inner_recipe_is_set_by_its_name_or_its_path(project, setting):
    Path("sub").mkdir()
    write(
        "sub/r.toml", '[steps.inner]\nuse="../index.toml"\npost="$post"', outputs='a="$inner.mirbi"'
    )
    run = burnframe.run("sub/r.toml", post="post.tif", **{setting: 5})
    assert first(run, "a") == pytest.approx(MIRBI + 3)


class Doubt(Transform):
    name = "doubt"

    about: str

    def __call__(self, image: Raster) -> Raster:
        self.findings.warn(self.about)
        return image


@pytest.mark.filterwarnings("ignore:mid")
def test_a_step_that_only_warns_runs_at_any_depth_and_an_unused_output_does_not(project, install):
    install(Doubt)

    def doubt(name):
        return f'[steps.{name}]\nuse="doubt"\nabout="{name}"\nimage="$post"\n'

    write("checks.toml", doubt("passed_on"), outputs='same="$passed_on"')
    steps = doubt("cut_off") + doubt("spare") + '[steps.checks]\nuse="checks.toml"\npost="$post"'
    steps += '\n[steps.index]\nuse="my-mirbi"\nimage="$post"'
    write("inner.toml", steps, outputs='a="$index"\nb="$spare"')
    write("mid.toml", '[steps.inner]\nuse="inner.toml"\npost="$post"', outputs='a="$inner.a"')
    write("r.toml", '[steps.mid]\nuse="mid.toml"\npost="$post"', outputs='a="$mid.a"')
    assert burnframe.run("r.toml", post="post.tif").record["warnings"] == [
        "mid.inner.cut_off: cut_off",
        "mid.inner.checks.passed_on: passed_on",
    ]


def test_a_default_path_is_relative_to_the_recipe(project):
    Path("sub").mkdir()
    inputs = 'post = { type = "raster", default = "..\\post.tif" }'
    write("sub/r.toml", '[steps.a]\nuse="my-mirbi"\nimage="$post"', inputs, 'a="$a"')
    assert first(burnframe.run("sub/r.toml"), "a") == pytest.approx(MIRBI)


def test_a_scalar_input_fills_an_option_and_an_absent_one_leaves_the_default(project):
    inputs = 'post = { type = "raster" }\nshift = { type = "number", optional = true }'
    write("r.toml", '[steps.a]\nuse="my-mirbi"\nimage="$post"\noffset="$shift"', inputs, 'a="$a"')
    assert first(burnframe.run("r.toml", post="post.tif"), "a") == pytest.approx(MIRBI)
    assert first(burnframe.run("r.toml", post="post.tif", shift="0"), "a") == pytest.approx(
        MIRBI - 2
    )


def test_what_needs_an_absent_value_is_skipped_and_the_run_says_why(project, install, cli):
    install(Total, Decline)
    steps = """
        [steps.a]
        use = "my-mirbi"
        image = "$pre"
        [steps.b]
        use = "decline"
        image = "$post"
        [steps.c]
        use = "total"
        images = ["$post", "$a", "$b", "$post"]
    """
    inputs = 'post = { type = "raster" }\npre = { type = "raster", optional = true }'
    write("r.toml", steps, inputs, 'a="$a"\nb="$b"\nc="$c"')
    result = cli("run", "r.toml", "post=post.tif")
    assert "skipped: a, output a: pre was not given" in result.stderr
    assert "skipped: b, output b: there is nothing to do" in result.stderr
    assert [path.name for path in Path("r-run").glob("*.tif")] == ["c.tif"]
    assert burnframe.read("r-run/c.tif").read()[0, 0, 0] == pytest.approx(0.4)


def test_an_option_may_be_a_component(project, install, cli):
    install(Twice)
    steps = '[steps.a]\nuse="twice"\nimage="$post"\nindex={use="my-mirbi", offset=0}'
    write("r.toml", steps, outputs='a="$a"')
    assert cli("run", "r.toml", "post=post.tif", "a.index.offset=2", "a.bands=[x,y]").exit_code == 0
    assert burnframe.read("r-run/a.tif").read()[0, 0, 0] == pytest.approx(2 * MIRBI)
    assert json.loads(Path("r-run/metrics.json").read_text())["steps"]["a"] == {"bands": ["x", "y"]}


def test_every_fault_is_reported_at_once_with_the_nearest_name(project, cli):
    steps = """
        [steps.a]
        use = "my-mirby"
        [steps.b]
        use = "my-mirbi"
        image = "$posst"
        ofset = 1
        [steps.c]
        use = "my-mirbi"
        image = "$plots"
        offset = "x"
    """
    write("r.toml", steps, 'post = { type = "raster" }\nplots = { type = "features" }', 'a="$d"')
    result = cli("run", "r.toml", "post=posts.tif", "e.size=3")
    assert result.exit_code == 2
    for expected in (
        "Did you mean 'post.tif'?",
        "input plots: it is not given",
        "step a: no component or recipe is called 'my-mirby'. Did you mean 'my-mirbi'?",
        "step b: image: $posst is not an input, an earlier step or a part of one. Did you mean",
        "step b: ofset: my-mirbi has no such option. Did you mean 'offset'?",
        "step c: image: it takes a Raster, but $plots is a Features",
        "step c: offset: should be a valid number",
        "no input or step 'e'",
        "outputs.a: $d is not",
    ):
        assert expected in result.stderr
    assert not Path("r-run").exists()


def test_one_of_a_group_is_required(project):
    inputs = 'a = { type = "raster" }\nb = { type = "raster" }'
    write("r.toml", '[steps.s]\nuse="my-mirbi"\nimage="$a"', inputs, top='one_of=[["a","b"]]')
    with pytest.raises(BurnframeError, match="needs a or b"):
        burnframe.run("r.toml")
    assert burnframe.run("r.toml", b="post.tif").record["skipped"] == {"s": "a was not given"}


def test_a_cycle_of_recipes_is_refused(project):
    write("a.toml", '[steps.s]\nuse="b.toml"\npost="$post"')
    write("b.toml", '[steps.s]\nuse="a.toml"\npost="$post"')
    with pytest.raises(BurnframeError, match="cycle: a → b → a"):
        burnframe.run("a.toml", post="post.tif")


def test_a_later_version_is_refused(project):
    write("r.toml", '[steps.s]\nuse="my-mirbi"', top="version = 2")
    with pytest.raises(BurnframeError, match="reads version 1, not 2"):
        burnframe.run("r.toml")


def test_a_missing_distribution_is_named_with_its_install_command(project):
    write("r.toml", '[steps.s]\nuse="my-mirbi"', top='requires = ["some-plugin"]')
    with pytest.raises(BurnframeError, match="pip install some-plugin"):
        burnframe.run("r.toml")


def test_two_components_with_one_name_are_an_error_only_when_used(project, install):
    class Other(Swir):
        name = "my-mirbi"

    install(Other, Swir, distribution="other")
    with pytest.raises(BurnframeError, match="'other:my-mirbi' or 'test-plugin:my-mirbi'"):
        burnframe.run("index.toml", post="post.tif")
    for use in ("swir", "other:my-mirbi"):
        run = burnframe.run("index.toml", post="post.tif", index={"use": use})
        assert first(run, "mirbi") == pytest.approx(0.2)


def test_a_missing_band_exits_2_and_leaves_nothing(project, cli, raster):
    burnframe.write("red.tif", raster(red=[[0.1]], swir1=[[0.1]]))
    before = set(project.iterdir())
    result = cli("run", "index.toml", "post=red.tif", "--out", "a/b")
    assert result.exit_code == 2
    assert "no band swir2; it has red, swir1" in result.stderr
    assert set(project.iterdir()) == before


def test_the_aoi_crops_to_its_window(project, raster):
    image = raster(swir1=np.zeros((9, 9)), swir2=np.arange(81).reshape(9, 9) / 100)
    run = burnframe.run("index.toml", post=image, aoi="500060,4399880,500120,4399970")
    # Columns 2-3 and rows 1-3.
    np.testing.assert_allclose(
        run["mirbi"].read()[0], [[3.1, 3.2], [4.0, 4.1], [4.9, 5.0]], rtol=1e-6
    )
    assert run["mirbi"].grid.xy(0, 0) == (500_060, 4_399_970)
    with pytest.raises(BurnframeError, match="outside the image"):
        burnframe.run("index.toml", post=image, aoi=(10, 40, 11, 41))


def test_the_parts_named_for_a_missing_recipe_are_those_that_it_requires():
    shipped = {e.name: set(load_recipe(e.item).requires) for e in registry().of_kind("recipe")}
    assert {name: set(parts) for name, parts in BUILT_IN_RECIPES.items()} == shipped
