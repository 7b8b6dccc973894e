import numpy as np

import burnframe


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
