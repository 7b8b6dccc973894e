"""The reference that msma is scored against. The expected values are worked by hand."""

import numpy as np
import pytest

from burnframe_validate.validators.fractions import shares


@pytest.mark.parametrize(("seen", "share"), [(1, 0.4), (0.91, 0.4 / 0.91), (0.89, np.nan)])
def test_the_share_is_of_the_ground_seen_if_that_is_nine_tenths(seen, share):
    quarters = np.array([[[0.25, 0.1], [0.05, 0]], [[0.25, 0.25], [0.25, seen - 0.75]]])
    np.testing.assert_allclose(shares(quarters), [[share]])


@pytest.mark.parametrize(
    ("down", "right", "sums"),
    [
        (0, 0, [[14, 22, 30], [62, 70, 78]]),
        (1, 1, [[42, 50, np.nan], [np.nan] * 3]),
        (1, -1, [[np.nan, 42, 50], [np.nan] * 3]),
        (-1, 1, [[np.nan] * 3, [42, 50, np.nan]]),
    ],
)
def test_a_moved_pixel_sums_the_four_quarters_under_it(down, right, sums):
    quarters = np.array([np.arange(24).reshape(4, 6) / 100, np.full((4, 6), 0.25)])
    np.testing.assert_allclose(100 * shares(quarters, down, right), sums)
