import numpy as np
import pytest

from burnframe_unmix.cover.clusters import around, best_soils, greenest, purer_than
from burnframe_unmix.cover.endmembers import Endmember
from burnframe_unmix.cover.from_purity import ndvi_of

SHADE = np.zeros(4)


def test_vegetation_is_the_brighter_half_of_the_greenest():
    ndvi, nir = np.array([0.8, 0.75, 0.705, 0.695]), np.array([0.2, 0.3, 0.4, 0.9])
    assert greenest(ndvi, nir, 0.8).tolist() == [False, True, True, False]
    assert greenest(ndvi, nir, 0.95).tolist() == [False, True, True, False]
    assert greenest(ndvi, nir, 0.7).tolist() == [False, False, True, True]


def test_a_soils_cluster_reaches_a_tenth_of_its_length():
    spectra = np.array([[3, 4.5], [3, 4.51], [2.7, 4]])
    assert around(spectra, np.array([3.0, 4])).tolist() == [True, False, True]


@pytest.mark.parametrize(("threshold", "rows"), [(13, [1, 2]), (14, [1]), (50, [1])])
def test_a_cluster_keeps_those_that_reach_the_threshold_or_else_its_purest(threshold, rows):
    members, counts = np.array([False, True, True, True]), np.array([90, 20, 13, 12])
    assert purer_than(members, counts, threshold).tolist() == rows


def test_two_pure_soils_beat_their_mixture_and_a_shaded_one():
    leaf, clay, sand, _ = np.eye(4)
    candidates = np.array([(clay + sand) / 2, clay / 2, clay, sand, leaf / 2])
    pixels = np.array([clay, sand, (clay + sand) / 2])
    # Squared errors: 1 for the mixture, 1.25 for a pure soil, 0.5 for both, 0.25 for the pure two.
    assert best_soils(candidates, leaf, SHADE, pixels, 1) == [0]
    assert sorted(best_soils(candidates, leaf, SHADE, pixels, 2)) == [2, 3]


@pytest.mark.parametrize(("stray", "soils"), [(2.95, [0, 1]), (3.05, [0])])
def test_another_soil_must_remove_a_tenth_of_the_squared_error(stray, soils):
    # The second soil removes 1 of the 1 + stray² that the first leaves.
    leaf, first, second, other = np.eye(4)
    pixels = np.array([first, first, second, stray * other])
    assert best_soils(np.array([first, second]), leaf, SHADE, pixels, 3) == soils


def test_ndvi_by_hand_and_negative_red_counts_as_none():
    pixels = np.array([[9, 0.1, 0.3], [9, -0.1, 0.3]])
    assert ndvi_of(pixels, 1, 2) == pytest.approx([0.5, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("pixels", "mean"), [([[1, 2], [3, 6]], [2, 4]), ([[1, 2]], [1, 2]), ([], [0, 0])]
)
def test_an_endmember_is_the_mean_of_its_pixels_or_zero(pixels, mean):
    assert Endmember("a", "soil", np.reshape(pixels, (-1, 2))).spectrum.tolist() == mean
