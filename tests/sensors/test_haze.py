import numpy as np
import pytest

from burnframe_sensors.corrections.haze import capped_haze


@pytest.mark.parametrize(
    ("wavelengths", "haze"), [([0.2425, 0.485, 0.97], [0.49, 0.15, 0.01875]), ([0.97], [0.01875])]
)
def test_haze_is_held_at_015_in_blue_and_falls_with_the_cube_of_wavelength(wavelengths, haze):
    ones = np.ones(len(wavelengths))
    assert capped_haze(ones / 2, ones, np.array(wavelengths)) == pytest.approx(haze)
