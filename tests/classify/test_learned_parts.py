"""The parts of the burn model, against scikit-learn, scipy and hand calculation."""

import numpy as np
import pytest
from scipy import ndimage
from sklearn.linear_model import LogisticRegression

import burnframe
from burnframe_classify.extent.learned.area import MappedArea, error_limits
from burnframe_classify.extent.learned.familiarity import strangeness
from burnframe_classify.extent.learned.model import SHIPPED, load_model, save_model
from burnframe_classify.extent.learned.predictors import Network, Trees
from burnframe_classify.filters.smoothing import box_means, radius_of
from training.fitting import fit_logistic


def test_trees_add_the_leaves_that_a_pixel_reaches():
    # One tree splits feature 0 at 1, and then on the right feature 1 at 5. The other is a leaf.
    trees = Trees(
        np.int16([[0, -1, 1, -1, -1], [-1] * 5]),
        np.float32([[1, 10, 5, 20, 30], [0.5, 0, 0, 0, 0]]),
        np.uint8([[1, 0, 3, 0, 0], [0] * 5]),
        np.uint8([[2, 0, 4, 0, 0], [0] * 5]),
    )
    assert trees(np.float32([[1, 2, 2], [9, 5, 6]])).tolist() == [10.5, 20.5, 30.5]


def test_a_network_rectifies_between_its_layers():
    absolute = Network((np.float32([[1, 0], [-1, 0]]), np.float32([[1, 1, -2]])))
    assert absolute(np.float32([[-3, 0, 1]])).tolist() == [1, -2, -1]


def test_a_fitted_model_gives_the_log_odds_of_scikit_learn():
    rng = np.random.default_rng(0)
    features = rng.normal([5, -300], [2, 40], (500, 2))
    labels = features @ [1, 0.05] + rng.logistic(size=500) > -10
    peer = LogisticRegression(C=1e9, tol=1e-9, max_iter=5000).fit(features, labels)
    found = fit_logistic(features, labels, penalty=1e-9)(features.T)
    np.testing.assert_allclose(found, peer.decision_function(features), atol=0.05)


def test_box_means_pass_over_gaps():
    pixels = np.random.default_rng(0).normal(size=(2, 12, 15)).astype(np.float32)
    pixels[:, 3:5, 6] = np.nan
    expected = ndimage.generic_filter(pixels, np.nanmean, (1, 5, 5), mode="constant", cval=np.nan)
    np.testing.assert_allclose(box_means(pixels, [2])[0], expected, atol=1e-3)


@pytest.mark.parametrize(("size", "radius"), [(10, 74), (30, 24), (60, 12), (1000, 1), (1, 74)])
def test_a_length_in_metres_is_the_same_at_any_pixel_size(size, radius):
    assert radius_of(750, size) == radius


def test_strangeness_is_a_distance_for_each_measured_band():
    logs = np.float32([[2], [-6], [999]])
    found = strangeness(np.zeros(3), np.diag([1.0, 9, 1]), logs, np.array([True, True, False]))
    assert found == pytest.approx(2)


def test_the_mapped_area_has_the_doubt_of_its_pixels(raster):
    area = MappedArea.of(raster(probability=[[1, 1, 0.5, 0.9], [0.1, 0, 0, np.nan]]))
    assert area == pytest.approx((4 * 0.09, (0.25 + 0.09 + 0.09) / 4), rel=0.002)
    assert area.range(np.array([0, area.error(2.0)])) == pytest.approx([area.hectares, 2])


def test_the_limits_of_the_range_hold_four_new_errors_in_five():
    rng = np.random.default_rng(0)
    draws = rng.normal(size=(4000, 30))  # simulated: 29 fires to fit, and one to test
    limits = np.array([error_limits(row[1:]) for row in draws])
    held = (limits[:, 0] <= draws[:, 0]) & (draws[:, 0] <= limits[:, 1])
    assert held.mean() == pytest.approx(0.8, abs=0.02)


def test_the_model_that_ships_is_small_and_plain_data():
    assert SHIPPED.stat().st_size < 1_000_000
    with np.load(SHIPPED, allow_pickle=False) as file:
        assert {file[name].dtype.kind for name in file} <= set("iuf")


def test_a_saved_model_is_the_same(tmp_path):
    save_model(tmp_path / "copy.npz", *(load_model(None, two) for two in (True, False)))
    with np.load(SHIPPED) as shipped, np.load(tmp_path / "copy.npz") as copy:
        np.testing.assert_equal(dict(copy), dict(shipped))


@pytest.mark.parametrize(
    ("arrays", "said"),
    [
        ({"version": 2}, "version 2"),
        ({"version": 1}, "not a burn model"),
        ({"version": np.array(object())}, "not a burn model"),
    ],
)
def test_a_file_that_is_not_such_a_model_is_refused(tmp_path, arrays, said):
    np.savez(tmp_path / "model.npz", **arrays)
    with pytest.raises(burnframe.BurnframeError, match=said):
        load_model(tmp_path / "model.npz", two_dates=True)
