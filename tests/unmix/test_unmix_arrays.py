"""The functions on plain arrays, against known mixtures, scipy and spectral."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls

from burnframe import BurnframeError
from burnframe_unmix import mesma, mnf, msma, ppi, shade_normalise, sma

NAN = np.nan
SPECTRA = np.array([[0.05, 0.5, 0.2, 0.1], [0.04, 0.06, 0.15, 0.2], [0.3, 0.3, 0.5, 0.1]])
CLASSES = ["gv", "char", "soil"]


def test_no_module_hides_a_function_and_each_pickles():
    import burnframe_unmix.unmixers.mesma.kernel

    for name in ("mesma", "sma", "msma", "mnf", "ppi"):
        function = globals()[name]
        assert callable(function)
        assert pickle.loads(pickle.dumps(function)) is function
    assert callable(burnframe_unmix.mesma)


def test_mesma_finds_a_mixture_in_an_image_and_leaves_the_rest_missing():
    image = [[[0.3, 0.6, 0] @ SPECTRA, [NAN, 0.1, 0.1, 0.1], [0.9, 0, 0, 0.9]]]
    fit = mesma(image, SPECTRA.tolist(), CLASSES)
    assert fit.classes == ("char", "gv", "soil")
    assert_allclose(fit.fractions, [[[0.6, 0.3, 0], [NAN] * 3, [NAN] * 3]], atol=1e-5)
    assert_allclose(fit.shade, [[0.1, NAN, NAN]], atol=1e-5)
    assert_allclose(fit.rmse, [[0, NAN, NAN]], atol=1e-4)
    assert_array_equal(fit.rows[0, 0], [1, 0, -1])
    assert_allclose(shade_normalise(fit.fractions)[0, :2, 0], [2 / 3, NAN], atol=1e-5)


def test_mesma_heeds_shade_levels_and_limits():
    pixel = [0.3, 0.2, 0] @ SPECTRA + 0.5 * 0.02
    assert_allclose(mesma(pixel, SPECTRA, CLASSES, shade=[0.02] * 4).shade, 0.5, atol=1e-5)
    assert np.isnan(mesma(pixel, SPECTRA, CLASSES, max_shade=0.1).rmse)
    assert np.isnan(mesma(pixel, SPECTRA, CLASSES, levels=[2], max_rmse=0.005).rmse)
    assert mesma(np.empty((0, 4)), SPECTRA, CLASSES).fractions.shape == (0, 3)


def test_sma_agrees_with_scipy_and_keeps_the_leading_axes():
    image = np.random.default_rng(0).uniform(0, 0.5, (3, 5, 4))
    expected = np.array([[nnls(SPECTRA.T, pixel)[0] for pixel in row] for row in image])
    image[1, 2, 0] = expected[1, 2] = NAN
    fractions, rmse = sma(image, SPECTRA, "non-negative")
    assert_allclose(fractions, expected, atol=1e-9)
    assert_allclose(rmse, np.sqrt(np.mean((image - expected @ SPECTRA) ** 2, axis=-1)))


def test_msma_weighs_each_band_by_its_spread():
    # Both bands span 20 σ, and are a half and a quarter of the way to burned.
    pixels, covariance = [[0.4, 305], [NAN, 305]], np.diag([0.03**2, 1])
    share, error = msma(pixels, [0.7, 300], [0.1, 320], covariance)
    assert_allclose(share, [0.375, NAN])
    assert_allclose(error, [800**-0.5, NAN])


def test_mnf_agrees_with_spectral():
    spectral = pytest.importorskip("spectral")
    image = np.random.default_rng(0).normal(size=(20, 30, 3))
    image += np.linspace(0, 9, 30)[:, None] * [1, 2, 0]
    peer = spectral.mnf(spectral.calc_stats(image), spectral.noise_from_diffs(image))
    scores, eigenvalues = mnf(image, 2)
    assert_allclose(eigenvalues, peer.napc.eigenvalues[:2])
    assert_allclose(abs(scores), abs(peer.reduce(image, num=2)), atol=1e-8)
    image[4, 4, 1] = NAN
    assert np.argwhere(np.isnan(mnf(image, 1)[0])).tolist() == [[4, 4, 0]]


def test_ppi_counts_the_two_ends_of_a_line():
    assert_array_equal(ppi([[[0], [1]], [[NAN], [2]]], directions=7), [[7, 0], [NAN, 7]])


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (mesma, (np.ones((4, 5, 5)), SPECTRA, CLASSES), "bands last"),
        (mesma, (SPECTRA, SPECTRA, ["gv"]), "one class for each"),
        (mesma, (SPECTRA, SPECTRA, ["gv", "char", "shade"]), "shade="),
        (partial(mesma, levels=3), (SPECTRA, SPECTRA, CLASSES), "list of levels"),
        (partial(mesma, max_rmse=None), (SPECTRA, SPECTRA, CLASSES), "max_rmse.*one number"),
        (partial(mesma, shade=[0, 0]), (SPECTRA, SPECTRA, CLASSES), "shade"),
        (ppi, (SPECTRA, 1e4), "whole number"),
        (sma, (SPECTRA, SPECTRA[0]), r"not \(spectra, bands\)"),
        (sma, (SPECTRA, SPECTRA * NAN), "missing values"),
        (sma, (SPECTRA, SPECTRA, "nonnegative"), "non-negative"),
        (sma, (SPECTRA, SPECTRA[[0, 1, 0]]), "rows 0, 2"),
        (msma, ([[0.4], [0.5]], [0.7, 300], [0.1, 320], np.eye(2)), "same bands"),
        (mnf, (SPECTRA,), r"not \(y, x, bands\)"),
        (ppi, ([1, 2],), "dimensions"),
        (shade_normalise, (0.5,), "no axis"),
    ],
)
def test_a_wrong_argument_is_explained(function, arguments, words):
    with pytest.raises(BurnframeError, match=words):
        function(*arguments)
