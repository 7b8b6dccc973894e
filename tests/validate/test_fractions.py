import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

from burnframe import ClassMap, Findings, Grid, Raster
from burnframe_validate import CompareFractions
from burnframe_validate.validators.change_views import decorrelation
from burnframe_validate.validators.fractions import errors

BURNED = {0: "unburned", 1: "burned"}


def compared(estimate, fine, margin=None):
    size = 30 * len(fine) / len(estimate)
    grids = [
        Grid(np.shape(a), CRS(32610), Affine(s, 0, 500_000, 0, -s, 4_400_000))
        for a, s in ((estimate, size), (fine, 30))
    ]
    with Findings.collect() as said:
        CompareFractions()(
            Raster.from_array(estimate, ["f"], grids[0]),
            ClassMap.from_array(fine, BURNED, grids[1]),
            margin and Raster.from_array(margin, ["u"], grids[0]),
        )
    return said.metrics


def test_table_4s_mean_error_is_the_bias():
    assert errors([78, 93, 92, 89], [77, 100, 75, 74]) == {"bias": 6.5, "mae": 10.0}


def test_table_3s_four_shifts_average_75_75():
    fine = np.full((30, 30), 255)
    for (top, left), burned in {(5, 15): 85, (15, 15): 77, (15, 5): 66, (5, 5): 75}.items():
        fine[top : top + 10, left : left + 10] = (np.arange(100) < burned).reshape(10, 10)
    shifts = compared(np.full((3, 3), 0.75), fine)["shifts"]
    found = [100 * shift["reference"] for name, shift in shifts.items() if name != "none"]
    assert found == pytest.approx([85, 77, 66, 75, 75.75], abs=1e-3)


def test_only_covered_pixels_that_either_side_has_burned_are_scored():
    fine = np.zeros((4, 16))
    fine[:1, :4], fine[:, 12:14], fine[:, 14:] = 1, 1, 255
    found = compared([[0.5, 0.1, 0, 1]], fine)
    assert (found["n"], found["bias"]) == pytest.approx((2, (0.25 + 0.1) / 2), abs=1e-5)


def test_coverage_counts_the_burned_pixels_whose_interval_holds():
    fine = np.zeros((4, 16))
    fine[:2, :12] = 1
    found = compared([[0.6, 0.2, 0.8, 0.1]], fine, [[0.15, 0.25, 0.25, 0.5]])
    assert found["covered_share"] == pytest.approx(1 / 3)


def test_the_decorrelation_stretch_leaves_no_correlation():
    rng = np.random.default_rng(0)
    pixels = rng.normal(size=(500, 1)) * [0.1, 0.2, 9] + rng.normal(size=(500, 3)) * [0.01, 0.02, 1]
    mean, matrix = decorrelation(pixels)
    np.testing.assert_allclose(np.cov(matrix @ (pixels - mean).T), np.eye(3), atol=1e-6)
