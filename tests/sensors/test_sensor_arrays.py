"""The functions on plain arrays, against hand calculation."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import burnframe_sensors as bs
from burnframe import BurnframeError

NAN = np.nan


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (bs.nbr, -0.6),
        (bs.ndvi, 0.6),
        (bs.savi, 0.45),
        (bs.gemi, 0.95 * 0.7625 + 0.025 / 0.9),  # η is 0.95
        (bs.bai, 1 / 0.34**2),
    ],
)
def test_an_index_takes_numbers_lists_and_any_shape(index, expected):
    assert_allclose(index(0.1, 0.4), expected)
    assert_allclose(index([[[0.1, NAN]]], 0.4), [[[expected, NAN]]], strict=True)
    assert index(np.float32([0.1]), np.float32([0.4])).dtype == np.float32
    with pytest.raises(BurnframeError, match="shapes"):
        index([0.1, 0.2], [0.1, 0.2, 0.3])


def test_plancks_law_by_sensor_constants_and_wavelength():
    kelvin = 1260.56 / math.log(607.76 / 10 + 1)
    for band in ("landsat-5", (607.76, 1260.56)):
        assert_allclose(bs.brightness_temperature([10, -1, NAN], band), [kelvin, NAN, NAN])
        assert_allclose(bs.planck_radiance([kelvin, 0], band), [10, NAN])
    assert_allclose(bs.planck_radiance(300, 10), 9.924, atol=1e-3)


@pytest.mark.parametrize(
    ("sensor", "kelvin"), [("landsat-5", 312.048), ("landsat-7", 310.382), ("landsat-8", 307.173)]
)
def test_single_channel(sensor, kelvin):
    found = bs.single_channel_lst([10, 10, 0], [0.97, NAN, 0.97], 1.5, sensor)
    assert_allclose(found, [kelvin, NAN, NAN], atol=1e-3)


def test_landsat_9_borrows_from_landsat_8():
    seen = [bs.planck_radiance(300, sensor) for sensor in ("landsat-8", "landsat-9")]
    eight = bs.single_channel_lst(seen[0], 0.97, 1.5, "landsat-8")
    assert_allclose(bs.single_channel_lst(seen[1], 0.97, 1.5, "landsat-9"), eight, atol=0.1)


def test_a_known_atmosphere_is_undone():
    seen = 0.8 * (0.97 * 607.76 / math.expm1(1260.56 / 310) + 0.03 * 2.5) + 1.5
    air = {"transmittance": 0.8, "upwelling": 1.5, "downwelling": 2.5}
    assert_allclose(bs.radiative_transfer_lst([seen, 1], 0.97, "landsat-5", **air), [310, NAN])


def test_emissivity_of_bare_mixed_and_covered_ground():
    red, nir = [0.2, 0.13, 0.05, NAN], [0.2, 0.27, 0.45, 0.3]  # NDVI 0, 0.35 and 0.8
    assert_allclose(bs.emissivity(red, nir, "landsat-5"), [0.972, 0.987, 0.99, NAN])
    assert_allclose(bs.emissivity(red, nir, "landsat-9"), [0.9698, 0.975, 0.987, NAN])
    mean, difference = bs.split_window_emissivity(red, nir)
    assert_allclose(mean, [0.9716, 0.9755, 0.99, NAN])
    assert_allclose(difference, [-0.0088, -0.0045, 0, NAN])


@pytest.mark.parametrize(
    ("coefficients", "kelvin"),
    [("sobrino-raissouni", 306.825), ("noaa-18", 305.327), ([1, 2, 0, 0, 0, 0, 0], 305)],
)
def test_split_window(coefficients, kelvin):
    found = bs.split_window_lst([300, NAN], 298, 0.97, -0.005, 2, coefficients)
    assert_allclose(found, [kelvin, NAN], atol=1e-3)


def test_water_vapour_is_missing_where_a_window_cannot_tell():
    ground = np.linspace(-5, 5, 25)
    t4, t5 = 300 + np.outer([1, 1, 0.01], ground), 298 + np.outer([0.9, 0.3, 0.009], ground)
    u = 0.5 * math.log(0.9)
    expected = [0.26 - 14.253 * u - 11.649 * u**2, NAN, NAN]
    assert_allclose(bs.water_vapour(t4, t5, view_zenith=60), expected)


def test_toa_reflectance_takes_an_irradiance_for_each_band():
    found = bs.toa_reflectance([[50, 50], [NAN, 25]], [2000, 1000], 30, 1.01)
    assert_allclose(found, np.pi * 1.0201 * np.array([[0.05, 0.1], [NAN, 0.05]]))


def test_slopes_that_face_the_sun_are_lit_most():
    found = bs.cos_illumination([60, 30, 0, 60, 10], [135, 315, NAN, 45, NAN], 30, 135)
    assert_allclose(found, [1, 0, 0.5, 0.25, NAN], atol=1e-12)


def test_c_correction_levels_a_band_and_leaves_out_missing_and_dim_ground():
    cos_i = np.linspace(0, 1, 100).reshape(10, 10)
    band = 0.05 + 0.2 * cos_i
    band[5, 5] = NAN
    level, c = bs.c_correction(band, cos_i, 30)
    assert c == pytest.approx(0.25)
    assert_allclose(level, np.where((cos_i < 0.1) | np.isnan(band), NAN, 0.15))
    assert bs.c_correction(1 - band, cos_i, 30)[1] is None


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (bs.brightness_temperature, (10, 10_900), "3 to 15 µm"),
        (bs.brightness_temperature, (10, "sentinel-2"), "no band tir"),
        (bs.emissivity, (0.1, 0.2, "landsat8"), "landsat-8"),
        (bs.split_window_lst, (300, 298, 0.97, 0, 2, "noaa-99"), "noaa-19"),
        (bs.water_vapour, (300, 298), "last axis"),
        (bs.c_correction, (np.ones((2, 9, 9)), np.ones((9, 9)), 30), "one band"),
        (bs.c_correction, ([0.1], [0.5], 30), "1 valid"),
        (bs.toa_reflectance, (50, 2000, [30, 40], 1), "sun_elevation is of type list"),
        (bs.bai, (0.1, 0.2, 0.1), "two reflectances"),
        (bs.toa_reflectance, (50, 2000, -5, 1), "horizon"),
    ],
)
def test_a_wrong_argument_is_explained(function, arguments, words):
    with pytest.raises(BurnframeError, match=words):
        function(*arguments)
