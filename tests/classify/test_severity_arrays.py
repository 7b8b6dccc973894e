"""The functions on plain arrays, against hand calculation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from burnframe import BurnframeError
from burnframe_classify import burn_ratios, cbi_from_rbr


def test_burn_ratios_of_lists():
    found = burn_ratios([[-0.25, np.nan]], 0.25, offset=20)
    assert_allclose(found, [[[value, np.nan]] for value in (480, 960, 480 / 1.251)], strict=True)
    with pytest.raises(BurnframeError, match=r"post \(2,\), pre \(3,\)"):
        burn_ratios([0, 0], [0, 0, 0])


def test_cbi_is_half_its_range_at_the_curves_half_life():
    cbi, lower, upper = cbi_from_rbr(np.ma.masked_equal([-30, 192.1 * np.log(2), -9999], -9999))
    assert_allclose(cbi, [0, 1.5, np.nan])
    assert lower[1] < 1.5 < upper[1]
    assert np.isnan([lower[2], upper[2]]).all()
