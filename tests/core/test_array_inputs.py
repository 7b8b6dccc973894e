import numpy as np
import pytest
from numpy.testing import assert_array_equal

from burnframe import BurnframeError, float_arrays, require_numbers


def test_unsigned_counts_do_not_wrap_round_and_masked_ones_are_missing():
    a, b = float_arrays(a=np.ma.masked_equal(np.uint16([1, 0]), 0), b=np.uint16([3, 3]))
    assert type(a) is np.ndarray
    assert_array_equal(a - b, [-2, np.nan])


def test_a_number_does_not_widen_float32():
    given = np.float32([1, 2])
    a, b = float_arrays(a=given, b=0.1)
    assert np.shares_memory(a, given)
    assert (a * b).dtype == np.float32


@pytest.mark.parametrize(
    ("b", "words"),
    [
        ([1, 2, 3], r"a \(2,\), b \(3,\)"),
        (None, "b is not an array"),
        ("post.tif", "b is not an array"),
        ([[1], [1, 2]], "rows of b differ"),
    ],
)
def test_a_wrong_argument_is_named(b, words):
    with pytest.raises(BurnframeError, match=words):
        float_arrays(a=[1, 2], b=b)


@pytest.mark.parametrize("wrong", ["3", None, [1, 2], np.ones(2), np.nan, True])
def test_an_option_is_one_number(wrong):
    with pytest.raises(BurnframeError, match=r"^d is .* Give one number"):
        require_numbers(float, a=1, b=np.float32(2), c=np.array(np.inf), d=wrong)


def test_a_count_is_whole():
    with pytest.raises(BurnframeError, match=r"^b is of type float. Give one whole number"):
        require_numbers(int, a=np.uint8(1), b=2.5)
