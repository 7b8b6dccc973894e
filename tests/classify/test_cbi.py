from dataclasses import astuple, replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import CRS

import burnframe
import burnframe_classify
import cbi as benchmark
from burnframe import BurnframeError, ClassMap, Features, Findings
from burnframe.components.options import build
from burnframe_classify import EstimateSeverity, GradeSeverity
from burnframe_classify.severity.model import GENERAL

# By hand: 3 (1 - exp(-RBR / scale)) is 1.5 at scale ln 2, and 2.625 at scale ln 8.
HALF, SEVEN_EIGHTHS = GENERAL.scale * np.log([2, 8])


@pytest.fixture(scope="module")
def field(data):
    return benchmark.read_plots(data)


@pytest.fixture(scope="module")
def unseen(field):
    return benchmark.left_out_models(field)


@pytest.fixture
def estimate(raster):
    def run(rbr, options=None, **ports):
        rbr = np.atleast_2d(rbr)
        with Findings.collect() as said:
            step = EstimateSeverity(**options or {})
            found = step(raster(dnbr=1.5 * rbr), raster(rbr=rbr), **ports)
        return found.severity.read(), found.cbi.read(), said

    return run


def plots_along(cbi, column="cbi"):
    places = shapely.points(500_015 + 30 * np.arange(len(cbi)), 4_399_985)
    return Features(places, CRS(32610), {column: cbi})


def burn_map(raster, codes):
    return ClassMap.from_array([codes], {0: "unburned", 1: "burned"}, raster(a=[codes]).grid)


def test_the_shipped_constants_are_the_scripts_fit(field):
    shipped, fitted = (np.hstack(astuple(model)) for model in (GENERAL, benchmark.fit(field)))
    np.testing.assert_allclose(shipped, fitted, atol=0.0011)


def test_on_unseen_fires_the_interval_holds_and_the_classes_beat_dnbr(field, unseen):
    predicted = benchmark.predict_left_out(field, unseen)
    assert 0.75 <= benchmark.coverage(field.cbi, predicted) <= 0.85
    # The data's own figure for the published breaks of RBR.
    assert benchmark.r_squared(field.cbi, predicted[0]) > 0.64
    ours = benchmark.class_scores(field.cbi, np.digitize(predicted[0], burnframe.CBI_BREAKS))
    usual = benchmark.class_scores(field.cbi, np.digitize(field.dnbr, (100, 270, 660)))
    assert ours[0] > usual[0]
    assert ours[1] > 2 * usual[1]


@pytest.mark.parametrize("count", benchmark.PLOT_COUNTS)
def test_a_few_plots_help_on_unseen_fires(field, unseen, count):
    before, after, _, holds = benchmark.refinement(field, unseen, count).mean(axis=0)
    assert after < before
    assert 0.75 <= holds <= 0.85


def test_cbi_by_hand_with_its_classes(estimate):
    classes, (cbi, lower, upper), said = estimate([-80, HALF, SEVEN_EIGHTHS, 1e5, np.nan])
    np.testing.assert_allclose(cbi, [[0, 1.5, 2.625, 3, np.nan]], rtol=1e-6)
    assert classes.tolist() == [[0, 2, 3, 3, 255]]
    assert (np.diff([0 * cbi, lower, cbi, upper, 0 * cbi + 3], axis=0)[..., :4] >= 0).all()
    assert np.isnan([lower[0, 4], upper[0, 4]]).all()
    assert said.metrics["breaks"][2] == pytest.approx(1.5 * GENERAL.scale * np.log(4), abs=0.5)


def test_a_burn_map_and_a_perimeter_decide_for_both_maps(estimate, raster):
    burned = burn_map(raster, [1, 0, 255, 1, 1])
    inside = Features([shapely.box(500_000, 4_399_970, 500_120, 4_400_000)], CRS(32610))
    classes, bands, _ = estimate([-80, 500, 500, np.nan, 500], burned=burned, perimeter=inside)
    assert classes.tolist() == [[1, 0, 255, 255, 0]]
    np.testing.assert_allclose(bands[0], [[0.1, 0, np.nan, np.nan, 0]], rtol=1e-6)
    assert not bands[:, 0, [1, 4]].any()


@pytest.mark.parametrize("options", [{"classes": "index"}, {"breaks": (100, 270, 660)}])
def test_classes_of_the_index_leave_cbi_as_it_is(estimate, options):
    rbr = np.array([99, 101, 271, 659, 661]) / 1.5
    classes, bands, said = estimate(rbr, options)
    assert classes.tolist() == [[0, 1, 2, 2, 3]]
    np.testing.assert_array_equal(bands, estimate(rbr)[1])
    assert "may not match" in said.headlines[-1]


def test_plots_move_the_curve_as_far_as_they_are_many(estimate):
    def scale(count):
        rbr = np.linspace(60, 500, count)
        plots = plots_along(3 * (1 - np.exp(-rbr / 320)), "cbi_total")
        return estimate(rbr, {"column": "cbi_total"}, plots=plots)[2].metrics["cbi"]["scale"]

    assert GENERAL.scale < scale(1) < scale(3) < scale(10) < scale(100)
    assert scale(100) == pytest.approx(320, rel=0.02)


def test_one_wrong_plot_counts_for_little(estimate):
    plots = plots_along([1.5, 1.5, 2.625, 0])
    cbi = estimate([HALF, HALF, SEVEN_EIGHTHS, 500], plots=plots)[1][0]
    assert cbi[0, 0] == pytest.approx(1.5, abs=0.05)


def test_plots_that_go_against_the_image_are_not_used(estimate):
    rbr = np.linspace(0, 500, 20)
    _, bands, said = estimate(rbr, plots=plots_along(np.linspace(3, 0, 20)))
    np.testing.assert_array_equal(bands, estimate(rbr)[1])
    assert "does not rise" in said.warnings[0]


@pytest.mark.parametrize(
    ("before", "nir_after", "days", "expected"),
    [
        ((0.22, 0.06), 0.16, 730, []),
        ((0.22, 0.06), 0.16, 32, ["fresh burn"]),
        ((0.22, 0.06), 0.08, 365, ["fresh burn"]),
        ((0.40, 0.10), 0.30, 730, ["grass"]),
        ((0.18, 0.16), 0.16, 730, ["sparse cover"]),
        (None, 0.16, 730, ["one date"]),
    ],
)
def test_ground_outside_the_evidence_is_named(estimate, raster, before, nir_after, days, expected):
    def image(nir, swir2, day):
        made = raster(nir=[[nir]], swir2=[[swir2]])
        return replace(made, scene=replace(made.scene, time=datetime.fromordinal(730_000 + day)))

    pre = before and image(*before, 0)
    said = estimate([300], pre=pre, post=image(nir_after, 0.15, days))[2]
    assert said.metrics["cbi"]["outside_evidence"] == expected
    assert ("outside that evidence" in said.headlines[0]) == bool(expected)


@pytest.mark.parametrize("classes", ["cbi", "index"])
def test_no_fire_gives_no_headline(estimate, raster, classes):
    given = {"burned": burn_map(raster, [0] * 20), "plots": plots_along(np.linspace(0, 3, 20))}
    assert estimate(np.linspace(0, 500, 20), {"classes": classes}, **given)[2].headlines == []


def test_two_breaks_are_taken_and_an_idle_first_one_is_named(raster):
    index, burned = raster(dnbr=[[50, 150, 250, 450]]), burn_map(raster, [1] * 4)
    for breaks, warnings in (((200, 400), 0), ((180, 200, 400), 1)):
        with Findings.collect() as said:
            assert GradeSeverity(breaks=breaks)(index, burned).read().tolist() == [[1, 1, 2, 3]]
        assert sum("has no effect" in warning for warning in said.warnings) == warnings
    with Findings.collect() as said:
        assert GradeSeverity(breaks=(200, 400))(index).read().tolist() == [[0, 1, 2, 3]]
    assert "published dnbr of 100" in said.assumptions[0]
    with pytest.raises(BurnframeError, match="Give all three"):
        GradeSeverity(breaks=(80, 400))(index)
    with pytest.raises(BurnframeError, match="or the last two"):
        build(GradeSeverity, {"breaks": [400]})


@pytest.mark.parametrize(("lowest_cbi", "expected"), [(0, 60), (0.5, 100)])
def test_plots_do_not_push_the_lowest_break_into_the_noise(raster, lowest_cbi, expected):
    # Simulated: noise with a deviation of 20, and plots whose curve is -13 at CBI 0.1.
    dnbr, cbi = np.random.default_rng(0).normal(0, 20, (200, 30)), np.linspace(lowest_cbi, 3, 30)
    dnbr[0] = 100 * np.exp(0.7 * cbi) - 120
    with Findings.collect() as said:
        classes = GradeSeverity()(raster(dnbr=dnbr), plots=plots_along(cbi)).read()
    assert said.metrics["breaks"][0] == pytest.approx(expected, abs=8)
    assert classes[1:].mean() < 0.01
    assert "Began low severity" in said.warnings[0]


def test_without_swir2_auto_skips_severity_and_measures_the_burn(data, tmp_path):
    # The extent is found on all the bands, and the severity steps get an image that lacks one.
    recipe = (Path(burnframe_classify.__file__).parent / "recipes/auto.toml").read_text()
    fewer = '[steps.fewer]\nuse = "select-bands"\nimage = "$after"\nbands = ["red", "nir"]\n'
    recipe = recipe.replace("[steps.nbr_bands]", f"{fewer}[steps.nbr_bands]")
    (tmp_path / "auto.toml").write_text(recipe)
    run = burnframe.run(
        tmp_path / "auto.toml",
        post=data / "fires/bakar/post.tif",
        nbr_bands={"image": "$fewer"},
        out=tmp_path / "run",
    )
    assert not {"severity", "cbi", "dnbr"} & set(run)
    assert "no band swir2" in run.record["skipped"]["output cbi"]
    assert run.metrics["areas"]["hectares"] == run["burned"].hectares()


def test_the_report_draws_each_band_of_cbi_from_0_to_3(raster):
    from burnframe_validate.report.maps import draw_bands, draw_picture

    cbi = EstimateSeverity()(raster(dnbr=[[150, 300]]), raster(rbr=[[100, 200]])).cbi
    panels = [*draw_bands(cbi), draw_picture(burnframe.Picture("", cbi))]
    assert [panel.ramp[1:4] for panel in panels] == [("0.0", "3.0", "CBI")] * 4


def test_a_grader_that_gives_no_cbi_can_be_swapped_in(data, tmp_path):
    dates = {date: data / f"fires/bakar/{date}.tif" for date in ("pre", "post")}
    run = burnframe.run("dnbr", **dates, grade={"use": "grade-severity"}, out=tmp_path)
    assert "severity" in run
    assert run.record["skipped"]["output cbi"] == "the step grade gave no cbi"
