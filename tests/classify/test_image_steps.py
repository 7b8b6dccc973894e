import numpy as np
import pytest
from pydantic import ValidationError
from scipy.ndimage import generic_filter

from burnframe import BurnframeError, Findings, Grid, Raster, Skip
from burnframe_classify import MeanFilter, Rescale, Stack

NAN = np.nan


def speckled():
    rng = np.random.default_rng(0)
    return np.where(rng.random((75, 40)) < 0.1, NAN, rng.normal(300, 10, (75, 40)))


def test_the_mean_is_of_the_valid_neighbours_in_each_band(raster):
    image = raster(a=[[1, 2, 6], [3, NAN, 7]], b=[[0, 0, 0], [0, 12, 0]])
    expected = [[[2, 3.8, 5], [2, NAN, 5]], [[3, 2, 3], [3, 2, 3]]]
    np.testing.assert_allclose(MeanFilter()(image).read(), expected, rtol=1e-6)


@pytest.mark.parametrize("size", [3, 7])
def test_the_mean_agrees_with_scipy_across_blocks(raster, monkeypatch, size):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "37")
    lst = speckled()
    expected = generic_filter(lst, np.nanmean, size, mode="constant", cval=NAN) + 0 * lst
    np.testing.assert_allclose(MeanFilter(size=size)(raster(lst=lst)).read()[0], expected, 1e-6)


def test_a_window_needs_a_centre():
    with pytest.raises(ValidationError, match="odd"):
        MeanFilter(size=4)


@pytest.mark.parametrize("step", [MeanFilter(), MeanFilter(size=1), Rescale()])
def test_the_block_size_changes_nothing_and_missing_stays_missing(raster, monkeypatch, step):
    lst = speckled()
    lst[:37, :37] = NAN
    whole = step(raster(lst=lst)).read()
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "37")
    np.testing.assert_array_equal(step(raster(lst=lst)).read(), whole)
    np.testing.assert_array_equal(np.isnan(whole[0]), np.isnan(lst))


def test_each_band_is_scaled_by_its_own_range_which_is_recorded(raster):
    with Findings.collect() as findings:
        scaled = Rescale()(raster(lst=[[290, 300, 330]], nbr=[[-1, NAN, 1]]))
    assert scaled.names == ("lst", "nbr")
    np.testing.assert_array_equal(scaled.read(), [[[0, 0.25, 1]], [[0, NAN, 1]]])
    assert findings.metrics["range"]["lst"] == {"low": 290, "high": 330}


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"low": 300, "high": 320}, [-0.5, 0, 1.5]), ({"low": 250}, [0.5, 0.625, 1])],
)
def test_a_given_range_is_used_without_clipping(raster, options, expected):
    assert Rescale(**options)(raster(lst=[[290, 300, 330]])).read().ravel().tolist() == expected


def test_a_range_that_does_not_rise_is_an_error(raster):
    with pytest.raises(ValidationError, match="below high"):
        Rescale(low=1, high=1)
    with pytest.raises(BurnframeError, match="from 290 up to 60"):
        Rescale(high=60)(raster(lst=[[290, 330]]))


def test_a_constant_band_becomes_zero_with_a_warning(raster):
    with pytest.warns(UserWarning, match="lst is 300 everywhere"):
        scaled = Rescale()(raster(lst=[[300, 300, NAN]]))
    np.testing.assert_array_equal(scaled.read().ravel(), [0, 0, NAN])


def test_an_empty_image_is_skipped_and_one_empty_band_is_an_error(raster):
    with pytest.raises(Skip, match="no valid pixel of lst"):
        Rescale()(raster(lst=[[NAN, NAN]]))
    with pytest.raises(BurnframeError, match="lst has no valid pixel"):
        Rescale()(raster(lst=[[NAN, NAN]], char=[[0, 1]]))


def test_a_stack_lies_on_the_grid_of_its_first_image(raster):
    fine = raster(char=np.zeros((4, 4)), gv=np.ones((4, 4)))
    grid = Grid((2, 2), fine.grid.crs, fine.grid.transform @ fine.grid.transform.scale(2))
    stacked = Stack()([fine, Raster.from_array(np.full((2, 2), 300), ["lst"], grid)])
    assert stacked.names == ("char", "gv", "lst")
    assert stacked.grid.matches(fine.grid)
    assert stacked.read()[:, 1, 2].tolist() == [0, 1, 300]


def test_a_repeated_band_name_is_an_error(raster):
    with pytest.raises(BurnframeError, match="repeat the band lst"):
        Stack()([raster(char=[[0]], lst=[[1]]), raster(lst=[[2]])])


def test_a_stack_of_nothing_is_skipped():
    with pytest.raises(Skip):
        Stack()([])
