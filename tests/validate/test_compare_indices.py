import numpy as np
import pytest
import shapely
from pyproj import CRS
from scipy import stats

from burnframe import Chart, Features, Findings, Index
from burnframe_validate import CompareIndices
from burnframe_validate.validators.separability import separation


class Red(Index):
    """The red band as it is."""

    name = "r"

    def compute(self, red):
        return red


class Nir(Index):
    """The near-infrared band as it is."""

    name = "n"

    def compute(self, nir):
        return nir


@pytest.fixture
def compare(raster):
    """Compare three pixels each of char, crops and water."""

    def run(pre_red=None):
        red = np.array([[1, 2, 3], [4, 6, 8], [1, 2, 3]]) / 100
        nir = np.array([[1, 2, 3], [2, 3, 4], [5, 6, 7]]) / 100
        pre = None if pre_red is None else raster(red=pre_red, nir=np.zeros((3, 3)))
        top = 4_400_000 - 30 * np.arange(3)
        rows = shapely.box(500_000, top - 30, 500_090, top)
        samples = Features(rows, CRS(32610), {"class": ["char", "crops", "water"]})
        with Findings.collect() as said:
            table = CompareIndices(indices=[Red(), Nir()])(raster(red=red, nir=nir), samples, pre)
        return table, said, {exhibit.title: exhibit for exhibit in said.exhibits}

    return run


def test_means_by_cover_are_recorded_and_drawn(compare):
    _, said, shown = compare()
    crops = said.metrics["r"]["crops"]
    assert (crops["mean"], crops["burned_mean"]) == pytest.approx((0.06, 0.02))
    assert shown["Means by cover"].rows[2] == ("water", pytest.approx(0.02), pytest.approx(0.06))
    chart = shown["Mean n by cover"]
    assert isinstance(chart, Chart)
    assert chart.series[0].x == ["Burned", "crops", "water"]
    assert chart.series[0].y == pytest.approx([0.02, 0.03, 0.06])


def test_the_change_stands_beside_the_post_fire_image(compare):
    table, said, shown = compare(pre_red=[[0.12] * 3, [0.01] * 3, [0.12] * 3])
    assert list(said.metrics) == ["r", "n", "r_change", "n_change"]
    # From crops, red is 4 / (1 + 2) away and its change 15 / (1 + 2); from water, both are 0.
    red, nir = shown["Mean normalised distance"].rows
    assert red[1:] == pytest.approx((2 / 3, 2.5), abs=1e-5)
    assert nir[1:] == pytest.approx((1.25, 1.25))
    assert shown["Best index for each cover"].rows[1] == ("water", "n", "n_change")
    assert "r_change best separates" in said.headlines[0]
    assert {row[0] for row in table.rows} == {"r_change", "n_change"}


def test_a_cover_that_is_hidden_before_the_fire_is_compared_after_it_alone(compare):
    _, said, shown = compare(pre_red=[[0.1] * 3, [0.1] * 3, [np.nan] * 3])
    assert (list(said.metrics["r"]), list(said.metrics["r_change"])) == (
        ["crops", "water"],
        ["crops"],
    )
    assert shown["Best index for each cover"].rows[1] == ("water", "n", "")


def test_t_pools_samples_of_unequal_size():
    a, b = [1, 2, 3, 7], [4, 6, 8, 9, 15, 20]
    assert separation(a, b)[1:3] == pytest.approx(tuple(stats.ttest_ind(a, b)))
