import numpy as np
import pytest

from burnframe import Band, BurnframeError, Findings, Library
from burnframe_validate import SimulateFire

SPECTRA = {
    "char": [0.03, 0.04, 0.04, 0.06, 0.10, 0.12],
    "gv": [0.03, 0.07, 0.04, 0.45, 0.18, 0.07],
    "npv": [0.08, 0.12, 0.18, 0.32, 0.42, 0.27],
    "soil": [0.10, 0.17, 0.24, 0.30, 0.40, 0.38],
}
BANDS = tuple(map(Band, ("blue", "green", "red", "nir", "swir1", "swir2")))
LIBRARY = Library(list(SPECTRA.values()), BANDS, tuple(SPECTRA), {"class": list(SPECTRA)})


def simulated(library=LIBRARY, **options):
    with Findings.collect():
        return SimulateFire(**{"size": 96, **options})(library)


def test_the_seed_decides_the_fire():
    first, same, other = (simulated(seed=seed).post.read() for seed in (1, 1, 2))
    assert np.array_equal(first, same)
    assert not np.array_equal(first, other)


def test_without_noise_pixels_are_shaded_mixtures_of_the_library():
    pixels = simulated(noise=0).post.reflective().read().reshape(6, -1)
    fractions, *_ = np.linalg.lstsq(LIBRARY.spectra.T.astype(float), pixels)
    assert LIBRARY.spectra.T @ fractions == pytest.approx(pixels, abs=1e-6)
    assert fractions.min() > -1e-4
    assert fractions.sum(axis=0).max() < 1 + 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_ground_is_hotter_and_plots_score_higher_the_worse_it_burned(seed):
    fire = simulated(seed=seed)
    truth, lst = fire.truth.read(), fire.post.select("lst").read()[0]
    _, rows, cols = fire.plots.pixels(fire.post.grid)
    cbi = fire.plots.numbers("cbi")
    assert lst[truth == 0].mean() < lst[truth == 2].mean() < lst[truth == 3].mean()
    assert np.bincount(truth[rows, cols]).tolist() == [50] * 4
    assert (np.diff([cbi[truth[rows, cols] == code].mean() for code in range(4)]) > 0).all()


def test_char_polygons_lie_on_high_severity():
    fire = simulated()
    char = fire.endmembers.take(fire.endmembers.labels() == "char")
    _, rows, cols = char.pixels(fire.post.grid)
    assert set(fire.truth.read()[rows, cols]) == {3}


def test_a_library_without_char_is_refused():
    with pytest.raises(BurnframeError, match="no spectrum of char"):
        simulated(LIBRARY.take([1, 2, 3]))
