import numpy as np
import pytest
import shapely
from scipy import stats

from burnframe import BurnframeError, ClassMap, ErrorMatrix, Features, Findings, Skip, compare
from burnframe_validate import Accuracy, AreaEstimates
from burnframe_validate.validators.accuracy import design_effect, kappa_interval, overall_interval
from burnframe_validate.validators.stratified import effective_counts, stratified_estimates

OLOFSSON = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
SEVERITY = {0: "unburned", 1: "low", 3: "high"}
U, B = "unburned", "burned"
PIXEL_HA = 0.09007  # on the central meridian of a UTM zone


def by_rows(counts):
    return np.eye(len(counts))[:, :, None] * np.array(counts)


def test_olofssons_worked_example():
    found = stratified_estimates(by_rows(OLOFSSON), [200, 150, 3200, 6450])
    area = 900_000 * np.array(found.shares)
    np.testing.assert_allclose(area[0], [21_158, 11_686, 285_770, 581_386], atol=0.6)
    np.testing.assert_allclose(found.users.value, [0.880, 0.733, 0.927, 0.963], atol=6e-4)
    np.testing.assert_allclose(found.producers.value, [0.749, 0.847, 0.935, 0.962], atol=6e-4)
    assert found.overall.value == pytest.approx(0.9465, abs=6e-5)
    # Where errors are many, the interval is as wide as the paper's.
    np.testing.assert_allclose((area[2] - area[1])[2:] / 2, [15_510, 16_282], rtol=0.1)
    assert (found.overall.upper - found.overall.lower) / 2 == pytest.approx(0.0185, rel=0.1)


def test_one_stratum_has_the_jeffreys_interval_joined_to_that_with_no_prior():
    found = stratified_estimates([[[8, 2], [0, 0]]], [5])
    ends = stats.beta.ppf(0.025, 8.5, 2.5), stats.beta.ppf(0.975, 8, 2)
    for estimate in (np.array(found.overall), *(np.array(e)[:, 0] for e in found[:2])):
        assert estimate == pytest.approx([0.8, *ends], abs=0.012)
    assert found.shares.margin == pytest.approx([0.8 - ends[0]] * 2, abs=0.012)


def test_a_large_stratum_with_no_error_may_still_hide_a_burn():
    found = stratified_estimates(by_rows([[20, 0], [0, 20]]), [999, 1])
    hidden = stats.beta.ppf(0.975, 0.5, 20.5)
    assert np.array(found.shares)[:, 1] == pytest.approx([0.001, 0.001, hidden], rel=0.1)
    assert found.users.lower == pytest.approx([1 - hidden] * 2, abs=0.01)
    assert found.producers.lower[1] < 0.02


def test_a_large_stratum_may_hold_a_mapped_class_on_which_no_plot_fell():
    mixed = stratified_estimates([[[20, 0], [0, 0]], [[1, 0], [0, 200]]], [999, 1])
    assert mixed.users.lower[1] < 0.9
    assert stratified_estimates(by_rows([[21, 0], [0, 200]]), [999, 1]).users.lower[1] > 0.98


def test_unequal_weights_count_as_fewer_plots():
    counts = effective_counts([(0, 1), (1, 1)], [1, 3], 2)
    np.testing.assert_allclose(counts, [[0, 0.4], [0, 1.2]])


@pytest.fixture
def severity(raster):
    return ClassMap(raster(codes=[[0] * 80 + [1] * 15 + [3] * 5]), SEVERITY)


def plots_on(map, columns, classes, **more):
    points = shapely.points(*map.grid.xy(0.5, np.array(columns) + 0.5))
    return Features(points, map.grid.crs, {"class": classes, **more})


def estimated(map, reference, **options):
    matrix = compare(map, reference)
    with Findings.collect() as found:
        AreaEstimates(**options)(map, matrix)
    return found, found.metrics["hectares"][B]["value"] / PIXEL_HA


SIX = [0, 1, 80, 81, 95, 96], [U, U, U, B, B, B]


def test_plots_of_unknown_design_correct_nothing_and_bound_nothing(severity):
    found, burned = estimated(severity, plots_on(severity, *SIX))
    assert burned == pytest.approx(20, rel=1e-3)
    assert found.metrics["design"] == "unknown"
    assert found.metrics["users"][B] == {"value": 0.75, "margin": 0.75, "lower": 0, "upper": 1}
    assert not found.headlines
    assert not found.key_exhibits
    assert "estimates.design=stratified" in found.warnings[0]


def test_classes_that_the_reference_merges_stay_strata_of_their_own(severity):
    found, burned = estimated(severity, plots_on(severity, *SIX), design="stratified")
    assert burned == pytest.approx(15 / 2 + 5, rel=1e-3)
    assert "burned 1.1 (" in found.headlines[0]
    assert "whole map is right on 9" in found.headlines[1]
    assert not found.warnings


@pytest.mark.parametrize("weights", [[40, 40, 7.5, 7.5, 2.5, 2.5], [1] * 6])
def test_strata_named_as_the_maps_classes_take_its_areas(severity, weights):
    strata = np.repeat(["Unburned", "low", "high"], 2)
    found, burned = estimated(severity, plots_on(severity, *SIX, stratum=strata, weight=weights))
    assert (found.metrics["design"], burned) == ("weights", pytest.approx(12.5, rel=1e-3))


def test_other_strata_are_as_large_as_their_weights_with_the_plots_not_visited(severity):
    design = {"stratum": list("aaabbbb"), "weight": [20] * 3 + [10] * 4}
    plots = plots_on(severity, [0, 1, 2, 3, 80, 81, 95], [U, U, "", U, U, B, B], **design)
    assert estimated(severity, plots)[1] == pytest.approx(40 / 2, rel=1e-3)


def test_weights_may_differ_within_a_stratum(severity):
    design = {"stratum": np.repeat([U, "low", "high"], 2), "weight": [40, 40, 5, 10, 2, 3]}
    assert estimated(severity, plots_on(severity, *SIX, **design))[1] == pytest.approx(15, rel=1e-3)


@pytest.mark.parametrize(("stratum", "weight"), [("", 1), ("a", 0), ("a", np.nan)])
def test_a_plot_with_no_place_in_the_design_is_named(severity, stratum, weight):
    plots = plots_on(severity, *SIX, stratum=["a"] * 5 + [stratum], weight=[1] * 5 + [weight])
    with pytest.raises(BurnframeError, match=r"no\. 6"):
        estimated(severity, plots)


def test_a_class_with_one_plot_stops_the_correction(severity):
    with pytest.raises(Skip, match="where the map says high"):
        estimated(severity, plots_on(severity, *SIX).take(range(5)), design="random")


def test_other_strata_need_two_plots_each(severity):
    with pytest.raises(Skip, match="in the stratum b"):
        estimated(severity, plots_on(severity, *SIX, stratum=list("aaaaab"), weight=[1] * 6))


def test_a_matrix_made_by_hand_has_its_rows_as_strata(severity):
    matrix = ErrorMatrix((U, B), [[9, 1], [1, 3]], legend={0: U, 1: B, 3: B})
    with Findings.collect():
        table = AreaEstimates(design="stratified")(severity, matrix)
    assert table.rows[1][2] / PIXEL_HA == pytest.approx(8 + 15, rel=1e-3)


@pytest.mark.parametrize(
    ("first", "design", "pixels", "scope"),
    [(0, "census", 30, "the whole map"), (np.nan, "unknown", 20, "part of the map")],
)
def test_a_raster_corrects_areas_only_if_it_covers_the_map(
    severity, raster, first, design, pixels, scope
):
    truth = ClassMap(raster(codes=[[first] + [0] * 69 + [1] * 30]), {0: U, 1: B})
    found, burned = estimated(severity, truth)
    assert (found.metrics["design"], burned) == (design, pytest.approx(pixels, rel=1e-3))
    assert "interval" not in " ".join(found.headlines)
    with Findings.collect() as found:
        Accuracy()(severity, truth)
    assert scope in found.headlines[0]


def test_plots_that_err_together_count_as_fewer():
    places = np.array([[0, 0], [290, 0], [600, 0], [890, 0]])
    assert design_effect(np.array([True, True, False, False]), places) == 2
    assert design_effect(np.array([True, False, True, False]), places) == 1
    assert design_effect(np.array([True, True, True, False]), places[[0, 1, 1, 3]]) == 1.5
    assert design_effect(np.ones(4, bool), places) == 1


def test_the_accuracy_of_clustered_plots_has_the_interval_of_the_clusters(severity):
    columns = np.add.outer([0, 20, 40, 85], range(5)).ravel()
    with Findings.collect() as found:
        Accuracy()(severity, plots_on(severity, columns, np.repeat([U, U, B, B], 5)))
    # Wilson's interval of 3 in 4.
    assert "30 % to 95 %" in found.headlines[0]
    assert "describes the plots, not the whole map" in found.headlines[0]


def test_the_interval_of_kappa_follows_that_of_the_accuracy():
    matrix = ErrorMatrix((U, B), [[50, 10], [20, 20]])
    assert overall_interval(matrix, 1) == pytest.approx((0.6042, 0.7811), abs=1e-4)
    # Chance is 0.6 × 0.7 + 0.4 × 0.3.
    assert kappa_interval(matrix, 1) == pytest.approx((0.0642 / 0.46, 0.2411 / 0.46), abs=3e-4)
    assert kappa_interval(ErrorMatrix((U, B), [[8, 1], [1, 0]]), 1)[0] == -1


def test_other_strata_keep_their_own_weights(severity):
    design = {"stratum": np.repeat([U, "low", "east"], 2), "weight": np.repeat([30, 15, 5], 2)}
    found, burned = estimated(severity, plots_on(severity, *SIX, **design))
    assert burned == pytest.approx(15 + 10, rel=1e-3)
    assert found.metrics["overall"]["value"] == pytest.approx(0.85)
