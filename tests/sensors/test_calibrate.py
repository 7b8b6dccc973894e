import numpy as np
import pytest

import burnframe
from burnframe import BurnframeError, Findings, Scene
from burnframe_sensors import RemoveHaze, SurfaceTemperature, ToaReflectance


def test_calibrate_writes_reflectance_and_temperature_of_a_level_1_scene(data, tmp_path):
    burnframe.run("calibrate", image=data / "landsat/tm-1988", water_vapour=2, out=tmp_path / "run")
    reflectance = burnframe.read(tmp_path / "run/reflectance.tif")
    assert reflectance.names == ("blue", "green", "red", "nir", "swir1", "swir2")
    assert {band.quantity for band in reflectance.bands} == {"reflectance"}
    # The scene is Amazon forest on an August morning.
    assert 295 < np.nanmedian(burnframe.read(tmp_path / "run/lst.tif").read()) < 305


def test_calibrate_goes_on_without_a_thermal_band(data, tmp_path):
    burnframe.run("calibrate", image=data / "fires/coldsprings/post", out=tmp_path / "run")
    assert [file.name for file in (tmp_path / "run").glob("*.tif")] == ["reflectance.tif"]


def test_an_option_of_the_other_temperature_method_is_refused(data):
    image = burnframe.read(data / "landsat/tm-1988")
    with pytest.raises(BurnframeError, match="single-channel-lst, which has no option coeff"):
        SurfaceTemperature(coefficients="satellite")(image)


@pytest.mark.parametrize(("sensor", "model"), [("noaa-18", "rayleigh"), ("tm", "tabled")])
def test_the_default_transmittance_goes_by_the_sensor(sensor, model, raster):
    image = raster(Scene(sensor, sun_elevation=60), "toa-reflectance", red=[[0.03, 0.2]])
    with Findings.collect():
        default, named = RemoveHaze()(image), RemoveHaze(transmittance=model)(image)
    np.testing.assert_array_equal(default.read(), named.read())


def test_haze_removal_that_is_switched_off_stops_at_the_top_of_the_atmosphere(data):
    image = burnframe.read(data / "landsat/tm-1988")
    kept = RemoveHaze(enabled=False)(image)
    assert kept.band("blue").quantity == "toa-reflectance"
    np.testing.assert_array_equal(kept.read(), ToaReflectance()(image).read())


def test_clear_ground_lacks_cloud_shadow_water_and_snow(data, tmp_path):
    file = data / "fires/trappercreek/pre.tif"
    run = burnframe.run("clear-ground", image=file, out=tmp_path / "run")
    lost = [run.metrics[step]["masked_pixels"] for step in ("clouds", "water", "snow")]
    before, after = burnframe.read(file), run["reflectance"]
    assert min(lost) > 0
    assert np.isnan(after.read()[0]).sum() - np.isnan(before.read()[0]).sum() == sum(lost)
    assert after.band("red").quantity == "toa-reflectance"
