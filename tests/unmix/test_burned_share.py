"""The expected values are worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from burnframe_unmix.unmixers.msma.solve import Mixture, most_burned, msma, ring_change

ENDS = np.array([0.6, 300]), np.array([0.2, 308])
# Unburned NDVI is 0.5 + 0.1 and burned is 0.1, so a spread of 0.05 is an error of 0.1.
MIXTURE = Mixture(
    burned=np.array([0.1, 0.5, 1]),
    candidates=np.array([[0.1, 0.5, 1], [0.2, 0.5, 1]]),
    shift=np.array([0.1]),
    covariance=np.array([[0.05**2]]),
    in_ring=10,
)


def pixels(ndvi, brightness=1):
    return np.stack(np.broadcast_arrays(ndvi, 0.5, brightness), axis=-1)


@pytest.mark.parametrize(("covariance", "along"), [(0, 20), (-0.2, 28)])
def test_each_band_is_weighted_by_its_own_spread(covariance, along):
    # NDVI says 0.5 and is 4 σ from end to end; LST says 0.25 and is 2 σ.
    noise = np.array([[0.01, covariance], [covariance, 16]])
    found = msma(np.array([0.4, 302]), *ENDS, noise, np.ones(2))
    assert found == pytest.approx(((16 * 0.5 + 4 * 0.25) / 20, along**0.5 / 20))


def test_unweighted_kelvin_decide_alone():
    found = msma(np.array([0.4, 302]), *ENDS, np.diag([0.01, 16]), np.ones(2), False)
    assert found == pytest.approx((16.08 / 64.16, (0.0016 + 1024) ** 0.5 / 64.16))


def test_the_ring_gives_the_change_and_a_spread_with_a_floor():
    shift, covariance = ring_change(np.array([[0.5, 303, 0.6, 300, 1], [0.4, 306, 0.7, 301, 1]]))
    np.testing.assert_allclose(shift, [-0.2, 4])
    np.testing.assert_allclose(covariance, [[0.02 + 0.002**2, -0.2], [-0.2, 2 + 0.1**2]])


def test_the_interval_of_the_total():
    # The shares are 1 and 0.25, and with the other candidate 1 and 0.3125.
    found = MIXTURE.total(pixels([0.1, 0.475]), np.array([100, 200]))
    variance = (10**2 + 20**2) + 15**2 + 15**2 / 10 + 12.5**2 / 2
    assert found == pytest.approx((150, 1.96 * variance**0.5))


def test_the_interval_of_each_pixel():
    ndvi = np.full((5, 5), 0.6)
    ndvi[1, 1:3], ndvi[4, 4] = (0.35, 0.1), 0.35
    inside = np.zeros((5, 5), bool)
    inside[1, 1:3] = True
    share, margin = MIXTURE.image(pixels(ndvi), inside, 0.2)
    places = [1, 1, 1, 2, 4], [0, 1, 2, 2, 4]
    np.testing.assert_allclose(share[places], [0, 0.5, 1, 0, 0])
    own = np.array([0.01, 0.0125 + 0.125**2 / 2, 0.02, 0.01, 0.01])
    slopes = np.array([0.25, 1, 3.25, 1, 0]) / 2
    np.testing.assert_allclose(margin[places], 1.96 * np.sqrt(own + 0.04 * slopes))
    assert MIXTURE.image(pixels(ndvi), inside, 9)[1].max() == 1


def test_shares_errors_and_the_stretch_are_bounded():
    share, error = MIXTURE.solve(pixels([0.9, -0.2, 0.55, 0.55], [1, 1, 0.01, 100]))
    np.testing.assert_allclose(share, [0, 1, 0.025, 0.4])
    np.testing.assert_allclose(error, [0.1, 0.1, 0.025, 0.4])
    for ndvi in (0.6, 0.599):
        alike = replace(MIXTURE, burned=np.array([ndvi, 0.5, 1]))
        assert np.ravel(alike.solve(pixels([0.6]))).tolist() == [0, 1]


def test_one_vegetation_endmember_is_corrected_by_the_ring_too():
    fire = np.array([[0.1, 0.7, 1], [0.2, 0.3, 1]])
    assert MIXTURE.with_vegetation("maximum", fire).vegetation == pytest.approx([0.8])


@pytest.mark.parametrize("other", [[0.3, 290], [0.7, 310], [0.1, 300.5]])
def test_the_most_burned_pixel_lost_green_and_warmed(other):
    # In σ, the burned pixel changed by 2 + 5, and the others by 2 - 5, -2 + 5 and 4 + 0.25.
    fire = np.array([[*other, 0.5, 300, 1], [0.3, 310, 0.5, 300, 1]])
    burned, candidates = most_burned(fire, np.zeros(2), np.diag([0.01, 4]))
    assert (burned.tolist(), len(candidates)) == (fire[1].tolist(), 2)


@pytest.mark.parametrize(
    ("unchanged", "sigma", "tenth", "ranks"),
    [
        (0, 0.05, 4, range(10)),
        (0, 9, 4, range(10)),
        (88, 0.05, 12, range(30)),
        (9_000, 0.05, 12, range(30)),
    ],
)
def test_a_loose_extent_does_not_dilute_the_endmember(unchanged, sigma, tenth, ranks):
    # Forty pixels fell by 2.2 to 3 σ of 0.05, and the rest by 1.8 σ.
    fire = pixels([*[0.51] * unchanged, *(0.489 - 0.001 * np.arange(40))])
    burned, candidates = most_burned(fire, np.array([0.1]), np.array([[sigma**2]]))
    assert burned[0] == pytest.approx(0.45 + 0.001 * (tenth - 1) / 2)
    found = np.round((candidates[:, 0] - 0.45) / 0.001)
    assert len(set(found)) == min(len(ranks), 16)
    assert (found.min(), found.max()) == (ranks[0], ranks[-1])


def test_the_stretch_is_the_pixels_brightness_over_that_of_char():
    dark = replace(MIXTURE, burned=np.array([0.1, 0.5, 0.2]))
    assert dark.solve(pixels([0.5], 0.4))[0] == pytest.approx([0.4])


@pytest.mark.parametrize(("other", "first"), [([0.2, 302], 1), ([0.1, 302], 0), ([0.5, 307], 1)])
def test_a_sigma_of_ndvi_counts_as_much_as_one_of_lst(other, first):
    # In σ, the last pixel changed by 2 + 2.5, and the others by 3 + 1, 4 + 1 and 0 + 3.5.
    fire = np.array([[*other, 0.5, 300, 1], [0.3, 305, 0.5, 300, 1]])
    assert most_burned(fire, np.zeros(2), np.diag([0.01, 4]))[0].tolist() == fire[first].tolist()


@pytest.mark.parametrize(("covariance", "limit"), [(0, 2 * 2**0.5), (-0.1, 2 * 3**0.5)])
@pytest.mark.parametrize(("times", "candidates"), [(0.99, 7), (1.01, 15)])
def test_a_change_counts_from_two_sigma_of_both_bands(covariance, limit, times, candidates):
    # The sum of two scores that correlate by r has a variance of 2 + 2r. Ten pixels surely changed
    # and ten lie at the limit, so the candidates are a quarter of 30 or of 60.
    fire = np.tile([0.5, 300, 0.5, 300, 1], (100, 1))
    fire[:20, 1] += 2 * np.repeat([9, times * limit], 10)
    noise = np.array([[0.01, covariance], [covariance, 4]])
    assert len(most_burned(fire, np.zeros(2), noise)[1]) == candidates
