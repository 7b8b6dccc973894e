import numpy as np

from burnframe import Findings
from burnframe_validate import Differences


def compared(image, reference):
    with Findings.collect() as found:
        Differences()(image, reference)
    return found


def test_means_and_ranges_are_of_the_pixels_that_both_have(raster):
    found = compared(raster(lst=[[300, 310, 350]]), raster(lst=[[302, 304, np.nan]]))
    assert found.metrics["lst"]["map"] == {"mean": 305, "min": 300, "max": 310}
    assert found.metrics["lst"]["reference"] == {"mean": 303, "min": 302, "max": 304}
    assert not found.warnings


def test_a_temperature_in_celsius_is_noticed(raster):
    assert "kelvin" in compared(raster(lst=[[300, 310]]), raster(lst=[[27, 37]])).warnings[0]
