import pytest

from burnframe import Findings, Skip
from burnframe_sensors import AvailableLst


def test_radiance_of_an_unknown_sensor_is_left_out_with_a_warning(raster):
    with Findings.collect() as said, pytest.raises(Skip):
        AvailableLst().evaluate(raster(quantity="radiance", tir=[[9.5]]))
    assert "thermal band was not used" in said.warnings[0]


def test_an_image_with_no_thermal_band_is_skipped_with_no_warning(raster):
    with Findings.collect() as said, pytest.raises(Skip):
        AvailableLst().evaluate(raster(red=[[0.1]]))
    assert not said.warnings
