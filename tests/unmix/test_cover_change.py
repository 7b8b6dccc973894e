from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely

from burnframe import BurnframeError, Features, Findings, Library, Scene
from burnframe_unmix import CoverChange, CoverLibrary
from burnframe_unmix.cover.fractions import cover_and_rmse
from burnframe_unmix.cover.matching import match_bands, same_moments

LEAF, SOIL = np.array([0.03, 0.45, 0.15]), np.array([0.2, 0.25, 0.35])
GAIN, OFFSET = np.array([1.25, 0.8, 1.1]), np.array([-0.02, 0.03, 0.01])
BEFORE = np.random.default_rng(0).uniform(0.5, 0.9, (20, 20))
# The western 8 columns of 20 burn.
CHANGE = np.where(np.arange(20) < 8, -0.4, 0) * np.ones((20, 1))


@pytest.fixture
def fire(raster):
    """Simulate a fire, with pre seen through other air."""

    def image(cover, gain=1, offset=0, seed=0):
        pixels = (cover[..., None] * LEAF + (1 - cover[..., None]) * SOIL - offset) / gain
        pixels += np.random.default_rng(seed).normal(0, 1e-4, pixels.shape)
        return raster(red=pixels[..., 0], nir=pixels[..., 1], swir1=pixels[..., 2])

    post = image(BEFORE + CHANGE)
    return {
        "pre": image(BEFORE, GAIN, OFFSET, 1),
        "post": post,
        "library": Library.from_pixels(
            post, [LEAF, SOIL, 0 * SOIL], ["vegetation", "soil", "shade"]
        ),
        "perimeter": west(post, 8),
    }


def west(image, columns):
    box = shapely.box(500_000, 4_399_400, 500_000 + 30 * columns, 4_400_000)
    return Features([box], image.grid.crs)


def changed(inputs, **options):
    with Findings.collect() as findings:
        return CoverChange(**options)(**inputs).read()[0], findings


def test_moments_by_hand_and_a_constant_band_only_shifts():
    pre, post = np.array([[1.0, 5, 1], [3, 5, 2]]), np.array([[10.0, 6, 4], [16, 8, 4]])
    np.testing.assert_allclose(same_moments(pre, post), [[3, 1, 1], [7, 2, 2.5]])


def test_pixels_that_changed_are_left_out_of_the_match():
    rng = np.random.default_rng(0)
    pre = rng.random((1000, 3))
    post = GAIN * pre + OFFSET + rng.normal(0, 1e-3, pre.shape)
    post[:200] = rng.random((200, 3))
    gain, offset, steady = match_bands(pre, post, np.ones(1000, bool))
    np.testing.assert_allclose([gain, offset], [GAIN, OFFSET], atol=1e-3)
    assert not steady[:200].any()
    # Of Gaussian noise in three bands, 97 % lies within twice the median length.
    assert steady[200:].mean() == pytest.approx(0.97, abs=0.02)


def test_the_change_is_the_fire_and_not_the_air(fire):
    change, findings = changed(fire)
    np.testing.assert_allclose(change, CHANGE, atol=0.005)
    assert findings.metrics["gain"] == pytest.approx(GAIN, abs=0.002)
    assert findings.metrics["mean_change"] == pytest.approx(-0.4, abs=0.001)
    assert findings.metrics["mean_cover_before"] == pytest.approx(BEFORE[:, :8].mean(), abs=0.001)
    noise = np.abs(change[:, 8:]).mean()
    assert findings.metrics["mean_absolute_change_outside"] == pytest.approx(noise, abs=1e-6)
    assert not findings.warnings


def test_without_a_perimeter_unburned_ground_is_found_and_the_run_says_so(fire):
    change, findings = changed(fire | {"perimeter": None})
    np.testing.assert_allclose(change, CHANGE, atol=0.005)
    assert findings.metrics["mean_change"] == pytest.approx(-0.16, abs=0.001)
    assert "no perimeter" in findings.assumptions[0]


def test_with_no_unburned_ground_the_dates_stay_unmatched_with_a_warning(fire):
    change, findings = changed(fire | {"perimeter": west(fire["post"], 16)})
    assert "Only 80 clear pixels" in findings.warnings[0]
    np.testing.assert_array_equal(change, changed(fire, match=False)[0])


def test_unmatched_dates_are_compared_as_they_are(fire):
    leaf = fire["post"].map(lambda block: 0 * block + LEAF[:, None, None])
    change, _ = changed(fire | {"pre": leaf}, match=False)
    np.testing.assert_allclose(change, BEFORE + CHANGE - 1, atol=0.005)


def test_a_gap_in_pre_stays_a_gap_and_is_reported(fire):
    pre = fire["pre"].mask(west(fire["post"], 2).cover(fire["post"].grid))
    change, findings = changed(fire | {"pre": pre})
    assert np.isnan(change).sum() == np.isnan(change[:, :2]).sum() == 40
    assert findings.metrics["mean_change"] == pytest.approx(-0.4, abs=0.001)
    assert "Only 75 %" in findings.warnings[0]


def test_both_dates_are_unmixed_in_the_bands_that_they_share(fire):
    change, findings = changed(fire | {"pre": fire["pre"].select("nir", "red")})
    np.testing.assert_allclose(change, CHANGE, atol=0.005)
    assert "pre has no swir1" in findings.warnings[0]


def test_swapped_dates_and_one_image_twice_are_refused(fire):
    dated = {
        name: replace(fire[name], scene=Scene(time=datetime(year, 7, 1, tzinfo=UTC)))
        for name, year in (("pre", 2021), ("post", 2020))
    }
    with pytest.raises(BurnframeError, match="wrong order"):
        changed(fire | dated)
    with pytest.raises(BurnframeError, match="same image"):
        changed(fire | {"pre": fire["post"]})


def test_a_foreign_library_is_sorted_into_vegetation_soil_and_shade(fire):
    classes = ["GV", "char", "npv", "water"]
    library = Library.from_pixels(fire["post"], [LEAF, SOIL / 4, SOIL, SOIL / 9], classes)
    with Findings.collect() as findings:
        used = CoverLibrary()(fire["post"], library)
    assert used.classes.tolist() == ["vegetation", "soil", "soil", "shade"]
    np.testing.assert_allclose(used.spectra, [LEAF, SOIL / 4, SOIL, 0 * SOIL], rtol=1e-6)
    assert "Left out water" in findings.warnings[0]


def test_steady_pixels_are_within_twice_the_median_misfit_of_the_steady():
    # Each pair swaps its values, so gain is 1 and offset 0. The median gap is 1.9, and then 1.
    gaps = np.array([1, 1, 1, 1, 1.9, 2.1, 3, 50, 50])
    pre, post = np.r_[0 * gaps, gaps][:, None], np.r_[gaps, 0 * gaps][:, None]
    assert match_bands(pre, post, np.ones(18, bool)).steady.tolist() == (gaps < 2).tolist() * 2


def test_cover_and_rmse_by_hand(raster):
    # No endmember reflects in swir1, so all of that band is residual. The second soil is -0.25.
    image = raster(red=[[0.1, -0.1]], nir=[[0.2, 0.2]], swir1=[[0.03, 0.06]])
    spectra = [[0.4, 0, 0], [0, 0.4, 0], [0, 0, 0]]
    library = Library.from_pixels(image, spectra, ["soil", "vegetation", "shade"])
    cover, rmse = cover_and_rmse(library, image.read())
    assert cover[0] == pytest.approx([2 / 3, 1], rel=1e-5)
    assert rmse[0] == pytest.approx([0.03 / 3**0.5, 0.06 / 3**0.5], rel=1e-4)
