"""MESMA on arrays: against the port of VIPER Tools, hand calculation and plain least squares."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from shutil import copytree, ignore_patterns

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import burnframe_unmix
from burnframe import ResultWarning
from burnframe_unmix.unmixers.mesma import kernel, screen, solve
from burnframe_unmix.unmixers.mesma.models import build_models, count_models
from burnframe_unmix.unmixers.mesma.solve import Limits, search_models

# Three spectra at right angles, so a fraction is the pixel's band over 0.5. The fourth band is
# beyond every model: a residual r there alone gives an RMSE of r / 2.
AXES = 0.5 * np.eye(3, 4)
ALL_LEVELS = (2, 3, 4)
NO_DATA = 9998


@pytest.fixture(autouse=True, params=["kernel", "sieve", "plain"])
def search(request, monkeypatch):
    """Run each test with the kernel, with it sieving a small library too, and without it."""
    faults = ["switched off"] if request.param == "plain" else []
    monkeypatch.setattr(solve, "kernel_faults", faults)
    if request.param == "sieve":
        monkeypatch.setattr(screen, "SIEVE_FROM", 0)
    yield request.param
    assert request.param == "plain" or not faults, "the kernel did not compile"


def unmix(pixels, spectra=AXES, classes=(0, 1, 2), levels=ALL_LEVELS, shade=None, **limits):
    models = build_models(spectra, classes, levels, shade)
    return search_models(np.array(pixels, dtype=np.float32, ndmin=2), models, Limits(**limits))


def is_modelled(pixel, **options):
    return bool(np.isfinite(unmix(pixel, **options)[1][0]))


@pytest.fixture(scope="module")
def simulated():
    """Noisy mixtures, and their library of three interleaved classes."""
    rng = np.random.default_rng(0)
    spectra = rng.uniform(0.02, 0.6, (9, 6)).astype(np.float32)
    weights = rng.dirichlet(np.full(10, 0.15), 1000)[:, :9]
    pixels = (weights @ spectra + rng.normal(0, 0.003, (1000, 6))).astype(np.float32)
    return pixels, spectra, np.arange(9) % 3


@pytest.mark.parametrize(
    ("case", "levels", "limits"),
    [
        ("l4", [4], {}),
        ("l234", ALL_LEVELS, {}),
        ("l234_fusion0", ALL_LEVELS, {"min_gain": 0}),
        ("l234_shade", ALL_LEVELS, {}),
        ("l4_residual", [4], {"max_residual": 0.01, "residual_bands": 2}),
    ],
)
def test_answers_agree_with_the_port(data, case, levels, limits):
    golden = dict(np.load(data / "golden" / "mesma_6band.npz"))
    classes = np.unique(golden["classes"], return_inverse=True)[1]
    shade = golden["shade"] if case.endswith("shade") else None
    fractions, rmse, rows = unmix(
        golden["image"].T, golden["library"].T, classes, levels, shade, **limits
    )

    modelled = golden[f"{case}_rmse"] < NO_DATA
    assert_array_equal(np.isfinite(rmse), modelled)
    assert_allclose(rmse[modelled], golden[f"{case}_rmse"][modelled], rtol=0, atol=2e-5)
    same = (rows == golden[f"{case}_models"].T).all(axis=1)
    assert same[modelled].mean() >= 0.999
    assert_allclose(fractions[same], golden[f"{case}_fractions"].T[same], rtol=0, atol=1e-4)


def test_the_winner_is_the_best_passing_least_squares_fit(simulated):
    pixels, spectra, classes = simulated
    best = np.full(len(pixels), np.nan)
    for model in product(*(spectra[classes == code].astype(float) for code in range(3))):
        fractions, error, *_ = np.linalg.lstsq(np.transpose(model), pixels.T, rcond=None)
        rmse, shade = np.sqrt(error / 6), 1 - fractions.sum(axis=0)
        in_range = ((fractions >= -0.05) & (fractions <= 1.05)).all(axis=0)
        passes = in_range & (shade >= 0) & (shade <= 0.8) & (rmse <= 0.025)
        best = np.fmin(best, np.where(passes, rmse, np.nan))

    assert 0.5 < np.isfinite(best).mean() < 1
    assert_allclose(unmix(*simulated, levels=[4])[1], best, rtol=0, atol=1e-6)


def test_fractions_shade_and_rmse_match_hand_calculation():
    fractions, rmse, rows = unmix([0.1, 0.15, 0.2, 0.02])
    assert_allclose(fractions, [[0.2, 0.3, 0.4, 0.1]], atol=1e-6)
    assert_allclose(rmse, [0.01], atol=1e-7)
    assert_array_equal(rows, [[0, 1, 2]])


def test_a_class_outside_the_model_has_no_fraction_and_no_row():
    fractions, _, rows = unmix([0.3, 0, 0, 0], classes=[2, 0, 1])
    assert_allclose(fractions, [[0, 0, 0.6, 0.4]], atol=1e-6)
    assert_array_equal(rows, [[-1, -1, 0]])


def test_shade_is_taken_off_the_pixel_and_the_spectra():
    shade = np.array([0.04, 0.03, 0.02, 0.01])
    fractions, rmse, _ = unmix(0.2 * AXES[0] + 0.5 * AXES[1] + 0.3 * shade, shade=shade)
    assert_allclose(fractions, [[0.2, 0.5, 0, 0.3]], atol=1e-6)
    assert rmse[0] < 1e-6


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        pytest.param([0.3, -0.024, 0, 0], [0.3, -0.026, 0, 0], id="min_fraction"),
        pytest.param([0.524, -0.02, -0.02, 0], [0.526, -0.02, -0.02, 0], id="max_fraction"),
        pytest.param([0.2, 0.2, 0.099, 0], [0.2, 0.2, 0.101, 0], id="min_shade"),
        pytest.param([0.101, 0, 0, 0], [0.099, 0, 0, 0], id="max_shade"),
        pytest.param([0.3, 0, 0, 0.049], [0.3, 0, 0, 0.051], id="max_rmse"),
    ],
)
def test_a_model_just_beyond_a_limit_is_rejected_not_clamped(inside, outside):
    assert is_modelled(inside, levels=[4])
    assert all(np.isnan(part).all() for part in unmix(outside, levels=[4]))


def test_the_runner_up_wins_when_the_best_model_misses_a_limit_by_a_hair():
    # The first spectrum fits exactly, but with a shade fraction of -0.000005.
    spectra = [[0.5, 0, 0, 0], [0.6, 0.01, 0, 0]]
    assert unmix([0.5000025, 0, 0, 0], spectra, [0, 0], [2])[2].item() == 1


@pytest.mark.parametrize("floor", [-1e4, -np.inf])
def test_a_limit_holds_when_the_opposite_one_is_lifted(floor):
    options = {"levels": [4], "min_fraction": floor, "min_shade": floor, "max_rmse": np.inf}
    assert is_modelled([0.524, -0.3, 0, 0.2], **options)
    assert not is_modelled([0.526, -0.3, 0, 0.2], **options)


def test_a_model_of_four_spectra_recovers_their_fractions():
    spectra = np.random.default_rng(0).uniform(0.02, 0.6, (8, 6))
    pixel = np.array([0.1, 0.2, 0.3, 0.25]) @ spectra[[4, 1, 6, 3]]
    fractions, _, rows = unmix(pixel, spectra, np.arange(8) % 4, [5])
    assert_allclose(fractions, [[0.1, 0.2, 0.3, 0.25, 0.15]], atol=1e-5)
    assert_array_equal(rows, [[4, 1, 6, 3]])


@pytest.mark.parametrize(("second_band", "rows"), [(0.013, [0, -1, -1]), (0.015, [0, 1, -1])])
def test_a_level_must_gain_enough_on_the_one_below(second_band, rows):
    assert_array_equal(unmix([0.3, second_band, 0, 0])[2], [rows])


def test_the_gain_is_counted_from_the_level_below_even_if_that_is_dropped():
    # RMSE by level: 0.0078, 0.0050, 0. Level 4 gains enough on level 2, but not on level 3.
    assert_array_equal(unmix([0.3, 0.012, 0.01, 0])[2], [[0, -1, -1]])


def test_a_level_needs_no_gain_when_the_one_below_has_no_model():
    # RMSE by level: 0.0255, which fails, and 0.0245.
    assert_array_equal(unmix([0.3, 0.014, 0, 0.049])[2], [[0, 1, -1]])


def test_a_tie_goes_to_the_earliest_model():
    rows = unmix([0.2, 0.2, 0, 0.01], AXES[[0, 1, 0, 1]], [0, 1, 0, 1], [3])[2]
    assert_array_equal(rows, [[0, 1]])


def test_only_adjacent_large_residuals_reject_a_model():
    options = {"levels": [2], "max_residual": 0.02, "residual_bands": 2}
    assert is_modelled([0.3, 0.03, 0, 0.03], **options)
    assert not is_modelled([0.3, 0, -0.03, 0.03], **options)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_the_runner_up_wins_when_the_best_model_has_a_run_of_residuals(order):
    # The first spectrum leaves 0.021 in two bands (RMSE 0.015), the other about 0.04 in one (0.02).
    pixel = [0.3, 0.021, 0.021, 0]
    spectra = np.array([[0.5, 0, 0, 0], [0.5, 0.035, 0.035, 0.067]])[order]
    options = {"spectra": spectra, "classes": [0, 0], "levels": [2]}
    assert unmix(pixel, **options)[2].item() == order[0]
    assert unmix(pixel, **options, max_residual=0.02, residual_bands=2)[2].item() == order[1]


@pytest.mark.parametrize("value", [1.3, 9999, np.nan, np.inf, -np.inf])
def test_a_wild_or_missing_band_leaves_that_pixel_alone_unmodelled(simulated, value):
    pixels, spectra, classes = simulated
    spoiled = pixels.copy()
    spoiled[::7, 2] = value
    for got, expected in zip(unmix(spoiled, spectra, classes), unmix(*simulated), strict=True):
        expected[::7] = np.nan
        assert_array_equal(got, expected)


def test_a_pixel_above_one_is_modelled_when_a_spectrum_fits_it():
    fractions, _, _ = unmix([1.08, 0.9, 0.45, 0.09], [[1.2, 1.0, 0.5, 0.1]], [0])
    assert_allclose(fractions, [[0.9, 0.1]], atol=1e-6)


def test_a_pixel_of_zeros_is_fill_even_where_pure_shade_is_allowed():
    assert is_modelled([0, 0, 0, 0.001], max_shade=1)
    assert not is_modelled([0, 0, 0, 0], max_shade=1)


@pytest.mark.parametrize("levels", [[2], [3], [4], ALL_LEVELS])
def test_a_pixel_equal_to_an_endmember_is_all_that_endmember(data, levels):
    golden = np.load(data / "golden" / "mesma_6band.npz")
    spectra, classes = golden["library"].T, np.unique(golden["classes"], return_inverse=True)[1]
    fractions, rmse, rows = unmix(spectra, spectra, classes, levels)
    assert_allclose(fractions, np.eye(4)[classes], atol=1e-5)
    assert rmse.max() < 1e-6
    assert_array_equal(rows[np.arange(len(spectra)), classes], np.arange(len(spectra)))


def test_a_library_of_one_class_is_unmixed_at_level_two():
    fractions, _, rows = unmix([0, 0.35, 0, 0], classes=[0, 0, 0])
    assert_allclose(fractions, [[0.7, 0.3]], atol=1e-6)
    assert_array_equal(rows, [[1]])


def test_a_shade_of_one_millionth_gives_the_answers_of_zero_shade(simulated):
    fractions, rmse, rows = unmix(*simulated, shade=np.full(6, 1e-6))
    zero_fractions, zero_rmse, zero_rows = unmix(*simulated)
    assert_array_equal(rows, zero_rows)
    assert_allclose(fractions, zero_fractions, atol=1e-4)
    assert_allclose(rmse, zero_rmse, atol=2e-6)


def test_models_of_collinear_spectra_are_counted_and_left_out():
    char, leaf = np.array([[0.11, 0.13, 0.17, 0.19], [0.05, 0.09, 0.04, 0.5]])
    models = build_models([char, 0.7 * char, leaf], [0, 1, 1], [3])
    assert (len(models), models.degenerate) == (1, 1)
    fractions, _, rows = search_models(np.float32([0.5 * char + 0.3 * leaf]), models, Limits())
    assert_allclose(fractions, [[0.5, 0.3, 0.2]], atol=1e-6)
    assert_array_equal(rows, [[0, 2]])


def test_a_level_with_only_singular_models_leaves_the_others_to_answer():
    fractions, _, _ = unmix([0.3, 0, 0, 0], [AXES[0], 0.5 * AXES[0]], [0, 1])
    assert_allclose(fractions, [[0.6, 0, 0.4]], atol=1e-6)


@pytest.mark.parametrize("limits", [{}, {"max_residual": 0.005, "residual_bands": 2}])
@pytest.mark.parametrize("size", [1, 7, 255, 257])
@pytest.mark.parametrize("search", ["kernel", "sieve"], indirect=True)
def test_results_do_not_depend_on_how_pixels_are_split_between_threads(simulated, size, limits):
    pixels, spectra, classes = simulated
    models = build_models(spectra, classes, ALL_LEVELS)
    blocks = np.split(pixels, range(size, len(pixels), size))
    with ThreadPoolExecutor(2) as pool:
        parts = list(pool.map(lambda block: search_models(block, models, Limits(**limits)), blocks))
    for i, whole in enumerate(search_models(pixels, models, Limits(**limits))):
        assert_array_equal(np.concatenate([part[i] for part in parts]), whole)


@pytest.mark.parametrize("search", ["kernel"], indirect=True)
def test_one_compilation_serves_the_usual_levels(simulated):
    unmix(*simulated, levels=[4])
    compiled = len(kernel._unmix_tiles.signatures)
    unmix(*simulated, levels=[2, 3], max_residual=0.01, residual_bands=2)
    assert len(kernel._unmix_tiles.signatures) == compiled


@pytest.mark.parametrize("search", ["kernel"], indirect=True)
def test_a_numba_whose_internals_changed_gives_the_answer_and_a_warning(monkeypatch):
    monkeypatch.setattr(solve, "kernel_faults", [])
    monkeypatch.delattr("numba.core.codegen.get_host_cpu_features")
    monkeypatch.delattr("burnframe_unmix.unmixers.mesma.kernel")
    for name in ("kernel", "lanes"):
        monkeypatch.delitem(sys.modules, f"burnframe_unmix.unmixers.mesma.{name}")
    with pytest.warns(ResultWarning, match="does not compile with this numba .ImportError"):
        fit = burnframe_unmix.mesma([[0.1, 0.15, 0.2, 0.02]], AXES, ["a", "b", "c"])
    assert_allclose(fit.fractions, [[0.2, 0.3, 0.4]], atol=1e-6)


@pytest.mark.parametrize("search", ["kernel"], indirect=True)
def test_the_kernel_works_on_a_plain_processor_where_no_cache_can_be_written(tmp_path):
    package = tmp_path / "burnframe_unmix"
    copytree(Path(burnframe_unmix.__file__).parent, package, ignore=ignore_patterns("__pycache__"))
    # A file in the place of each folder stops even a user whom permissions do not.
    blocked = package / "unmixers" / "mesma" / "__pycache__"
    blocked.touch()
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    script = """
import numpy as np
from burnframe_unmix.unmixers.mesma import kernel, models, solve
candidates = models.build_models(0.5 * np.eye(3, 4), [0, 1, 2], [4])
pixels = np.float32([[0.1, 0.15, 0.2, 0.02]])
fractions, _, _ = solve.search_models(pixels, candidates, solve.Limits())
assert not solve.kernel_faults
print(kernel._unmix_tiles.stats.cache_path, *fractions[0])
"""
    environment = os.environ | folders | {"NUMBA_CPU_NAME": "generic"}
    command = [sys.executable, "-c", script]
    output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    cache, *fractions = output.split()
    assert cache == "None"
    assert_allclose(np.array(fractions, dtype=float), [0.2, 0.3, 0.4, 0.1], atol=1e-6)


def test_inputs_are_left_as_they_were(simulated):
    pixels, spectra = np.asfortranarray(simulated[0]), simulated[1].astype(float)
    search_models(pixels, build_models(spectra, simulated[2], [4], np.full(6, 0.01)), Limits())
    assert pixels.flags.writeable
    assert_array_equal(pixels, simulated[0])
    assert_array_equal(spectra, simulated[1])


def test_no_pixels_give_empty_answers():
    assert [part.shape for part in unmix(np.empty((0, 4)))] == [(0, 4), (0,), (0, 3)]


@pytest.mark.parametrize(
    ("levels", "count"), [([4], 480), ([2], 24), ([3], 80 + 60 + 48), ([2, 3, 4, 5], 692)]
)
def test_the_library_of_quintano_2017_has_the_expected_models(levels, count):
    classes = np.repeat([0, 1, 2], [10, 8, 6])
    spectra = np.random.default_rng(0).random((24, 6))
    assert count_models(classes, levels) == len(build_models(spectra, classes, levels)) == count


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": [1]}, "levels start at 2"),
        ({"levels": [5]}, "allows 2 to 4"),
        ({"classes": [0, 1]}, "class code"),
        ({"shade": [0, 0]}, "shade has 2 bands"),
        ({"spectra": AXES * np.nan}, "missing values"),
        ({"spectra": np.eye(3, 5)}, r"shape \(n, 5\)"),
        ({"spectra": np.ones((3, 4)), "levels": [4]}, "every model is singular"),
        ({"min_fraction": 2}, "min_fraction must not exceed"),
        ({"min_shade": 0.9}, "min_shade must not exceed"),
        ({"max_rmse": -1}, "max_rmse must not be negative"),
        ({"max_residual": 0}, "max_residual must be positive"),
        ({"max_residual": 0.025}, "run of 7 bands but there are 4"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        unmix([0.3, 0, 0, 0], **options)
