"""The arithmetic of the regression and of its stepwise choice, by hand calculation."""

from types import SimpleNamespace

import numpy as np
import pytest

from burnframe_classify.classifiers.logistic.regression import Observations, estimate, pseudo_r2
from burnframe_classify.classifiers.logistic.stepwise import Likelihoods, select


def test_pseudo_r2_of_a_model_that_halves_the_deviance():
    # With -2LL₀ = 20 ln 4 on 20 plots, Cox & Snell is 1 - 1/2, of at most 1 - 1/4.
    half = 20 * np.log(2)
    assert pseudo_r2(half, half, 20) == pytest.approx((1 / 2, 2 / 3, 1 / 2))


def test_the_penalty_is_a_prior_of_ten_on_each_classs_slope():
    # Two plots at ∓1 of weight w. The classes' slopes are ±b / 2, so the loss is
    # 4w ln(1 + exp(-b)) + b² / 200, which is least at b = 400 w / (1 + exp(b)): ln 99 for this w.
    slope = np.log(99)
    data = Observations(np.array([[-1.0], [1]]), np.arange(2), np.full(2, slope / 4), 0)
    found = estimate(data, [0], penalised=True)
    assert found.model.coefficients[1] == pytest.approx([0, slope], abs=1e-4)
    assert found.deviance == pytest.approx(-slope * np.log(0.99), rel=1e-4)


@pytest.mark.parametrize(("apart", "independent"), [(0.0013, False), (0.0015, True)])
def test_bands_are_collinear_within_a_thousandth_of_their_spread(apart, independent):
    # Standardised, (a - b) / √2 has a spread of apart / √2.
    a, other = np.array([[1.0, 1, -1, -1], [1, -1, 1, -1]])
    data = Observations(np.column_stack([a, a + apart * other]), np.arange(4) % 2, np.ones(4), 0)
    assert data.independent([0, 1]) == independent


def steps_of(bands, **deviances):
    """Select among bands named by letters, given the -2LL of each set. That of none is 100."""
    data = SimpleNamespace(x=np.empty((0, len(bands))), classes=2, independent=lambda _: True)
    likelihoods, table = Likelihoods(data), {"": 100, **deviances}
    likelihoods.deviance = lambda columns: table["".join(bands[c] for c in sorted(columns))]
    steps = select(likelihoods, entry=0.05, removal=0.1, most=len(bands)).steps
    return [f"{bands[step.effect.column]} {step.action}" for step in steps]


@pytest.mark.parametrize(
    ("a", "b", "steps"), [(96.2, 99, []), (96.1, 99, ["a entered"]), (96.01, 96, ["b entered"])]
)
def test_the_strongest_band_enters_if_it_is_significant(a, b, steps):
    # With one degree of freedom, p is 0.05 at a χ² of 3.84.
    assert steps_of("ab", a=a, b=b, ab=95) == steps


@pytest.mark.parametrize(("bc", "last"), [(62.8, []), (62.6, ["a removed"])])
def test_a_band_stays_while_its_p_is_under_that_of_removal(bc, last):
    # p is 0.1 at a χ² of 2.71.
    found = steps_of("abc", a=80, b=90, c=91, ab=70, ac=72, bc=bc, abc=60)
    assert found == ["a entered", "b entered", "c entered", *last]
