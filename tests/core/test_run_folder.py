import hashlib
import json
from pathlib import Path

import pytest

import burnframe
from burnframe import BurnframeError, Index


def run(**arguments):
    return burnframe.run("index.toml", **{"post": "post.tif", "out": "out", **arguments})


def contents(folder):
    return {
        str(p.relative_to(folder)): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()
    }


def test_the_record_fingerprints_inputs_and_lists_the_files(project):
    run()
    record = json.loads(Path("out/run.json").read_text())
    assert record["version"] == 1
    assert (
        record["inputs"]["post"]["sha256"]
        == hashlib.sha256(Path("post.tif").read_bytes()).hexdigest()
    )
    assert (
        set(contents("out"))
        == {*record["files"], "run.json"}
        == {"mirbi.tif", "mirbi.qml", "metrics.json", "run.json"}
    )


def test_a_rerun_drops_old_outputs_and_keeps_the_users_files(project):
    run()
    Path("out/notes").mkdir()
    Path("out/notes/field.txt").write_text("mine")
    Path("out/other.tif").write_text("mine too")
    Path("index.toml").write_text(Path("index.toml").read_text().replace("mirbi = ", "other = "))
    result = run()
    found = contents("out")
    assert "mirbi.tif" not in found
    assert (found["notes/field.txt"], found["kept-other.tif"]) == (b"mine", b"mine too")
    assert "kept-other.tif" in result.record["warnings"][0]


def test_overviews_of_a_replaced_map_are_set_aside(project):
    run()
    Path("out/mirbi.tif.ovr").write_text("old pixels")
    run()
    assert {"kept-mirbi.tif.ovr"} == {name for name in contents("out") if name.endswith(".ovr")}


def test_an_earlier_output_that_is_now_an_input_survives(project):
    recipe = Path("index.toml").read_text()
    Path("index.toml").write_text(recipe + 'copy = "$post"\n')
    run()
    Path("index.toml").write_text(recipe)
    run(post="out/copy.tif")
    assert Path("out/copy.tif").exists()


@pytest.mark.parametrize("name", ["thesis.txt", "run.json"])
def test_a_folder_that_no_run_made_is_left_alone(project, name):
    Path("out").mkdir()
    Path("out", name).write_text("{}")
    with pytest.raises(BurnframeError, match="not a folder that a run made"):
        run()
    assert contents("out") == {name: b"{}"}


@pytest.mark.parametrize("fault", [RuntimeError, KeyboardInterrupt])
def test_a_failure_while_writing_leaves_the_earlier_run_whole(project, install, fault):
    class Faulty(Index):
        name = "faulty"

        def compute(self, swir1):
            if swir1[0, 0] > 0.15:
                raise fault
            return swir1

    install(Faulty)
    run()
    before = contents(project)
    with pytest.raises(fault):
        run(index={"use": "faulty"})
    assert contents(project) == before


def test_a_second_run_into_the_same_folder_is_refused(project, install):
    refusals = []

    def start_another(run):
        with pytest.raises(BurnframeError, match="another run is writing") as refusal:
            burnframe.run("index.toml", post="post.tif", out="out")
        refusals.append(refusal)

    install(burnframe_run_finished=start_another)
    run()
    assert len(refusals) == 1


def test_a_plugin_adds_to_the_folder_and_a_failing_one_costs_only_a_warning(project, install):
    install(burnframe_run_finished=lambda run: 1 / 0, distribution="faulty")
    install(burnframe_run_finished=lambda run: (run.folder / "x.txt").write_text(*run))
    result = run()
    assert Path("out/x.txt").read_text() == "mirbi"
    assert "faulty could not add" in result.record["warnings"][0]


def test_a_run_killed_between_its_two_renames_is_undone(project):
    run()
    Path("out/mine.txt").write_text("mine")
    Path("out").rename(".out.burnframe-earlier")
    Path(".out.burnframe-partial").mkdir()
    run()
    assert Path("out/mine.txt").read_text() == "mine"
    assert not list(project.glob(".out*"))


def test_a_run_whose_folder_was_reused_does_not_give_the_later_map(project):
    first = run()
    lazy = first["mirbi"]
    run(index={"offset": 5})
    for stale in (lambda: first["mirbi"], lazy.read):
        with pytest.raises(BurnframeError, match="replaced or removed since it was opened"):
            stale()


def test_replacing_a_run_of_another_recipe_is_a_python_warning(project):
    run()
    Path("other.toml").write_text(Path("index.toml").read_text())
    with pytest.warns(UserWarning, match="Replaced a run of another recipe, index"):
        burnframe.run("other.toml", post="post.tif", out="out")


def test_an_empty_output_is_warned_of(project, raster):
    image = burnframe.read("post.tif").mask(raster(all=[[1, 1]] * 2), burnframe.Missing.CLOUD)
    assert run(post=image).record["warnings"] == [
        "outputs: mirbi is 100 % empty (cloud). Check the input."
    ]
