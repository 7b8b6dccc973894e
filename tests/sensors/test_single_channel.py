import numpy as np
import pytest
import rasterio
from pydantic import ValidationError

import burnframe
from burnframe import Band, BurnframeError, Findings, Raster, Scene, Skip
from burnframe_sensors import SingleChannelLst
from burnframe_sensors.temperature.emissivity import TIRS_BAND_10, TM_BAND_6, emissivity
from burnframe_sensors.temperature.planck import Planck
from burnframe_sensors.temperature.single_channel import (
    COEFFICIENTS,
    single_channel,
    through_atmosphere,
)

LEVEL_2 = [
    "LT05_L2SP_090084_19980308_20200909_02_T1",
    "LC08_L2SP_098084_20210503_20210508_02_T1",
    "LC08_L2SP_008059_20191201_20200825_02_T1",
]


def planck_of(sensor):
    channel = Scene(sensor).instrument.channel("tir")
    return Planck(channel.k1, channel.k2)


def soil(thermal, quantity="radiance", sensor="landsat-8", name="tir", wavelength=None):
    """One pixel of bare ground whose emissivity in TIRS band 10 is 0.97."""
    red = 0.009 / 0.046
    bands = [Band(n, quantity="reflectance") for n in ("red", "nir")]
    bands.append(Band(name, wavelength, quantity))
    return Raster.from_array([[[red]], [[red]], [[thermal]]], bands, scene=Scene(sensor))


def lst(image, **options):
    with Findings.collect() as findings:
        result = SingleChannelLst(**options)(image)
    assert result.bands == (Band("lst", quantity="temperature"),)
    return result.read().item(), findings


@pytest.mark.parametrize(
    ("sensor", "kelvin"),
    [
        ("landsat-4", 309.802),
        ("landsat-5", 312.048),
        ("landsat-7", 310.382),
        ("landsat-8", 307.173),
    ],
)
def test_the_formula_gives_the_check_values(sensor, kelvin):
    found = single_channel(np.array(10.0), 0.97, planck_of(sensor), COEFFICIENTS[sensor], 1.5)
    assert found == pytest.approx(kelvin, abs=1e-3)


@pytest.mark.parametrize(
    ("band", "expected"),
    [(TM_BAND_6, [0.9755, 0.987, 0.99]), (TIRS_BAND_10, [0.9744, 0.975, 0.987])],
)
def test_emissivity_goes_by_ndvi_thresholds(band, expected):
    red, nir = np.array([0.1, 0.13, 0.05]), np.array([0.1, 0.27, 0.45])  # NDVI 0, 0.35 and 0.8
    assert emissivity(red, nir, band) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("value", "quantity"), [(10, "radiance"), (302.795, "brightness-temperature")]
)
@pytest.mark.parametrize("stated", [True, False])
def test_radiance_and_brightness_temperature_give_one_answer(value, quantity, stated):
    kelvin, findings = lst(soil(value, quantity if stated else None), water_vapour=1.5)
    assert kelvin == pytest.approx(307.173, abs=5e-3)
    assert any(quantity in line for line in findings.assumptions) != stated


def test_water_vapour_is_reported_when_assumed_and_doubted_when_high():
    assert "1.5 g/cm²" in lst(soil(10))[1].assumptions[0]
    assert not lst(soil(10), water_vapour=3)[1].warnings
    assert "Level-2" in lst(soil(10), water_vapour=4)[1].warnings[0]


def test_a_known_atmosphere_is_inverted_exactly():
    # Ground at 310 K gives 774.8853 / (exp(1321.0789 / 310) − 1) = 11.0825.
    seen = 0.8 * (0.97 * 11.0825 + 0.03 * 2.5) + 1.5
    kelvin, findings = lst(soil(seen), transmittance=0.8, upwelling=1.5, downwelling=2.5)
    assert kelvin == pytest.approx(310, abs=0.01)
    assert not findings.assumptions


def test_part_of_an_atmosphere_is_refused():
    with pytest.raises(ValidationError, match="together"):
        SingleChannelLst(transmittance=0.8)


@pytest.mark.parametrize(("sensor", "wavelength"), [("landsat-9", None), ("other", 10.9)])
def test_a_sensor_with_no_coefficients_borrows_them_and_says_so(sensor, wavelength):
    kelvin, findings = lst(soil(10, sensor=sensor, wavelength=wavelength), water_vapour=1.5)
    assert kelvin == pytest.approx(307.173, abs=0.5)
    assert "coefficients of landsat-8" in findings.assumptions[0]


def test_a_surface_temperature_is_used_as_it_is():
    assert lst(soil(299.5, "temperature", None, "lst"))[0] == 299.5


@pytest.mark.parametrize(
    ("name", "value", "quantity"),
    [("tir", 28_000, None), ("tir", 140, None), ("tir", 300, "radiance"), ("lst", 35, None)],
)
def test_counts_and_celsius_are_refused(name, value, quantity):
    with pytest.raises(BurnframeError, match="scale"):
        lst(soil(value, quantity, name=name))


def test_a_scene_with_no_thermal_band_is_skipped(raster):
    with pytest.raises(Skip, match="no thermal band"):
        SingleChannelLst()(raster(red=[[0.1]], nir=[[0.3]]))


@pytest.mark.parametrize("product", LEVEL_2)
def test_lst_from_level_2_layers_is_within_1_kelvin_of_usgs(data, product):
    folder = data / "landsat/products" / product

    def layer(name, scale):
        with rasterio.open(folder / f"{product}_ST_{name}.TIF") as file:
            return (file.read(1, masked=True) * scale).filled(np.nan)

    image = burnframe.read(folder, bands=["red", "nir", "tir", "lst"])
    red, nir, radiance, usgs = image.read()
    sensor = image.scene.sensor
    air = layer("ATRAN", 1e-4), layer("URAD", 1e-3), layer("DRAD", 1e-3)
    by_ndvi = emissivity(red, nir, COEFFICIENTS[sensor].emissivities)
    for source, surface in (("USGS's", layer("EMIS", 1e-4)), ("NDVI", by_ndvi)):
        ours = through_atmosphere(radiance, surface, planck_of(sensor), *air)
        error = np.nanmedian(np.abs(ours - usgs))
        print(f"{product}, {source} emissivity: median error {error:.2f} K")
        assert error < 1


@pytest.mark.parametrize("product", LEVEL_2)
def test_with_water_vapour_assumed_lst_still_follows_the_pattern_of_usgs(data, product):
    image = burnframe.read(data / "landsat/products" / product, bands=["red", "nir", "tir", "lst"])
    with Findings.collect():
        ours = SingleChannelLst()(image.select("red", "nir", "tir")).read()
    usgs = image.select("lst").read()
    valid = np.isfinite(ours + usgs)
    bias, r = np.median((ours - usgs)[valid]), np.corrcoef(ours[valid], usgs[valid])[0, 1]
    print(f"{product}, assumed water vapour: median difference {bias:+.1f} K, r {r:.3f}")
    assert r > 0.9
