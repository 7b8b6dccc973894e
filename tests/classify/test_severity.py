import numpy as np
import pytest
import shapely
from pyproj import CRS
from scipy.optimize import curve_fit
from scipy.stats import spearmanr

import burnframe
from burnframe import BurnframeError, ClassMap, Features, Findings
from burnframe_classify import GradeSeverity, NbrChange, Outline
from burnframe_classify.robust import unburned_mode
from burnframe_classify.severity.cbi import fit_curve, spatial_folds
from carlton import carlton_plots


def test_the_three_ratios_by_hand(raster):
    found = NbrChange(offset=20)(raster(nbr=[[-0.1, 0.1]]), raster(nbr=[[0.64, 0]]))
    expected = [[720, -120], [900, -120 / 0.001**0.5], [720 / 1.641, -120 / 1.001]]
    np.testing.assert_allclose([part.read().ravel() for part in found], expected, rtol=1e-5)


def test_the_offset_comes_from_a_ring_outside_the_perimeter(raster):
    post = np.full((40, 40), 0.2)
    post[3:37, 3:37], post[15:25, 15:25] = 0.46, 0
    fire = Features([shapely.box(500_450, 4_399_250, 500_750, 4_399_550)], CRS(32610))
    found = NbrChange()(raster(nbr=post), raster(nbr=np.full((40, 40), 0.5)), perimeter=fire)
    assert found.dnbr.at(20, 20).item() == pytest.approx(500 - 40)


def test_the_unburned_mode_is_found_when_most_has_burned():
    rng = np.random.default_rng(0)
    values = np.concatenate([rng.normal(30, 20, 4_000), rng.normal(600, 150, 6_000)])
    assert unburned_mode(values)[0] == pytest.approx(30, abs=4)


def test_the_published_breaks_and_missing_values(raster):
    found = GradeSeverity()(raster(dnbr=[[99, 100, 269, 270, 659, 660, np.nan, np.inf]]))
    assert found.read().tolist() == [[0, 1, 1, 2, 2, 3, 255, 255]]


def test_a_burn_map_overrules_the_first_break(raster):
    index = raster(dnbr=[[0, 700, 700]])
    burned = ClassMap.from_array([[1, 0, 255]], {0: "unburned", 1: "burned"}, index.grid)
    assert GradeSeverity()(index, burned).read().tolist() == [[1, 0, 255]]


def test_the_curve_agrees_with_scipy_on_the_carlton_plots(data):
    cbi, dnbr, _ = carlton_plots(data)
    assert (len(cbi), spearmanr(cbi, dnbr).statistic) == pytest.approx((328, 0.8256), abs=1e-4)
    expected, _ = curve_fit(
        lambda x, a, b, c: a + b * np.exp(c * x), cbi, dnbr, p0=(-300, 400, 0.4)
    )
    np.testing.assert_allclose(fit_curve(cbi, dnbr), expected, rtol=1e-3)


def test_folds_are_compact_and_even():
    places = np.column_stack([np.random.default_rng(0).permutation(50), np.zeros(50)])
    np.testing.assert_array_equal(spatial_folds(places), places[:, 0] // 10)


def plots_along(**columns):
    (values,) = columns.values()
    return Features(
        shapely.points(500_015 + 30 * np.arange(len(values)), 4_399_985), CRS(32610), columns
    )


def test_plots_on_a_known_curve_give_its_breaks(raster):
    cbi = np.random.default_rng(0).permutation(np.linspace(0, 3, 30))
    with Findings.collect() as said:
        GradeSeverity()(raster(dnbr=[100 * np.exp(0.7 * cbi) - 80]), plots=plots_along(cbi=cbi))
    expected = 100 * np.exp(0.7 * np.array(burnframe.CBI_BREAKS)) - 80
    np.testing.assert_allclose(said.metrics["breaks"], expected, rtol=1e-3)
    assert said.metrics["cross_validated"]["kappa"] == 1


def test_too_few_plots_leave_the_published_breaks_and_a_misspelt_class_is_named(raster):
    index = raster(dnbr=[[0, 300, 700]])
    with Findings.collect() as said:
        GradeSeverity()(index, plots=plots_along(cbi=[0, 1.5, 3]))
    assert (said.metrics["breaks"], "cannot calibrate" in said.warnings[0]) == (
        (100, 270, 660),
        True,
    )
    with pytest.raises(BurnframeError, match="Did you mean 'high'"):
        GradeSeverity()(index, plots=plots_along(**{"class": ["low", "hihg", "low"]}))


def test_an_outline_crosses_a_lost_scan_line_and_keeps_its_island(raster):
    codes = np.zeros((30, 30))
    codes[10:20, 10:20], codes[12, 12], codes[15] = 1, 0, 255
    burned = ClassMap.from_array(codes, {0: "unburned", 1: "burned"}, raster(a=codes).grid)
    assert shapely.area(Outline()(burned).geometry).tolist() == [99 * 900]
