import statistics

import numpy as np
import pytest

from burnframe import BurnframeError, Findings
from burnframe_classify import Threshold
from burnframe_classify.moments import moments

# The mean is 5 and the standard deviation 2.
VALUES = [2, 4, 4, 4, 5, 5, 7, 9, np.nan]


@pytest.fixture
def threshold(raster):
    def run(name, values, **options):
        with Findings.collect() as findings:
            burned = Threshold(**options)(raster(**{name: [values]}))
        return burned.read()[0].tolist(), findings

    return run


@pytest.mark.parametrize("block", ["7", "512"])
def test_moments_are_exact_at_any_block_size(raster, block, monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", block)
    rng = np.random.default_rng(0)
    values = (rng.normal(size=(20, 20)) * 10.0 ** rng.integers(-9, 9, (20, 20))).astype(np.float32)
    values[:7, :7], values[10] = np.nan, 0
    valid = values[~np.isnan(values)].tolist()
    found = moments(raster(x=values))
    assert found[:2] == (len(valid), statistics.mean(valid))
    assert found.deviation == pytest.approx(statistics.pstdev(valid), rel=1e-15)


def test_bai_is_burned_above_the_mean_plus_deviations(threshold):
    codes, findings = threshold("bai", VALUES, deviations=1.5, scale="linear", tails=0)
    assert (codes, findings.metrics["value"]) == ([0] * 7 + [1, 255], 8)


@pytest.mark.parametrize("name", ["ndvi", "savi", "gemi", "nbr", "nbr_change"])
def test_vegetation_indices_are_burned_below(threshold, name):
    codes, findings = threshold(name, VALUES, deviations=1, tails=0)
    assert (codes, findings.metrics["value"]) == ([1] + [0] * 7 + [255], 3)


def test_the_statistics_of_bai_are_of_its_root(threshold):
    _, findings = threshold("bai", np.square(VALUES), tails=0)
    assert findings.metrics["value"] == (5 + 0.5 * 2) ** 2


def test_a_pixel_at_the_convergence_point_does_not_hide_the_fire(threshold):
    codes, findings = threshold("bai", [20] * 150 + [200] * 49 + [1e12])
    assert codes == [0] * 150 + [1] * 50
    assert not findings.warnings


def test_a_fixed_value_assumes_nothing_and_is_drawn(threshold):
    codes, findings = threshold("bai", VALUES, value=4.5)
    assert codes == [0] * 4 + [1] * 4 + [255]
    assert not findings.assumptions
    assert findings.key_exhibits[0].series[1].x == [4.5, 4.5]


def test_a_fixed_value_passes_a_wholly_clouded_image_of_a_series(threshold):
    assert threshold("bai", [np.nan] * 2, value=100)[0] == [255, 255]


def test_the_side_of_an_unknown_index_is_an_assumption_or_an_option(threshold):
    assert "Took mine to rise" in threshold("mine", VALUES, value=3)[1].assumptions[0]
    codes, findings = threshold("mine", VALUES, value=3, side="below")
    assert (codes[:2], findings.assumptions) == ([1, 0], [])


def test_an_image_with_no_fire_gets_a_warning(threshold):
    _, findings = threshold("nbr", np.random.default_rng(0).normal(0.5, 0.1, 500))
    assert "does not part two clear groups" in findings.warnings[0]


@pytest.mark.parametrize(
    ("values", "cause"), [([3, 3], "the same nearly everywhere"), ([np.nan], "no valid pixel")]
)
def test_an_image_that_gives_no_threshold_is_refused(threshold, values, cause):
    with pytest.raises(BurnframeError, match=cause):
        threshold("bai", values)


def test_several_bands_are_refused(raster):
    with pytest.raises(BurnframeError, match="needs one band"):
        Threshold()(raster(red=[[0.1]], nir=[[0.2]]))


def test_a_pixel_at_the_threshold_is_unburned(threshold):
    assert threshold("bai", [4, 5, 6], value=5)[0] == [0, 0, 1]


def test_the_root_of_a_fall_in_bai_keeps_its_sign(threshold):
    _, findings = threshold("bai_change", [-9, 1], tails=0)
    assert (findings.metrics["mean"], findings.metrics["deviation"]) == (-1, 2)
