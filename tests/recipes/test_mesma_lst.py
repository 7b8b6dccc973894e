import json

import numpy as np
import pytest

import burnframe
from scores import dice, mean_recall


def run_on(fire, post, out, **more):
    given = {"endmembers": fire / "endmembers.geojson", "plots": fire / "plots.csv"}
    return burnframe.run("mesma-lst", out=out, post=fire / post, **given | more)


@pytest.fixture(scope="module")
def chrome2(data, tmp_path_factory):
    return run_on(data / "fires/chrome2", "post.toml", tmp_path_factory.mktemp("chrome2"))


def test_chrome2_is_modelled_and_mapped(data, chrome2):
    assert chrome2.metrics["mesma"]["modelled_share"] >= 0.95
    assert dice(chrome2["severity"], data / "fires/chrome2") >= 0.94
    # CAL FIRE's perimeter holds 913 ha.
    assert chrome2["severity"].hectares()["burned"] == pytest.approx(913, rel=0.08)


def test_the_run_folder_is_whole(chrome2):
    assert list(chrome2) == ["severity", "probability", "fractions", "lst", "library"]
    assert {"report.html", "metrics.json", "run.json"} <= {p.name for p in chrome2.folder.iterdir()}
    assert chrome2["fractions"].names == ("char", "gv", "npvs")
    total = chrome2["fractions"].read().sum(axis=0)
    np.testing.assert_allclose(total[~np.isnan(total)], 1, atol=1e-5)
    assert "water vapour" in " ".join(chrome2.record["assumptions"])


def test_its_own_library_gives_the_same_map_at_another_block_size(
    data, chrome2, tmp_path, monkeypatch
):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "150")
    again = run_on(
        data / "fires/chrome2",
        "post.toml",
        tmp_path,
        endmembers=None,
        library=chrome2.files["library"],
    )
    np.testing.assert_array_equal(again["severity"].read(), chrome2["severity"].read())


def test_wragg_runs_on_fractions_alone_and_says_so(data, tmp_path):
    run = run_on(data / "fires/wragg", "post.tif", tmp_path)
    assert mean_recall(run["severity"], data / "fires/wragg") >= 0.74
    hectares = run["severity"].hectares()
    # MTBS has 3,168 ha of low, moderate and high severity.
    assert sum(hectares.values()) - hectares["unburned"] == pytest.approx(3168, rel=0.05)
    assert "no thermal band" in run.record["skipped"]["output lst"]


def test_the_papers_command_gives_two_levels_and_checks_the_temperature(tmp_path):
    demo = burnframe.run("demo", out=tmp_path / "demo", fire={"size": 128})
    warmer = burnframe.write(tmp_path / "warmer", demo["lst"].map(lambda lst: lst + 2))
    run = burnframe.run(
        "mesma-lst",
        out=tmp_path / "paper",
        **{name: demo.files[name] for name in ("post", "plots", "endmembers")},
        reference_lst=warmer,
        mesma={"levels": [4]},
        split={"merge_low_moderate": True},
        prior={"enabled": False},
    )
    assert list(run["severity"].legend.values()) == ["unburned", "low-moderate", "high"]
    assert run.metrics["check_lst"]["lst"]["bias"] == pytest.approx(-2, abs=1e-3)
    assert run.metrics["accuracy"]["overall"] == run.metrics["compare"]["all"]["overall"]
    assert "could not be drawn" not in (run.folder / "report.html").read_text()


def test_the_demo_says_it_is_simulated_and_its_files_run_again(tmp_path, cli):
    result = cli("run", "demo", "--out", tmp_path / "a")
    assert "simulated" in result.stdout.lower()
    names = {"post": "post.tif", "plots": "plots.gpkg", "endmembers": "endmembers.gpkg"}
    again = burnframe.run(
        "mesma-lst", out=tmp_path / "b", **{k: tmp_path / "a" / v for k, v in names.items()}
    )
    np.testing.assert_array_equal(
        again["severity"].read(), burnframe.read(tmp_path / "a/severity.tif").read()
    )
    assert json.loads((tmp_path / "a/run.json").read_text())["recipe"]["name"] == "demo"


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("post=gone.tif", "there is no file or folder gone.tif"),
        ("mesma.level=[4]", "Did you mean 'levels'"),
        ("mesma.use=mesna", "Did you mean 'mesma'"),
        ("post={data}/fires/chrome2/coarse/post.tif", "no band"),
        ("plots={data}/fires/chrome2/plots.csv", "outside the image"),
        ("library={tmp}/two.csv", "does not fit the image"),
    ],
)
def test_a_mistake_exits_2_with_its_cause_and_leaves_no_folder(data, tmp_path, cli, word, cause):
    (tmp_path / "two.csv").write_text("class,red,nir\nchar,0.05,0.06\ngv,0.04,0.4\n")
    fire = data / "fires/wragg"
    given = {
        "post": fire / "post.tif",
        "plots": fire / "plots.csv",
        "endmembers": fire / "endmembers.geojson",
    }
    given |= dict([word.format(data=data, tmp=tmp_path).split("=")])
    if "coarse" in word:
        given |= {
            name: data / "fires/chrome2" / given[name].name for name in ("plots", "endmembers")
        }
    result = cli(
        "run", "mesma-lst", *(f"{k}={v}" for k, v in given.items()), "--out", tmp_path / "out"
    )
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["two.csv"]
