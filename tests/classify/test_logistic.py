"""The regression on simulated plots, against statsmodels and hand calculation."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import statsmodels.api as sm
from pydantic import ValidationError

from burnframe import BurnframeError, Features, Findings, Samples
from burnframe_classify import Logistic

LEGEND = {0: "unburned", 1: "low", 2: "moderate", 3: "high"}


def samples(y, **bands):
    y = np.asarray(y)
    legend = {code: LEGEND[code] for code in np.unique(y)}
    x = np.column_stack(list(bands.values())).astype(float)
    return Samples(x, y, tuple(bands), legend, np.arange(len(y)))


def fit(plots, **options):
    with Findings.collect() as findings:
        return Logistic(**options).fit(plots), findings


def overlapping(count=300, classes=4, seed=0):
    """Severity rises with char and with temperature in kelvin; the third band is noise."""
    rng = np.random.default_rng(seed)
    char, heat, noise = rng.random((3, count))
    scores = np.arange(classes) * (4 * char + 2 * heat - 3)[:, None]
    y = (scores + rng.gumbel(size=scores.shape)).argmax(axis=1)
    return samples(y, char=char, lst=290 + 30 * heat, noise=noise)


def peer(plots, *columns):
    design = np.column_stack([np.ones(len(plots.y)), plots.x[:, list(columns)]])
    return sm.MNLogit(plots.y, design).fit(disp=False, maxiter=100)


def matrix(by_class):
    return np.array([list(terms.values()) for terms in by_class.values()]).T


@pytest.mark.parametrize("classes", [2, 3, 4])
def test_the_fit_agrees_with_statsmodels(classes):
    plots = overlapping(classes=classes)
    model, findings = fit(plots, stepwise=False, reference="unburned")
    found, expected = findings.metrics, peer(plots, 0, 1, 2)
    assert not found["separated"]
    assert matrix(found["coefficients"]) == pytest.approx(expected.params, rel=1e-4)
    assert matrix(found["standard_errors"]) == pytest.approx(expected.bse, rel=1e-4)
    assert found["minus_2ll"] == pytest.approx(-2 * expected.llf)
    assert (found["chi2"], found["df"]) == pytest.approx((expected.llr, expected.df_model))
    assert found["p"] == pytest.approx(expected.llr_pvalue, rel=1e-3, abs=0)
    assert found["pseudo_r2"]["mcfadden"] == pytest.approx(expected.prsquared)
    assert model.predict_proba(plots.x) == pytest.approx(expected.predict(), abs=1e-5)


def test_selection_keeps_what_matters_and_tests_each_band_as_statsmodels_does():
    plots = overlapping()
    _, findings = fit(plots)
    assert findings.metrics["predictors"] == ["char", "lst"]
    tests, both = findings.metrics["tests"], peer(plots, 0, 1).llf
    assert tests["char"]["chi2"] == pytest.approx(2 * (both - peer(plots, 1).llf))
    assert tests["lst"]["chi2"] == pytest.approx(2 * (both - peer(plots, 0).llf))
    assert tests["noise"]["chi2"] == pytest.approx(2 * (peer(plots, 0, 1, 2).llf - both))
    assert [(test["selected"], test["df"]) for test in tests.values()] == [
        (True, 3),
        (True, 3),
        (False, 3),
    ]
    assert len(findings.exhibits) == 4
    assert all(len(row) == len(table.columns) for table in findings.exhibits for row in table.rows)


def test_a_proxy_is_removed_once_its_parts_have_entered():
    rng = np.random.default_rng(0)
    a, b, blur = rng.normal(size=(3, 500))
    y = (2 * (a + b) + rng.logistic(size=500) > 0).astype(int)
    _, findings = fit(samples(y, a=a, b=b, proxy=a + b + 0.6 * blur))
    steps = [(step["action"], step["predictor"]) for step in findings.metrics["steps"]]
    assert (steps[0], steps[-1]) == (("entered", "proxy"), ("removed", "proxy"))
    assert sorted(findings.metrics["predictors"]) == ["a", "b"]


def test_the_reference_is_the_most_numerous_class():
    y = np.repeat([0, 1, 3], [10, 10, 20])
    _, findings = fit(samples(y, char=y + 2 * np.sin(np.arange(40))))
    assert findings.metrics["reference"] == "high"
    assert list(findings.metrics["coefficients"]) == ["unburned", "low"]


@pytest.mark.parametrize("stepwise", [True, False])
def test_one_of_the_fractions_that_sum_to_one_is_left_out(stepwise):
    rng = np.random.default_rng(0)
    char, gv, soil = rng.dirichlet([2, 2, 2], 300).astype(np.float32).T
    y = (np.column_stack([gv, soil, char]) * 6 + rng.gumbel(size=(300, 3))).argmax(axis=1)
    plots = samples(y, char=char, gv=gv, soil=soil, ash=np.zeros(300))
    model, findings = fit(plots, stepwise=stepwise)
    assert len(findings.metrics["predictors"]) == len(findings.metrics["redundant"]) == 2
    assert model.predict_proba(plots.x) == pytest.approx(peer(plots, 0, 1).predict(), abs=1e-5)


def test_perfect_separation_stays_finite_with_boundaries_in_the_gaps():
    char = np.concatenate([np.linspace(start, start + 0.2, 20) for start in (0, 0.4, 0.8)])
    model, findings = fit(samples(np.repeat([0, 1, 3], 20), char=char))
    assert findings.metrics["separated"]
    assert findings.metrics["standard_errors"] is None
    assert "separate perfectly" in findings.warnings[0]
    assert np.abs(model.coefficients).max() < 200
    near_the_middles = np.array([[0.27], [0.33], [0.67], [0.73]])
    assert model.predict_proba(near_the_middles).argmax(axis=1).tolist() == [0, 1, 1, 2]


def test_when_one_class_separates_the_others_keep_their_boundary():
    burned = overlapping(classes=2)
    char = np.append(burned.x[:, 0], np.linspace(-0.6, -0.3, 60))
    model, findings = fit(samples(np.append(burned.y + 1, [0] * 60), char=char))
    assert findings.metrics["separated"]
    p = model.predict_proba(burned.x[:, :1])
    assert p[:, 2] / p[:, 1:].sum(axis=1) == pytest.approx(
        peer(burned, 0).predict()[:, 1], abs=0.02
    )


def test_classes_that_only_touch_count_as_separated():
    char = np.append(np.linspace(0, 0.5, 15), np.linspace(0.5, 1, 15))
    model, findings = fit(samples(np.repeat([0, 3], 15), char=char))
    assert findings.metrics["separated"]
    assert model.predict_proba(np.array([[0.5]]))[0] == pytest.approx([0.5, 0.5])


def test_classes_that_barely_overlap_get_plain_maximum_likelihood():
    char = np.append(np.linspace(0, 0.51, 15), np.linspace(0.49, 1, 15))
    plots = samples(np.repeat([0, 1], 15), char=char)
    _, findings = fit(plots)
    assert not findings.metrics["separated"]
    assert matrix(findings.metrics["coefficients"]) == pytest.approx(peer(plots, 0).params, 1e-4)


def test_of_two_bands_that_separate_the_one_with_the_wider_gap_enters():
    y, spread = np.repeat([0, 3], 20), np.tile(np.linspace(0, 1, 20), 2)
    _, findings = fit(samples(y, narrow=spread + 0.4 * y, wide=spread + 2 * y))
    assert findings.metrics["predictors"] == ["wide"]


def test_the_penalised_map_depends_on_neither_the_reference_nor_the_fraction_left_out():
    fractions = np.random.default_rng(0).dirichlet([2, 2, 2], 90)
    y, (char, gv, soil) = fractions.argmax(axis=1), fractions.T
    first, second = samples(y, char=char, gv=gv), samples(y, gv=gv, soil=soil)
    one, findings = fit(first, reference="unburned")
    other, _ = fit(second, reference="moderate")
    assert findings.metrics["separated"]
    assert one.predict_proba(first.x) == pytest.approx(other.predict_proba(second.x), abs=1e-5)


def test_values_far_beyond_the_plots_do_not_overflow():
    model, _ = fit(overlapping())
    with np.errstate(over="raise", invalid="raise"):
        p = model.predict_proba(np.array([[-3e38, 300, 0], [3e38, 300, 0]]))
    assert p.tolist() == [[1, 0, 0, 0], [0, 0, 0, 1]]


def test_a_polygon_counts_once_however_many_pixels_it_has():
    points = overlapping(60)
    rows = np.repeat(np.arange(60), np.arange(60) % 7 + 1)
    polygons = replace(points, x=points.x[rows], y=points.y[rows], owners=rows)
    _, findings = fit(polygons, stepwise=False, reference="unburned")
    assert findings.metrics["plots"] == 60
    expected = peer(points, 0, 1, 2).bse
    assert matrix(findings.metrics["standard_errors"]) == pytest.approx(expected, rel=1e-4)


def test_each_predictor_needs_its_share_of_plots():
    _, findings = fit(overlapping(), plots_per_predictor=151)
    assert findings.metrics["predictors"] == ["char"]
    assert "Left lst out" in findings.warnings[0]
    _, findings = fit(overlapping(), plots_per_predictor=151, stepwise=False)
    assert "may fit noise" in findings.warnings[0]


@pytest.mark.parametrize(
    ("plots", "options", "message"),
    [
        (samples([0] * 5 + [3] * 4, char=range(9)), {}, "9 training plots.*needs 10"),
        (samples([0, 3] * 20, char=np.arange(40) // 2), {}, "no band tells.*char, has p = 1.000"),
        (samples([0, 3] * 20, char=[0.3] * 40), {"stepwise": False}, "the same value of char"),
        (samples([3] * 20, char=range(20)), {}, "all the training data is high"),
        (overlapping(), {"reference": "hihg"}, "Did you mean 'high'"),
    ],
)
def test_plots_that_cannot_give_a_map_are_an_error(plots, options, message):
    with pytest.raises(BurnframeError, match=message):
        fit(plots, **options)


def test_a_model_that_maps_one_class_warns():
    _, findings = fit(samples([0, 0, 0, 3] * 10, char=np.arange(40) // 4), stepwise=False)
    assert "calls every training plot unburned" in findings.warnings[0]


def test_a_class_that_is_never_mapped_is_named():
    y = np.repeat([0, 1, 3], [40, 4, 40])
    _, findings = fit(samples(y, char=(y > 0) + 0.6 * np.sin(np.arange(84))))
    assert any("calls no training plot low" in warning for warning in findings.warnings)


def test_removal_may_not_be_stricter_than_entry():
    with pytest.raises(ValidationError, match="at least entry"):
        Logistic(entry=0.2)


def test_the_map_keeps_gaps_and_does_not_depend_on_the_block_size(raster, monkeypatch):
    char = np.tile(np.linspace(0, 1, 60), (50, 1))
    char[7, 40] = np.nan
    cols = np.r_[0:20, 40:60]
    maps = []
    for size in ("512", "37"):
        monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", size)
        image = raster(char=char)
        points = shapely.points(500_015 + 30 * cols, 4_399_985)
        plots = Features(points, image.grid.crs, {"class": np.repeat(["unburned", "high"], 20)})
        with Findings.collect():
            result = Logistic()(image, plots)
        maps.append(result.probability.read())
        expected = np.where(np.isnan(char), np.nan, 3 * (char > 0.5))
        np.testing.assert_array_equal(result.classes.codes.read()[0], expected)
    np.testing.assert_array_equal(*maps)
    assert np.isnan(maps[0][:, 7, 40]).all()
