"""Linear spectral mixture analysis by least squares, with or without constraints."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from burnframe import BoolArray, Float64Array, IntArray

Constraint = Literal["none", "sum-to-one", "non-negative", "full"]

SUMMED = ("sum-to-one", "full")
POSITIVE = ("non-negative", "full")
# Spectra are collinear when their least singular value is under this share of the greatest.
COLLINEAR = 1e-5
# How far below zero a fraction or a scaled gradient may be from rounding alone.
ROUNDING = 1e-10
# Values in the matrices of the pixels worked at once, so that they stay in the processor's cache.
BATCH = 2**17
# With no more endmembers than this, trying every subset of them is quicker than a search.
FEW = 4


def most_endmembers(bands: int, constraint: Constraint) -> int:
    """Return how many fractions the bands determine. The sum is one more equation."""
    return bands + (constraint in SUMMED)


def collinear(endmembers: ArrayLike, constraint: Constraint) -> IntArray:
    """Return the rows of (k, bands) endmembers that are mixtures of the others, if any.

    Where fractions sum to one, only mixtures that do so count, which lets shade be zero.
    """
    spectra = np.asarray(endmembers, np.float64)
    spectra = spectra / (np.abs(spectra).max() or 1)
    if constraint in SUMMED:
        spectra = np.column_stack([spectra, np.ones(len(spectra))])
    squares, mixtures = np.linalg.eigh(spectra @ spectra.T)
    null = mixtures[:, squares <= COLLINEAR**2 * squares[-1]]
    return np.flatnonzero((np.abs(null) > 1e-3).any(axis=1))


def least_squares(
    pixels: ArrayLike, endmembers: ArrayLike, constraint: Constraint = "sum-to-one"
) -> tuple[Float64Array, Float64Array]:
    """Return the (n, k) fractions and (n,) RMSE of (n, bands) pixels for (k, bands) endmembers.

        minimise |pixel - Σ f_i e_i|²,  with Σ f_i = 1, or f_i ≥ 0, or both ("full"), or neither

    The solution is exact. RMSE divides by the number of bands. The endmembers are not collinear.
    """
    values, spectra = np.asarray(pixels), np.asarray(endmembers, np.float64)
    k, summed = len(spectra), constraint in SUMMED
    scale = np.square(spectra).sum(axis=1).max() or 1
    # The normal equations, bordered by the sum and its Lagrange multiplier.
    system = np.ones((k + summed, k + summed))
    system[:k, :k], system[k:, k:] = spectra @ spectra.T / scale, 0
    inverse = np.linalg.inv(system)

    fractions, rmse = np.empty((k, len(values))), np.empty(len(values))
    step = max(BATCH // max(system.size, spectra.shape[1]), 1)
    for start in range(0, len(values), step):
        part = slice(start, start + step)
        observed = values[part].T.astype(np.float64)
        targets = np.ones((len(system), observed.shape[1]))
        targets[:k] = (spectra / scale) @ observed
        solution = inverse @ targets
        if constraint in POSITIVE and k <= FEW:
            solution = _best_subset(system, targets, k)
        elif constraint in POSITIVE:
            solution = _non_negative(system, targets.T, solution.T, k).T
        fractions[:, part] = solution[:k]
        observed -= spectra.T @ solution[:k]
        rmse[part] = np.sqrt(np.einsum("bn,bn->n", observed, observed) / len(observed))
    return fractions.T, rmse


def best_model(
    pixels: ArrayLike, spectra: ArrayLike, models: IntArray, constraint: Constraint
) -> tuple[Float64Array, Float64Array, IntArray]:
    """Unmix with each of (models, k) sets of rows, and keep each pixel's lowest RMSE.

    Returns its fractions, RMSE and rows. A tie goes to the earlier model.
    """
    library = np.asarray(spectra)
    fractions, rmse = least_squares(pixels, library[models[0]], constraint)
    best = np.zeros(len(rmse), np.intp)
    for number, rows in enumerate(models[1:], 1):
        shares, error = least_squares(pixels, library[rows], constraint)
        better = error < rmse - ROUNDING
        fractions = np.where(better[:, None], shares, fractions)
        rmse, best = np.where(better, error, rmse), np.where(better, number, best)
    return fractions, rmse, models[best]


def _best_subset(system: Float64Array, targets: Float64Array, k: int) -> Float64Array:
    """Return the (k, n) non-negative fractions for (size, n) targets, by the KKT conditions.

    One subset of the endmembers has no negative fraction, and leaves out none that would lower the
    error. Under rounding, it is the one that comes nearest to that.
    """
    size = len(system)
    free = np.ones((2**k, size), bool)
    free[:, :k] = np.arange(2**k)[::-1, None] >> np.arange(k) & 1
    free = free[: len(free) - (size > k)]  # no fractions cannot sum to one
    inverses = _inverses(system, free)
    tests = np.where(free[:, :, None], inverses, system @ inverses - np.eye(size))[:, :k]
    found, best = np.zeros((k, targets.shape[1])), np.full(targets.shape[1], -np.inf)
    for test, shares in zip(tests, free[:, :k, None], strict=True):
        values = test @ targets
        worst = values.min(axis=0)
        better = np.flatnonzero(worst > best)
        found[:, better] = values.take(better, axis=1) * shares
        np.maximum(best, worst, out=best)
    return np.asarray(found.clip(min=0) + 0 * best)  # NaN stays


def _non_negative(
    system: Float64Array, targets: Float64Array, solution: Float64Array, k: int
) -> Float64Array:
    """Mend the first k unknowns of each row of a solution by principal pivoting.

    A free fraction that is negative is fixed at zero, and a fixed one that would lower the error
    is freed. Swapping all at once is quick but can cycle; swapping only the first always ends.
    """
    free = np.ones(solution.shape, bool)
    pending, rounds = np.arange(len(solution)), 0
    wrong = solution[:, :k] < -ROUNDING
    while (unsolved := wrong.any(axis=1)).any():
        pending, wrong, rounds = pending[unsolved], wrong[unsolved], rounds + 1
        if rounds > 2 * k:
            wrong &= wrong.cumsum(axis=1) == 1
        free[pending, :k] ^= wrong
        active, wanted = free[pending], targets[pending]
        solution[pending] = found = _solve_free(system, wanted, active)
        # Nearly collinear endmembers could cycle on rounding, so a long search grows lenient.
        slack = ROUNDING * 2 ** (rounds / (10 * k))
        wrong = np.where(active, found, found @ system - wanted)[:, :k] < -slack
    solution[:, :k] = solution[:, :k].clip(min=0)
    return solution


def _solve_free(system: Float64Array, targets: Float64Array, free: BoolArray) -> Float64Array:
    """Solve for each row's free unknowns, with one inverse for all rows that share them."""
    size = len(system)
    keys = free @ (1 << np.arange(size)) if size < np.iinfo(int).bits else np.arange(len(free))
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(np.einsum("nij,nj->ni", _inverses(system, free[first])[group], targets))


def _inverses(system: Float64Array, free: BoolArray) -> Float64Array:
    """Invert the system for each row's free unknowns, with the others fixed at zero."""
    kept = free[:, :, None] & free[:, None, :]
    return np.asarray(np.linalg.inv(np.where(kept, system, np.eye(len(system)))) * kept)
