import numpy as np
import pytest

import burnframe
from burnframe_unmix import Mesma
from scores import mean_recall


def run_on(fire, out, **more):
    given = {"endmembers": fire / "endmembers.geojson", "plots": fire / "plots.csv"}
    return burnframe.run("mesma-tree", out=out, post=fire / "post.tif", **given | more)


@pytest.fixture(scope="module")
def fire(data):
    return data / "fires/wragg"


@pytest.fixture(scope="module")
def wragg(fire, tmp_path_factory):
    return run_on(fire, tmp_path_factory.mktemp("wragg"))


def test_wragg_is_graded(fire, wragg):
    assert list(wragg) == ["severity", "fractions", "library", "models", "shade"]
    assert mean_recall(wragg["severity"], fire) >= 0.76
    hectares = wragg["severity"].hectares()
    # MTBS has 3,168 ha of low, moderate and high severity.
    assert sum(hectares.values()) - hectares["unburned"] == pytest.approx(3168, rel=0.1)


def test_the_model_and_shade_images_are_written(wragg):
    assert wragg["models"].names == wragg["fractions"].names
    assert np.nanmax(wragg["models"].read()) == len(wragg["library"]) - 1
    shade = wragg["shade"].read()
    assert -1e-4 <= np.nanmin(shade) < np.nanmax(shade) <= 0.8001


def test_a_limit_that_is_set_binds_and_a_perimeter_adds_unburned_points(fire, wragg, tmp_path):
    run = run_on(fire, tmp_path, mask={"min_ash": 0.6}, perimeter=fire / "perimeter.geojson")
    burned = [np.isin(r["severity"].read(), (1, 2, 3)).sum() for r in (run, wragg)]
    assert burned[0] < 0.8 * burned[1]
    # MTBS has 193,072 pixels outside the fire, of which some are water or have no model.
    assert run.metrics["outside"]["points"] == pytest.approx(1931, rel=0.1)
    added = run.metrics["accuracy"]["n"] - wragg.metrics["accuracy"]["n"]
    assert added == run.metrics["outside"]["points"]


def test_the_report_has_the_papers_findings(wragg):
    report = (wragg.folder / "report.html").read_text()
    for title in ("Rules of the tree", "Residual mean deviance", "Means by class", "Error matrix"):
        assert title in report
    assert wragg.metrics["accuracy"]["n"] == wragg.metrics["split"]["validation"]


def test_the_map_is_the_same_at_another_block_size(fire, wragg, tmp_path, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "150")
    again = run_on(fire, tmp_path)
    assert again.metrics["mask"] == wragg.metrics["mask"]
    np.testing.assert_array_equal(again["severity"].read(), wragg["severity"].read())


def test_a_library_grouped_as_in_the_paper_still_knows_its_ash(fire, tmp_path):
    groups = {"groups": {"npv-ash": ["char", "ash", "npv"]}}
    first = run_on(fire, tmp_path / "a", group=groups)
    run = run_on(fire, tmp_path / "b", endmembers=None, library=first.files["library"])
    assert run["fractions"].names == ("npv-ash", "gv", "npvs")
    assert mean_recall(run["severity"], fire) >= 0.50


def test_with_no_endmembers_they_come_from_the_purest_pixels(fire, tmp_path):
    run = run_on(fire, tmp_path, endmembers=None)
    assert "ppi" not in run.record["skipped"]
    assert mean_recall(run["severity"], fire) >= 0.50


def test_on_a_tight_crop_the_mask_keeps_more_of_the_fire_than_the_papers(fire, wragg, tmp_path):
    crop = {
        "aoi": fire / "perimeter.geojson",
        "endmembers": None,
        "library": wragg.files["library"],
    }
    recall = {}
    for limit in ("plots", "mean"):
        limits = {"min_ash": limit, "max_green": limit}
        run = run_on(fire, tmp_path / limit, mask=limits, prior={"enabled": False}, **crop)
        recall[limit] = run.metrics["accuracy"]["mean_recall"]
    assert recall["plots"] > recall["mean"]


def test_an_extra_unburned_class_is_merged_into_the_map(fire, tmp_path):
    header, *rows = (fire / "plots.csv").read_text().splitlines()
    rows[::2] = [row.replace("unburned", "farm") for row in rows[::2]]
    (plots := tmp_path / "plots.csv").write_text("\n".join([header, *rows]))
    run = run_on(fire, tmp_path / "out", plots=plots, split={"unburned": ["farm"]})
    assert run["severity"].legend == {0: "unburned", 1: "low", 2: "moderate", 3: "high"}
    assert mean_recall(run["severity"], fire) >= 0.50


@pytest.mark.parametrize(
    ("sizes", "models"), [((13, 5, 4), 260), ((6, 11, 5), 330), ((4, 5, 5), 100)]
)
def test_the_libraries_of_table_2_give_their_numbers_of_models(raster, sizes, models):
    bands = ("blue", "green", "red", "nir", "swir1", "swir2")
    spectra = np.random.default_rng(0).uniform(0.05, 0.5, (sum(sizes), len(bands)))
    pixel = 0.8 * spectra[0]
    image = raster(**{name: [[value]] for name, value in zip(bands, pixel, strict=True)})
    classes = np.repeat(["npv-ash", "gv", "soil"], sizes).tolist()
    with burnframe.Findings.collect() as findings:
        Mesma(levels=[4])(image, burnframe.Library.from_pixels(image, spectra, classes))
    assert findings.metrics["models"] == models
