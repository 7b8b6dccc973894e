"""The tables of Quintano et al. 2017, recomputed. Where the paper misprints, the right value."""

import numpy as np
import pytest

from burnframe import ErrorMatrix
from burnframe_classify.classifiers.logistic.regression import Model, p_value, pseudo_r2

CLASSES = ("unburned", "low-moderate", "high")


def table_4(observed_by_row):
    return ErrorMatrix(CLASSES, np.transpose(observed_by_row))


def test_table_4_validation_accuracy():
    matrix = table_4([[9, 0, 0], [2, 7, 2], [0, 1, 13]])
    found = matrix.overall, matrix.kappa, matrix.kappa_error
    assert found == pytest.approx((0.8529, 0.7760, 0.0910), abs=5e-5)
    # The paper swaps these two labels.
    assert matrix.producers == pytest.approx([1, 0.636, 0.929], abs=5e-4)
    assert matrix.users == pytest.approx([0.818, 0.875, 0.867], abs=5e-4)


def test_table_4_training_accuracy():
    matrix = table_4([[19, 0, 0], [0, 20, 5], [0, 5, 28]])
    found = matrix.overall, matrix.kappa, matrix.kappa_error
    assert found == pytest.approx((0.8701, 0.8002, 0.0599), abs=5e-5)


@pytest.mark.parametrize(
    ("chi2", "df", "p"),
    [(13.594, 2, 0.001), (0.355, 2, 0.837), (13.687, 3, 0.003), (5.17, 3, 0.16)],
)
def test_table_2_significance(chi2, df, p):
    assert p_value(chi2, df) == pytest.approx(p, abs=5e-4)


def test_table_3_pseudo_r2_of_three_levels_follows_from_all_111_plots():
    assert pseudo_r2(107.613, 174.672, 111) == pytest.approx((0.793, 0.860, 0.619), abs=5e-4)


def test_table_3_mcfadden_of_two_levels_is_not_the_printed_0_761():
    assert pseudo_r2(71.641, 168.957, 111).mcfadden == pytest.approx(0.702, abs=5e-4)


def test_table_3_coefficients_give_the_probabilities():
    coefficients = np.array([[47.241, -118.442, -26.489], [12.781, -8.648, -9.692], [0, 0, 0]])
    p = Model((0, 1), coefficients).predict_proba(np.array([[0.6, 0.8]]))
    assert p[0] == pytest.approx([0, 0.4597, 0.5403], abs=5e-5)
