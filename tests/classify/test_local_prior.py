"""The local prior, by hand calculation and on a simulated scene."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from affine import Affine

from burnframe import Band, BurnframeError, Classifier, Features, Findings, Raster, Samples
from burnframe.conformance.simulated import GRID
from burnframe_classify import LocalPrior
from burnframe_classify.prior.odds import evidence, reweighted, settle

SIDE = 120


def scene(radius=35, pixel=30, other="unburned", contrast=1.5):
    """A round fire in noise, with three burned plots for each unburned one."""
    rng = np.random.default_rng(0)
    corner = GRID.transform
    grid = replace(
        GRID, shape=(SIDE, SIDE), transform=Affine(pixel, 0, corner.c, 0, -pixel, corner.f)
    )
    fire = np.hypot(*np.indices(grid.shape) - SIDE / 2) < radius
    nir = 0.2 * np.exp(0.1 * (rng.normal(size=grid.shape) - contrast * fire))
    image = Raster.from_array(nir, [Band("nir", quantity="reflectance")], grid)
    places = [rng.permutation(np.argwhere(where))[:n] for where, n in ((fire, 90), (~fire, 30))]
    points = shapely.points(*grid.xy(*np.concatenate(places).T + 0.5))
    labels = ["burned"] * len(places[0]) + [other] * 30
    return image, Features(points, grid.crs, {"class": labels}), fire


def revise(image, plots, method="logistic", **options):
    with Findings.collect():
        first = Classifier.named(method)(image, plots)
    with Findings.collect() as findings:
        revised = LocalPrior(**options)(first.probability, first.method, plots, image)
    return first, revised, findings


def column(*values):
    return np.array(values, np.float32).reshape(-1, 1, 1)


def test_evidence_is_the_odds_over_those_of_the_plots():
    burned = np.array([False, True, True, True])
    assert evidence(column(0.25, 0.25, 0.25, 0.25), burned, 0.75).item() == pytest.approx(
        0, abs=1e-6
    )
    # A pure leaf: 0.98 + 0.015 against 0.005.
    assert evidence(column(0, 0, 0, 1), burned, 0.75).item() == pytest.approx(np.log(199 / 3), 1e-4)


@pytest.mark.parametrize(
    ("around", "strength", "expected"), [(0.25, 1, 4 / 7), (0.25, 2, 4 / 13), (0, 1, 4 / 103)]
)
def test_a_round_is_bayes_rule_with_a_clipped_prior(around, strength, expected):
    found = settle(column(np.log(4)), column(around), 1, strength, 1)
    assert found.item() == pytest.approx(expected, 1e-5)


def test_the_classes_of_a_side_keep_their_proportions():
    # With the doubt these are 0.495, 0.103, 0.103 and 0.299.
    found = reweighted(column(0.5, 0.1, 0.1, 0.3), column(0.101), np.array([0, 1, 1, 1], bool))
    np.testing.assert_allclose(found.ravel(), [0.899, 0.0206, 0.0206, 0.0598], 1e-5)


@pytest.mark.parametrize("method", ["logistic", "tree", "random-forest", "maximum-likelihood"])
@pytest.mark.parametrize("image_weight", [0, 0.7])
def test_any_classifier_gets_the_area_right(method, image_weight):
    image, plots, fire = scene()
    first, revised, _ = revise(image, plots, method, image_weight=image_weight)
    assert first.classes.read().sum() > 1.2 * fire.sum()
    assert revised.classes.read().sum() == pytest.approx(fire.sum(), rel=0.2)
    np.testing.assert_array_equal(revised.probability.read().argmax(0), revised.classes.read())


@pytest.mark.parametrize(
    ("method", "share"),
    [("logistic", 0.75), ("tree", 0.75), ("random-forest", 0.5), ("maximum-likelihood", 0.5)],
)
def test_a_classifier_knows_the_prior_that_it_holds(method, share):
    samples = Samples.of(*scene()[:2])
    np.testing.assert_allclose(Classifier.named(method).class_shares(samples), [1 - share, share])


def test_a_small_fire_narrows_the_window_and_a_wide_one_warns():
    image, plots, fire = scene(radius=6)
    _, revised, findings = revise(image, plots)
    assert (revised.classes.read()[fire] == 1).mean() > 0.8
    assert not findings.warnings
    assert "may miss small or faint burns" in revise(image, plots, radius=1500)[2].warnings[0]


def test_the_radius_is_in_metres():
    maps = [
        revise(*scene(pixel=pixel)[:2], radius=radius)[1].burned.read()
        for pixel, radius in ((30, 300), (10, 100), (10, 300))
    ]
    np.testing.assert_array_equal(maps[0], maps[1])
    assert not np.array_equal(maps[0], maps[2])


def test_the_block_size_has_no_effect(monkeypatch):
    whole = revise(*scene()[:2])[1].probability.read()
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "47")
    monkeypatch.setattr("burnframe_classify.prior.step.HALO", 1)
    np.testing.assert_array_equal(revise(*scene()[:2])[1].probability.read(), whole)


def test_other_ground_counts_as_unburned():
    image, plots, fire = scene(other="rock")
    classes = revise(image, plots)[1].classes
    code = next(code for code, name in classes.legend.items() if name == "burned")
    assert (classes.read() == code).sum() == pytest.approx(fire.sum(), rel=0.2)


@pytest.mark.parametrize(("other", "enabled"), [("unburned", False), ("high", True)])
def test_switched_off_or_with_no_unburned_plots_it_changes_nothing(other, enabled):
    image, plots, _ = scene(other=other)
    if enabled:
        plots = plots.with_column("class", np.where(plots.labels() == "burned", "low", other))
    first, revised, _ = revise(image, plots, enabled=enabled)
    assert revised.burned is None
    np.testing.assert_array_equal(revised.classes.read(), first.classes.read())
    np.testing.assert_array_equal(revised.probability.read(), first.probability.read())


def test_the_plots_of_another_classifier_are_refused():
    image, plots, _ = scene()
    first = Classifier.named("maximum-likelihood")(image, plots)
    with pytest.raises(BurnframeError, match="the probabilities are of"):
        LocalPrior()(first.probability, first.method, scene(other="rock")[1])


@pytest.mark.parametrize(
    ("odds", "around", "rounds", "expected"), [(1 / 99, 1, 1, 1 / 2), (3, 0.5, 2, 9 / 10)]
)
def test_each_round_multiplies_odds_that_start_at_99_or_less(odds, around, rounds, expected):
    found = settle(column(np.log(odds)), column(around), 1, 1, rounds)
    assert found.item() == pytest.approx(expected, 1e-5)


def test_the_prior_is_the_mean_of_a_window_of_that_radius():
    burned = np.full((1, 7, 7), 1 / 8, np.float32)
    burned[0, 3, 3] = 1
    found = settle(0 * burned, burned, 1, 1, 1)
    assert found[0, 3, 1:4] == pytest.approx([1 / 8, 2 / 9, 2 / 9], 1e-5)
