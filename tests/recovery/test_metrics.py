"""The metrics of recovery, against a peer and by hand."""

from pathlib import Path

import numpy as np
import pytest

from burnframe import BurnframeError
from burnframe_classify import recovery_metrics
from burnframe_classify.recovery.curves import share_recovered

NAN = np.nan


def test_they_equal_those_of_spectral_recovery_on_its_sample():
    # NBR from 2004 on, and the answers, of spectral-recovery 1.0.1 (PEOPLE-ER, Apache-2.0) in its
    # own polygon, as stored by benchmarks/recovery_peer.py.
    peer = np.load(Path(__file__).with_name("spectral_recovery.npz"))
    nbr = peer["nbr"]
    assert nbr.shape == (20, 828)
    ours = recovery_metrics(nbr[:2], nbr[2:], floor=-np.inf)
    for own, name in ((ours.regrowth, "deltaIR"), (ours.yryr, "YrYr"), (ours.rri, "RRI")):
        np.testing.assert_allclose(own, peer[name], rtol=2e-3, atol=1e-6)
    np.testing.assert_array_equal(np.nan_to_num(ours.y2r, nan=-9999), peer["Y2R"])
    assert (ours.recovered == 0).sum() == 389
    # Its R80P takes year 5 alone, where the paper takes the greater of years 4 and 5.
    assert np.nanmedian(ours.r80p) == pytest.approx(-0.1108, abs=1e-4)
    fifth = np.where(np.arange(18)[:, None] == 4, NAN, nbr[2:])
    found = recovery_metrics(nbr[:2], fifth, floor=-np.inf).r80p
    np.testing.assert_allclose(found, peer["R80P"], rtol=1e-4)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ([0.4, 0.6], [0.1, 0.1, 0.2, 0.2, 0.35, 0.3], [NAN, 0.875, 0.5, 0.04, 0.2, 0]),
        ([0.5, NAN], [0.1, 0.2, 0.45], [2, NAN, NAN, NAN, NAN, 1]),
        ([0.5, 0.5], [0.48, 0.5, 0.5, 0.5, 0.5, 0.5], [0, 1.25, NAN, 0.004, 0.02, 1]),
        ([-0.1, 0.0], [-0.4, 0, 0, 0, 0, 0.1], [NAN, NAN, 1.25, 0.1, 0.5, NAN]),
        ([0.5, 0.5], [NAN] * 6, [NAN] * 6),
    ],
    ids=["not yet", "too recent", "little change", "bare before", "never seen"],
)
def test_by_hand(before, after, expected):
    np.testing.assert_allclose(recovery_metrics(before, after), expected, rtol=1e-4)


def test_an_index_that_rises_in_a_fire_recovers_by_falling():
    found = recovery_metrics([20, 20], [120, 80, 50, 30, 25, 40], rises=True)
    np.testing.assert_allclose(found, [4, 1, 0.95, -16, -80, 1], rtol=1e-6)


def test_shapes_that_do_not_fit_are_refused():
    with pytest.raises(BurnframeError, match="shape"):
        recovery_metrics([0.5], [0.1, 0.2])


def test_ground_that_has_not_recovered_stays_in_the_share():
    # Of 10 ha, 2 recover in year 1, 4 are lost from view then, and 1 of the last 4 recovers.
    shares = share_recovered(np.array([0.0, 2, 1]), np.array([0.0, 4, 3]))
    np.testing.assert_allclose(shares, [0, 0.2, 0.4])
