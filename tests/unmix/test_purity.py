import numpy as np
import pytest

from burnframe import BurnframeError, read
from burnframe_unmix import Mnf
from burnframe_unmix.purity.mnf import fit_mnf
from burnframe_unmix.purity.pixels import pure_pixels
from burnframe_unmix.purity.ppi import count_extremes, random_directions


@pytest.fixture
def scene(data):
    path = data / "fires/wragg/post.tif"
    return lambda: read(path, "raster").window(slice(200, 300), slice(200, 290))


def test_mnf_matches_spectral_up_to_sign(scene):
    spectral = pytest.importorskip("spectral")
    cube = np.moveaxis(scene().read(), 0, -1).astype(float)
    peer = spectral.mnf(spectral.calc_stats(cube), spectral.noise_from_diffs(cube))
    expected = np.moveaxis(peer.reduce(cube, num=6), -1, 0).real
    found = Mnf()(scene()).read()
    signs = np.sign((found * expected).sum(axis=(1, 2), keepdims=True))
    np.testing.assert_allclose(found * signs, expected, atol=1e-4)


def test_mnf_keeps_gaps_and_drops_a_repeated_band(raster):
    red, nir = np.random.default_rng(0).random((2, 20, 20))
    red[3, 4] = np.nan
    found = Mnf()(raster(red=red, nir=nir, swir1=nir)).read()
    assert np.argwhere(np.isnan(found)).tolist() == [[0, 3, 4], [1, 3, 4]]
    assert len(found) == 2


def test_mnf_of_a_uniform_image_is_refused(raster):
    with pytest.raises(BurnframeError, match="uniform"):
        Mnf()(raster(red=np.ones((5, 5)), nir=np.ones((5, 5))))


def test_ppi_counts_as_spectral_does_on_its_directions(scene):
    spectral = pytest.importorskip("spectral")
    cube = np.moveaxis(scene().read(), 0, -1).astype(float)
    np.random.seed(1)  # noqa: NPY002
    expected = spectral.ppi(cube, 500)
    directions = np.random.RandomState(1).rand(500, 6) - 0.5
    np.testing.assert_array_equal(count_extremes(cube.reshape(-1, 6), directions), expected.ravel())


@pytest.mark.parametrize("scales", [(1,), (1, 0), (0, 0), (1, 1e-4, 1e3), (1,) * 12])
def test_pruning_loses_no_extreme_and_ties_go_to_the_first(scales):
    points = np.random.default_rng(0).poisson(3, (5000, len(scales))) * np.array(scales, float)
    directions = random_directions(300, len(scales))
    heights = points @ directions.T
    expected = np.bincount([*heights.argmin(axis=0), *heights.argmax(axis=0)], minlength=5000)
    np.testing.assert_array_equal(count_extremes(points, directions), expected)


def test_pure_pixels_do_not_depend_on_the_block_size(scene, monkeypatch):
    whole = pure_pixels(scene(), components=3, directions=500, seed=0)
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "37")
    pixels, scores, counts = pure_pixels(scene(), components=3, directions=500, seed=0)
    np.testing.assert_array_equal(scores, whole.scores)
    np.testing.assert_array_equal(pixels.values, scene().at(pixels.rows, pixels.cols))
    assert counts.sum() == 1000


def test_directions_are_unit_vectors():
    np.testing.assert_allclose(np.linalg.norm(random_directions(50, 4), axis=1), 1)


@pytest.mark.parametrize("axes", [[[0.6, 0.8], [0.8, -0.6]], [[0.8, 0.6], [-0.6, 0.8]]])
def test_the_largest_weight_of_each_mnf_component_is_positive(axes):
    # The noise has a variance of 1 in each band, and the pixels lie at ±6 and ±3 on the two axes.
    pixels = np.array([[6, 0], [-6, 0], [0, 3], [0, -3]]) @ np.transpose(axes)
    found = fit_mnf(pixels, pixels + 3**0.5 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]))
    np.testing.assert_allclose(found.axes, axes)
    np.testing.assert_allclose(found.eigenvalues, [72 / 3, 18 / 3])


def test_mnf_needs_one_more_pair_of_neighbours_than_bands():
    pixels, neighbours = np.random.default_rng(0).random((2, 3, 2))
    assert fit_mnf(pixels, neighbours).axes.shape == (2, 2)
    neighbours[0, 0] = np.nan
    with pytest.raises(ValueError, match="only 2 valid pixels"):
        fit_mnf(pixels, neighbours)
