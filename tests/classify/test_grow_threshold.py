import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

from burnframe import Findings, Grid, Raster
from burnframe_classify import GrowThreshold, Threshold
from burnframe_classify.extent.grow_threshold import local_mean, window_radius
from burnframe_classify.moments import Moments

FIRE, SHADOW, SMALL_FIRE = np.s_[10:40, 10:40], np.s_[64:70, 60:66], np.s_[64:70, 10:16]


def simulated():
    """NBR with a fire, a small shadow that is as dark, a darker small fire, a speck and a gap."""
    nbr = np.full((80, 80), 0.5)
    nbr[FIRE] = nbr[SHADOW] = nbr[5, 70] = 0.1
    nbr[SMALL_FIRE], nbr[20, 20], nbr[30, 30] = -0.2, 0.5, np.nan
    return nbr


def grown(image, **options):
    with Findings.collect() as findings:
        return GrowThreshold(**options)(image).read(), findings


@pytest.mark.parametrize(
    ("metres", "pixel", "side", "radius"),
    [
        (45, 30, 999, 1),
        (45, 10, 999, 4),
        (45, 60, 999, 0),
        (90, 30, 999, 3),
        (1000, 30, 80, 10),
        (1000, 1, 9999, 128),
    ],
)
def test_metres_become_pixels_within_limits(metres, pixel, side, radius):
    grid = Grid((side, 2 * side), CRS(32610), Affine(pixel, 0, 500_000, 0, -pixel, 4_400_000))
    assert window_radius(metres, grid) == radius


def test_the_local_mean_is_of_roots_and_passes_over_gaps():
    values = np.array([[[1, 9, 25, np.nan, 49]]], np.float32)
    found = local_mean(values, 1, 0.5, Moments(4, 3, 2))
    np.testing.assert_allclose(found, [[[4, 9, 16, np.nan, 49]]])


def test_one_pixel_counts_as_15_deviations_at_most():
    values = np.array([[[-1e8, 0, 0, 0, 1e8]]], np.float32)
    assert local_mean(values, 1, 1, Moments(5, 0, 1)).tolist() == [[[-7.5, -5, 0, 5, 7.5]]]


@pytest.mark.parametrize("name", ["nbr", "dnbr", "bai"])
def test_fires_are_kept_whole_and_a_patch_with_no_seed_is_left_out(raster, name):
    values = {"nbr": simulated(), "dnbr": -simulated(), "bai": (20 - 30 * simulated()) ** 2}
    codes, findings = grown(raster(**{name: values[name]}))
    assert np.bincount(codes[FIRE].ravel())[[0, 1, 255]].tolist() == [0, 899, 1]
    assert codes[SMALL_FIRE].all()
    assert not codes[:, 45:].any()
    assert (findings.metrics["method"], findings.metrics["left_out"]) == ("grow", 1)
    # The shadow's 36 pixels, and four along each side whose window is a third shadow.
    assert findings.metrics["left_out_hectares"] == pytest.approx(52 * 0.09, abs=0.01)


def test_each_kind_of_seed_can_be_moved(raster):
    image = raster(nbr=simulated())
    assert not grown(image, sure_deviations=9)[0][SMALL_FIRE].any()
    assert grown(image, sure_deviations=1)[0][SHADOW].all()
    assert not grown(image, seed_deviations=9)[0][FIRE][:5].any()
    assert grown(image, seed_reach=60)[0][SHADOW].all()
    assert grown(image, smoothing=0)[0][20, 20] == 0


def test_the_map_is_the_same_at_any_block_size(raster, monkeypatch):
    noisy = simulated() + np.random.default_rng(0).normal(0, 0.2, (80, 80))
    whole, said = grown(raster(nbr=noisy), smoothing=90)
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "27")
    parts, again = grown(raster(nbr=noisy), smoothing=90)
    np.testing.assert_array_equal(parts, whole)
    assert again.metrics == said.metrics


@pytest.mark.parametrize(
    "options", [{"value": 0.3}, {"deviations": 0.5}, {"scale": "linear"}, {"tails": 0}]
)
def test_an_option_of_the_plain_threshold_gives_it_unless_growth_is_asked_for(raster, options):
    image = raster(nbr=simulated())
    with Findings.collect():
        plain = Threshold(**options)(image).read()
    np.testing.assert_array_equal(grown(image, **options)[0], plain)
    assert not grown(image, **options, method="grow")[0][SHADOW].any()


def test_the_plain_method_keeps_specks(raster):
    codes, findings = grown(raster(nbr=simulated()), method="plain")
    assert (codes[5, 70], codes[20, 20], findings.metrics["method"]) == (1, 0, "plain")


def test_an_image_with_no_metres_or_no_pixels_is_cut_plainly(raster):
    assert grown(Raster.from_array([simulated()], ["nbr"]))[1].metrics["method"] == "plain"
    clouded = raster(bai=[[np.nan] * 2])
    assert grown(clouded, value=100, method="grow")[0].tolist() == [[255, 255]]
