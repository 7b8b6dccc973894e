"""The search of `kernel.py` in plain numpy, for a numba that cannot compile that one."""

import numpy as np

from burnframe import BoolArray, Float32Array, Float64Array
from burnframe_unmix.unmixers.mesma.models import Level
from burnframe_unmix.unmixers.mesma.state import Answer, Bounds, KernelLibrary

PIXELS_AT_ONCE = 16_384


def unmix_level(
    image: Float32Array, library: KernelLibrary, level: Level, bounds: Bounds, answer: Answer
) -> None:
    """Search one level for a (bands, n) image, and update the answer where that level wins."""
    for start in range(0, image.shape[1], PIXELS_AT_ONCE):
        part = np.s_[..., start : start + PIXELS_AT_ONCE]
        with np.errstate(invalid="ignore"):
            _unmix(image[part], library, level, bounds, Answer(*(a[part] for a in answer)))


def _unmix(
    image: Float32Array, library: KernelLibrary, level: Level, bounds: Bounds, answer: Answer
) -> None:
    members = level.members[:, level.blanks :].astype(np.intp)
    factors = level.factors[:, level.blanks :, level.blanks :]
    pixels = image - library.shade[:, None]
    dots = library.spectra @ pixels
    energy = np.where(image.any(axis=0), np.square(pixels).sum(axis=0), np.nan)
    best, winners = np.full(len(energy), bounds.max_error), np.full(len(energy), -1)
    kept = np.zeros((members.shape[1], len(energy)))
    for model, (rows, factor) in enumerate(zip(members, factors, strict=True)):
        z = factor @ dots[rows]
        error = energy - np.square(z).sum(axis=0)
        at = np.flatnonzero(error < best)
        fractions = factor.T @ z[:, at]
        passing = _within(fractions, bounds)
        if bounds.residual_bands:
            passing &= _no_run(pixels[:, at] - library.spectra[rows].T @ fractions, bounds)
        at = at[passing]
        best[at], winners[at], kept[:, at] = error[at], model, fractions[:, passing]

    rmse = np.where(winners < 0, np.inf, np.sqrt(best.clip(0) / len(image))).astype(np.float32)
    gain = (answer.lower_rmse - rmse).astype(np.float64)
    at = np.flatnonzero((winners >= 0) & ~((gain < bounds.min_gain) | (rmse >= answer.rmse)))
    answer.lower_rmse[:], answer.rmse[at] = rmse, rmse[at]
    chosen = members[winners[at]].T
    answer.fractions[:, at], answer.rows[:, at] = 0, -1
    answer.fractions[library.classes[chosen], at] = kept[:, at]
    answer.fractions[-1, at] = 1 - kept[:, at].sum(axis=0)
    answer.rows[library.classes[chosen], at] = chosen


def _within(fractions: Float64Array, bounds: Bounds) -> BoolArray:
    total = fractions.sum(axis=0)
    each = (bounds.min_fraction <= fractions) & (fractions <= bounds.max_fraction)
    return np.asarray(each.all(axis=0) & (bounds.min_total <= total) & (total <= bounds.max_total))


def _no_run(residuals: Float64Array, bounds: Bounds) -> BoolArray:
    large = np.abs(residuals) >= bounds.max_residual
    runs = np.lib.stride_tricks.sliding_window_view(large, bounds.residual_bands, axis=0)
    return np.asarray(~runs.all(axis=-1).any(axis=0))
