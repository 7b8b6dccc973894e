import numpy as np
import pytest
import shapely
from statsmodels.stats.proportion import proportion_confint

from burnframe import ClassMap, ErrorMatrix, Features, Findings, Missing, Skip
from burnframe_validate import Accuracy, Areas
from burnframe_validate.formatting import percent
from burnframe_validate.validators.accuracy import wilson_interval

CLASSES = ("unburned", "low-moderate", "high")
BURN = {0: "unburned", 1: "burned"}


def assessed(observed_rows, **details):
    with Findings.collect() as found:
        Accuracy().assess(ErrorMatrix(CLASSES, np.transpose(observed_rows), **details))
    return found


def test_the_validation_matrix_of_quintano_2017_gives_its_accuracies():
    found = assessed([[9, 0, 0], [2, 7, 2], [0, 1, 13]])
    figures = [found.metrics[name] for name in ("overall", "kappa", "kappa_error")]
    assert figures == pytest.approx([0.8529, 0.7760, 0.0910], abs=5e-5)
    assert list(found.metrics["producers"].values()) == pytest.approx([1, 0.636, 0.929], abs=5e-4)
    assert list(found.metrics["users"].values()) == pytest.approx([0.818, 0.875, 0.867], abs=5e-4)
    assert "85 % of 34 reference plots" in found.headlines[0]
    assert "unburned (9)" in found.warnings[0]


def test_the_training_matrix_of_quintano_2017_gives_its_accuracies_and_no_warning():
    found = assessed([[19, 0, 0], [0, 20, 5], [0, 5, 28]])
    figures = [found.metrics[name] for name in ("overall", "kappa", "kappa_error")]
    assert figures == pytest.approx([0.8701, 0.8002, 0.0599], abs=5e-5)
    assert not found.warnings


def test_a_perfect_score_on_few_plots_is_said_to_mean_little():
    assert "only 6 plots" in assessed(2 * np.eye(3)).warnings[0]


def test_a_perfect_score_has_an_interval_that_reaches_all():
    assert "98 % to 100 %" in assessed(80 * np.eye(3)).headlines[0]


def test_pixels_get_no_interval_and_a_warning_when_many_are_unmapped():
    found = assessed(30 * np.eye(3), unit="pixels", unmapped=(0, 0, 10))
    assert "interval" not in found.headlines[0]
    assert "empty on 10 %" in found.warnings[0]


@pytest.mark.parametrize(("right", "total"), [(0, 5), (29, 34), (95, 95)])
def test_the_interval_agrees_with_statsmodels(right, total):
    expected = proportion_confint(right, total, method="wilson")
    assert wilson_interval(right, total) == pytest.approx(expected, abs=1e-6)


def test_a_plot_where_the_map_is_empty_is_counted_apart(raster):
    burned = ClassMap(raster(codes=[[0, 1, 1, np.nan]]), BURN)
    points = shapely.points(*burned.grid.xy(0.5, np.arange(4) + 0.5))
    plots = Features(points, burned.grid.crs, {"class": ["unburned"] * 2 + ["burned"] * 2})
    with Findings.collect() as found:
        Accuracy()(burned, plots)
    assert found.metrics["matrix"] == [[1, 0], [1, 1]]
    assert found.metrics["unmapped"] == {"unburned": 0, "burned": 1}
    assert found.metrics["dice"] == pytest.approx(2 / 3)


def test_a_share_is_never_rounded_to_all_or_none():
    assert [percent(x) for x in (0, 0.001, 0.999, 1)] == ["0 %", "< 1 %", "> 99 %", "100 %"]


def test_hectares_are_given_by_class_and_hidden_ground_by_reason(raster):
    codes = np.repeat([0, 0, 0, 1, 1, 1], 100).reshape(6, 100)
    cloud = raster(cloud=np.indices(codes.shape)[0] == 5)
    with Findings.collect() as found:
        Areas()(ClassMap(raster(codes=codes).mask(cloud, Missing.CLOUD), BURN))
    assert found.metrics["hectares"] == pytest.approx({"unburned": 27, "burned": 18}, rel=1e-3)
    assert found.metrics["unmapped_hectares"] == pytest.approx({"cloud": 9}, rel=1e-3)
    assert found.headlines == ["The map shows 18 of 45 ha as burned; not mapped: 9.0 ha (cloud)."]


def test_a_map_with_no_coordinates_has_no_areas():
    with pytest.raises(Skip, match="no coordinate system"):
        Areas()(ClassMap.from_array([[0, 1]], BURN))


def test_dice_merges_the_levels_of_a_matrix_counted_by_hand():
    matrix = ErrorMatrix(CLASSES, [[20, 1, 2], [3, 4, 1], [0, 2, 5]])
    assert matrix.dice == pytest.approx(2 * 12 / (2 * 12 + 3 + 3))
