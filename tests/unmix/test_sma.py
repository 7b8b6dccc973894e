import numpy as np
import pytest
from scipy.io import loadmat
from scipy.optimize import nnls

from burnframe import Band, BurnframeError, Library
from burnframe_unmix import Sma
from burnframe_unmix.unmixers.sma.solve import best_model, collinear, least_squares

BANDS = tuple(Band(name, quantity="reflectance") for name in ("red", "nir", "swir1"))
LEAF, CLAY, SAND = np.array([(0.04, 0.5, 0.2), (0.2, 0.25, 0.4), (0.4, 0.45, 0.3)])


def library(**spectra):
    classes = [name.split("_")[0] for name in spectra]
    return Library(np.array(list(spectra.values())), BANDS, tuple(spectra), {"class": classes})


@pytest.mark.parametrize(
    ("constraint", "fractions", "rmse"),
    [
        ("none", (0.8, -0.4), 0),
        ("sum-to-one", (1.1, -0.1), 0.3),
        ("non-negative", (0.8, 0), 0.08**0.5),
        ("full", (1, 0), 0.1**0.5),
    ],
)
def test_each_constraint_by_hand(constraint, fractions, rmse):
    found, error = least_squares([[0.8, -0.4]], np.eye(2), constraint)
    np.testing.assert_allclose([*found[0], *error], [*fractions, rmse], atol=1e-12)


@pytest.mark.parametrize(("count", "bands"), [(1, 3), (3, 6), (6, 6), (20, 40), (70, 90)])
def test_constrained_fractions_match_scipy(count, bands):
    rng = np.random.default_rng(count)
    spectra, pixels = rng.random((count, bands)), rng.random((60, bands))
    expected = [nnls(spectra.T, pixel)[0] for pixel in pixels]
    np.testing.assert_allclose(
        least_squares(pixels, spectra, "non-negative")[0], expected, atol=1e-6
    )
    weighted = np.vstack([spectra.T, np.full(count, 1e5)])
    expected = [nnls(weighted, [*pixel, 1e5])[0] for pixel in pixels]
    np.testing.assert_allclose(least_squares(pixels, spectra, "full")[0], expected, atol=1e-6)


def test_jasper_ridge_has_its_two_known_errors(data):
    cube = loadmat(data / "hyperspectral/jasper-ridge/jasperRidge2_R198.mat")
    full = least_squares(cube["Y"].T / 5000, cube["M"].T, "full")[0]
    positive = least_squares(cube["Y"].T / 5000, cube["M"].T, "non-negative")[0]
    positive /= positive.sum(axis=1, keepdims=True)
    errors = [np.sqrt(np.mean((found - cube["A"].T) ** 2)) for found in (full, positive)]
    assert errors == pytest.approx([0.0851, 0.0502], abs=5e-5)


def test_each_pixel_takes_its_own_soil(raster):
    pixels = np.array([0.3 * LEAF + 0.5 * CLAY, 0.6 * LEAF + 0.4 * SAND, [np.nan] * 3]).T[:, None]
    image = raster(red=pixels[0], nir=pixels[1], swir1=pixels[2])
    result = Sma()(image, library(shade=np.zeros(3), gv=LEAF, soil_a=CLAY, soil_b=SAND))
    assert result.fractions.names == ("gv", "soil", "shade")
    expected = [[0.3, 0.5, 0.2], [0.6, 0.4, 0], [np.nan] * 3]
    np.testing.assert_allclose(result.fractions.read()[:, 0].T, expected, atol=1e-6)
    assert result.models.read()[:, 0, :2].T.tolist() == [[1, 2], [1, 3]]


@pytest.mark.parametrize(
    ("constraint", "spectra", "message"),
    [
        ("none", {"gv": LEAF, "clay": CLAY, "dim": CLAY / 2}, ", clay, dim are collinear"),
        ("full", {"gv": LEAF, "clay": CLAY, "mix": (LEAF + CLAY) / 2}, "gv, clay, mix are"),
        ("non-negative", {"gv": LEAF, "shade": 0 * LEAF}, "shade is zero in every band"),
        ("none", {"a": LEAF, "b": CLAY, "c": SAND, "d": SAND**2}, "separate only 3"),
    ],
)
def test_endmembers_that_cannot_be_told_apart_are_named(constraint, spectra, message):
    with pytest.raises(BurnframeError, match=message):
        Sma(constraint=constraint).unmix(LEAF[None], library(**spectra))


def test_a_tie_goes_to_the_earlier_model():
    *_, rows = best_model([LEAF], [LEAF, CLAY, LEAF], np.array([[0, 1], [2, 1]]), "full")
    assert rows.tolist() == [[0, 1]]


def test_only_a_true_mixture_is_collinear_however_small_its_part():
    assert collinear([LEAF, CLAY, 0.995 * LEAF + 0.005 * CLAY], "none").tolist() == [0, 1, 2]
    assert not len(collinear([LEAF, CLAY, (LEAF + CLAY) / 2 + [0.001, 0, 0]], "none"))
