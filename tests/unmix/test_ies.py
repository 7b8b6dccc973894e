"""Iterative endmember selection: against the port of VIPER Tools and hand calculation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import cohen_kappa_score

from burnframe_unmix.selectors.iterative import ies
from burnframe_unmix.selectors.pairs import fit_pairs

# Spectra along three axes. Each models those on its own axis that are no brighter, and no others.
SPECTRA = np.array(
    [[0.2, 0, 0], [0.4, 0, 0], [0.3, 0, 0], [0, 0.5, 0], [0, 0.3, 0], [0, 0, 0.4]],
)
CLASSES = [0, 0, 0, 1, 1, 0]


@pytest.fixture(scope="module")
def golden(data):
    return dict(np.load(data / "golden" / "selection_6band.npz"))


@pytest.fixture(scope="module")
def simulated():
    """A library of four classes that overlap."""
    rng = np.random.default_rng(0)
    classes = np.arange(120) % 4
    shapes = rng.uniform(0.2, 0.3, (4, 6))[classes] + rng.normal(0, 0.025, (120, 6))
    return shapes * rng.uniform(0.6, 1.2, (120, 1)), classes


def kappa_of(rows, spectra, classes):
    _, rmse, passes = fit_pairs(spectra)
    cost = np.where(passes, rmse, np.inf)[rows]
    labels = np.where(passes[rows].any(axis=0), classes[rows][cost.argmin(axis=0)], -1)
    return cohen_kappa_score(classes, labels)


def test_pairs_agree_with_the_port(golden):
    fraction, rmse, passes = fit_pairs(golden["library"].T[:100])
    others = ~np.eye(100, dtype=bool)
    assert_allclose(fraction[others], golden["square100_em_fraction"][others], atol=1e-6)
    assert_allclose(rmse, golden["square100_rmse"], atol=1e-6)
    assert_array_equal(passes, golden["square100_constraints"] == 0)


def test_a_spectrum_models_a_darker_copy_but_not_a_brighter_one():
    fraction, rmse, passes = fit_pairs([[0.4, 0.4], [0.2, 0.2]])
    assert_allclose(fraction, [[1, 0.5], [1.05, 1]])
    assert_allclose(rmse, [[0, 0], [0.4 - 1.05 * 0.2, 0]], atol=1e-7)
    assert_array_equal(passes, [[True, True], [False, True]])


def test_a_spectrum_of_zeros_models_nothing_bright():
    fraction, rmse, passes = fit_pairs([[0, 0], [0.2, 0.2]])
    assert (fraction[0, 1], passes[0, 1]) == (0, False)
    assert rmse[0, 1] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("count", "labels"),
    [(500, "class3"), (1000, "class3"), (2622, "class3"), (500, "class18"), (1000, "class18")],
)
def test_the_picks_are_those_of_the_port(golden, count, labels):
    selection = ies(golden["library"].T[:count], golden[labels][:count])
    assert_array_equal(selection.rows, np.sort(golden[f"ies_{count}_{labels}"]))


def test_the_brightest_spectrum_of_each_shape_is_picked():
    selection = ies(SPECTRA, CLASSES)
    assert_array_equal(selection.rows, [1, 3, 5])
    assert selection.kappa == 1
    assert not selection.added_for_class.size


def test_a_tie_goes_to_the_lowest_row():
    assert_array_equal(ies(SPECTRA[[3, 1, 3, 1]], [1, 0, 1, 0]).rows, [0, 1])


def test_classes_may_have_any_codes():
    assert_array_equal(ies(SPECTRA, [40, 40, 40, -7, -7, 40]).rows, [1, 3, 5])


def test_no_single_change_would_raise_kappa(simulated):
    selection = ies(*simulated, every_class=False)
    assert selection.kappa == pytest.approx(kappa_of(selection.rows, *simulated))
    neighbours = [np.setxor1d(selection.rows, [row]) for row in range(len(simulated[0]))]
    assert max(kappa_of(rows, *simulated) for rows in neighbours) <= selection.kappa + 1e-12


def test_a_cap_keeps_the_most_useful_spectra():
    selection = ies(SPECTRA, CLASSES, cap=2)
    assert_array_equal(selection.rows, [1, 3])
    # Five of six are right, and chance is (4 * 3 + 2 * 2) / 36.
    assert selection.kappa == pytest.approx((30 - 16) / (36 - 16))


@pytest.mark.parametrize("cap", [5, 6, 10])
def test_cap_forced_spectra_and_every_class_hold_together(simulated, cap):
    selection = ies(*simulated, cap=cap, forced=[0, 4])
    assert len(selection.rows) == cap
    assert {0, 4} <= set(selection.rows)
    assert set(simulated[1][selection.rows]) == {0, 1, 2, 3}
    assert selection.kappa == pytest.approx(kappa_of(selection.rows, *simulated))


def test_a_forced_spectrum_stays_though_it_adds_nothing():
    assert_array_equal(ies(SPECTRA, CLASSES, forced=[0]).rows, [0, 1, 3, 5])


def test_a_class_that_the_search_leaves_empty_gets_a_spectrum():
    # The new spectrum is a copy of row 1, and so can never label anything.
    spectra, classes = np.vstack([SPECTRA, SPECTRA[1]]), [*CLASSES, 2]
    assert_array_equal(ies(spectra, classes, every_class=False).rows, [1, 3, 5])
    selection = ies(spectra, classes)
    assert_array_equal(selection.rows, [1, 3, 5, 6])
    assert_array_equal(selection.added_for_class, [6])


def test_a_library_of_one_class_is_covered():
    selection = ies(SPECTRA, [0] * 6)
    assert_array_equal(selection.rows, [1, 3, 5])
    assert selection.kappa == 1


def test_a_library_of_one_spectrum_is_kept():
    assert_array_equal(ies([[0.1, 0.2]], [0]).rows, [0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cap": 1}, "cap must be at least 2"),
        ({"cap": 2, "forced": [0, 1]}, "cap must be at least 3"),
        ({"forced": [6]}, "from 0 to 5"),
        ({"forced": [-1]}, "from 0 to 5"),
        ({"classes": [0, 1]}, "each of the 6 spectra"),
        ({"spectra": SPECTRA * np.nan}, "no missing values"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        ies(**{"spectra": SPECTRA, "classes": CLASSES, **options})
