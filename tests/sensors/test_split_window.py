"""Split-window temperature. Check values are worked by hand from the published formulas."""

import numpy as np
import pytest

from burnframe import BurnframeError, Findings, Scene, Skip
from burnframe_sensors.indices import Ndvi
from burnframe_sensors.temperature import split_window as sw
from burnframe_sensors.temperature.split_window import SplitWindowLst
from burnframe_sensors.temperature.water_vapour import covariance_ratios, image_water_vapour

NOAA_18 = Scene("noaa-18")


@pytest.mark.parametrize(
    ("coefficients", "kelvin"),
    [
        (sw.SOBRINO_RAISSOUNI, 306.825),
        (sw.BY_SATELLITE["noaa-7"], 306.622),
        (sw.BY_SATELLITE["noaa-9"], 307.372),
        (sw.BY_SATELLITE["noaa-11"], 306.977),
        (sw.BY_SATELLITE["noaa-12"], 306.47),
        (sw.BY_SATELLITE["noaa-14"], 305.826),
        (sw.BY_SATELLITE["noaa-15"], 306.809),
        (sw.BY_SATELLITE["noaa-16"], 305.49),
        (sw.BY_SATELLITE["noaa-19"], 305.044),
        (sw.BY_SATELLITE["metop-a"], 306.504),
        (sw.BY_SATELLITE["noaa-17"], 306.645),
        (sw.BY_SATELLITE["noaa-18"], 305.327),
    ],
)
def test_the_formula_gives_the_check_values(coefficients, kelvin):
    found = sw.split_window(300.0, 298.0, 0.97, -0.005, 2, coefficients)
    assert found == pytest.approx(kelvin, abs=1e-3)


def test_emissivity_follows_the_three_ranges_of_ndvi():
    red, nir = np.array([0.2, 0.13, 0.05]), np.array([0.22, 0.27, 0.45])  # Pv of the second is 1/4
    assert sw.by_ndvi(red, nir, sw.MEAN_EMISSIVITY) == pytest.approx([0.9716, 0.9755, 0.99])
    assert sw.by_ndvi(red, nir, sw.EMISSIVITY_DIFFERENCE) == pytest.approx([-0.0088, -0.0045, 0])


@pytest.mark.parametrize(
    ("choice", "kelvin"), [("sobrino-raissouni", 305.38), ("satellite", 303.992)]
)
def test_the_step_gives_the_temperature_of_a_forest(raster, choice, kelvin):
    image = raster(
        NOAA_18, None, red=[[0.05, np.nan]], nir=[[0.4] * 2], tir=[[300] * 2], tir2=[[298] * 2]
    )
    lst = SplitWindowLst(water_vapour=2, coefficients=choice)(image)
    np.testing.assert_allclose(lst.read(), [[[kelvin, np.nan]]], atol=1e-3)


@pytest.mark.parametrize(("zenith", "vapour"), [(0, 1.63), (60, 0.98)])
@pytest.mark.parametrize("block", ["37", "512"])
def test_water_vapour_comes_from_the_covariance_ratio(raster, monkeypatch, zenith, vapour, block):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", block)
    t4 = np.random.default_rng(0).normal(300, 3, (60, 60))
    t4[10:30, 10:30] = np.nan
    bands = {"tir": t4, "tir2": 298 + 0.9 * (t4 - 300), "view_zenith": np.full(t4.shape, zenith)}
    with Findings.collect() as said:
        SplitWindowLst()(raster(NOAA_18, None, **bands))
    assert said.metrics == {"water_vapour": vapour, "water_vapour_source": "image"}


def test_a_window_tells_only_if_half_is_clear_and_the_channels_go_together():
    t4 = np.tile([297.0, 303.0], (4, 10))
    t5 = 298 + 0.9 * (t4 - 300)
    t4[1, 10:], t4[2, 8:] = np.nan, np.nan
    t5[3] += np.tile([2, 2, -2, -2], 5)  # a correlation of 2.7 / √(2.7² + 2²) = 0.80
    np.testing.assert_allclose(covariance_ratios(t4, t5), [0.9, 0.9, np.nan, np.nan])


@pytest.mark.parametrize("shape", [(9, 25), (25, 9)])
def test_five_whole_windows_are_just_enough_for_water_vapour(raster, shape):
    # Along the short side, only the last line differs, so a window must span it to tell.
    t4 = np.full((9, 25), 300.0)
    t4[-1] = 310
    t4 = t4 if shape == t4.shape else t4.T
    image = raster(NOAA_18, None, tir=t4, tir2=298 + 0.9 * (t4 - 300))
    assert image_water_vapour(image) == 1.63
    assert image_water_vapour(image.window(slice(0, 24), slice(0, 24))) is None


def test_noise_alone_gives_no_water_vapour_and_the_fallback_is_reported(raster):
    t4, t5 = np.random.default_rng(0).normal(300, 0.12, (2, 40, 40))
    with Findings.collect() as said:
        SplitWindowLst()(raster(NOAA_18, None, tir=t4, tir2=t5 - 2))
    assert "water vapour as 1.5" in said.assumptions[0]


def test_a_surface_temperature_is_used_as_it_is_but_not_in_celsius(raster):
    assert SplitWindowLst()(raster(None, None, lst=[[301.5]])).read().item() == 301.5
    with pytest.raises(BurnframeError, match="kelvin"):
        SplitWindowLst()(raster(None, None, lst=[[28.0]]))


def test_an_image_with_no_temperature_is_skipped(raster):
    with pytest.raises(Skip):
        SplitWindowLst()(raster(red=[[0.1]], nir=[[0.3]]))


def test_a_satellite_with_no_row_is_refused(raster):
    image = raster(Scene("metop-c"), None, tir=[[300]], tir2=[[298]])
    with pytest.raises(BurnframeError, match="no split-window coefficients for metop-c"):
        SplitWindowLst(coefficients="satellite")(image)


def test_an_images_own_ndvi_is_used_unless_it_is_unscaled(raster):
    assert Ndvi()(raster(ndvi=[[0.25]], red=[[0.1]], nir=[[0.1]])).read().item() == 0.25
    with pytest.raises(BurnframeError, match=r"reaches 8000.*option scale"):
        Ndvi()(raster(ndvi=[[np.nan, 0.5, 8000]]))
