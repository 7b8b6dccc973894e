import numpy as np
import pytest

from burnframe_unmix import ShadeNormalise


@pytest.mark.parametrize(
    ("options", "char"),
    [({}, [0.75, -0.25, np.nan]), ({"clip": True}, [2 / 3, 0, 1])],
)
def test_fractions_beyond_0_and_1_are_clipped_on_request(raster, options, char):
    # Unclipped, the lit fractions of the last pixel sum to less than nothing.
    fractions = raster(char=[[1.5, -0.1, 0.1]], gv=[[0.5, 0.5, -0.2]], shade=[[-1, 0.6, 1.1]])
    found = ShadeNormalise(**options)(fractions).read()[:, 0]
    np.testing.assert_allclose(found, [char, 1 - np.array(char)], atol=1e-6)
