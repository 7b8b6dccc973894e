import numpy as np
import pytest
from scipy.stats import wilcoxon

from burnframe_unmix.cover.agreement import agreement, wilcoxon_z


@pytest.mark.parametrize(
    ("n", "t", "z", "p"),
    [
        (31, 161, 1.70, 0.088),
        (31, 80, 3.29, 0.001),
        (35, 308, 0.11, 0.909),
        (35, 259, 0.92, 0.359),
        (31, 118, 2.55, 0.011),  # the paper misprints this p as 0.11
    ],
)
def test_wilcoxon_gives_table_2_of_escuin_2006(n, t, z, p):
    found = wilcoxon_z(n, t)
    assert (round(found[0], 2), round(found[1], 3)) == (z, p)


def test_ties_and_exact_matches_are_treated_as_scipy_does():
    a, b = np.random.default_rng(0).integers(0, 8, (2, 40))
    found, expected = agreement(a / 10, b / 10), wilcoxon(a, b, method="approx")
    assert (found.wilcoxon_t, found.wilcoxon_p) == pytest.approx(tuple(expected))


def test_differences_and_rho_by_hand():
    found = agreement(np.array([0.1, 0.5, 0.4]), np.array([0.2, 0.3, 0.6]))
    assert found[:4] == pytest.approx((3, 0.5 / 3, -0.1 / 3, 0.5))


def test_constant_cover_has_no_rho():
    found = agreement(np.zeros(4), np.zeros(4))
    assert np.isnan(found.spearman_rho)
    assert (found.wilcoxon_z, found.wilcoxon_p) == (0, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_t_is_the_smaller_rank_sum_and_float32_rounding_is_no_difference(sign):
    found = agreement(0.5 + sign * np.array([-0.1, 0.2, 0.3, 2e-7, 0.1 + 2e-7]), np.full(5, 0.5))
    assert found.wilcoxon_t == 1.5


def test_z_without_ties_by_hand():
    assert wilcoxon_z(3, 0)[0] == pytest.approx(3 / 3.5**0.5)
