"""The compiled search for each pixel's best model of one level.

A pixel x is reduced to its dot products d with the spectra, so a model's cost does not depend on
the band count. With the model's inverse Cholesky factor W,

    z = W d,    fractions = Wᵀ z,    squared error = x·x - z·z.

W is triangular, so models that differ only in their last spectrum share all of z but its last term.
That shared part is the stem. Small differences of large sums are taken in float64, and the rest of
the search in float32, which fits twice as many pixels in a vector. A winner is refitted in float64.

Inner loops run over a tile of pixels without branching, so that they vectorise. A tile is always
worked in full, so a pixel meets the same instructions wherever it lies.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import DTypeLike, NDArray

from burnframe_unmix.mesma.models import Level

# Small enough for a model's working rows to stay in the first-level cache.
TILE = 256
BEST, CHECKED = 0, 1
# Nothing here allocates, so numba's reference counting (`_nrt`) would only slow each call.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

P = ParamSpec("P")
R = TypeVar("R")
Doubles = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
Slots = tuple[int, ...]


class Library(NamedTuple):
    """Spectra less shade, the shade spectrum, and class codes."""

    spectra: Doubles
    shade: Doubles
    classes: Indices


class Bounds(NamedTuple):
    """Limits on each fraction, on their total, and on the summed squared error."""

    min_fraction: float
    max_fraction: float
    min_total: float
    max_total: float
    max_error: float
    min_gain: float
    max_residual: float
    residual_bands: int


class Answer(NamedTuple):
    """The winners so far, bands first, and the best RMSE of the last level searched."""

    fractions: Singles
    rmse: Singles
    rows: Singles
    lower_rmse: Singles


class Tile(NamedTuple):
    """Working space, with a column for each pixel.

    Attributes:
        pixels: Reflectance less shade, a row for each band.
        energy: Each pixel's dot product with itself.
        dots: Its dot product with each spectrum.
        z: One term of the stem's z.
        stem: The stem's fractions, then its squared error.
        rounded: `stem` in float32.
        rest: The dot product of the stem's residual with a model's last spectrum.
        errors: The lowest squared error so far (BEST), and as of the last residual check (CHECKED).
        winners: The models that gave those errors; -1 for none.
        fractions: Those of a single pixel, so not a row of the tile.
    """

    pixels: Doubles
    energy: Doubles
    dots: Doubles
    z: Doubles
    stem: Doubles
    rounded: Singles
    rest: Singles
    errors: Singles
    winners: NDArray[np.int32]
    fractions: Doubles


def unmix_level(
    image: Singles, library: Library, level: Level, bounds: Bounds, answer: Answer
) -> None:
    """Search one level for a (bands, n) image, and update the answer where that level wins."""
    # A tuple's length is part of its type, so the loops over a model's spectra are unrolled.
    slots = (0,) * level.members.shape[1]
    tile = Tile(
        pixels=_rows(len(image)),
        energy=_rows(1)[0],
        dots=_rows(len(library.spectra)),
        z=_rows(1)[0],
        stem=_rows(len(slots)),
        rounded=_rows(len(slots), np.float32),
        rest=_rows(1, np.float32)[0],
        errors=_rows(2, np.float32),
        winners=_rows(2, np.int32),
        fractions=np.empty(len(slots)),
    )
    _unmix_tiles(image, library, level, bounds, tile, answer, slots)


def _rows(count: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Allocate rows of a tile on a 64-byte boundary, so that no vector spans two cache lines."""
    space = np.zeros(count * TILE + 64, dtype)
    skip = -space.ctypes.data % 64 // space.itemsize
    return space[skip : skip + count * TILE].reshape(count, TILE)


def _compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile without the GIL, cached on disk if numba finds a folder that it can write."""
    jit = partial(numba.njit, nogil=True, **OPTIONS)
    try:
        return cast("Callable[P, R]", jit(cache=True)(function))
    except RuntimeError:
        return cast("Callable[P, R]", jit(cache=False)(function))


def _step(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function into its callers, with no Python entry point of its own."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


@_compiled
def _unmix_tiles(
    image: Singles,
    library: Library,
    level: Level,
    bounds: Bounds,
    tile: Tile,
    answer: Answer,
    slots: Slots,
) -> None:
    for start in range(0, image.shape[1], TILE):
        _load(image, start, library, tile)
        for j in range(TILE):
            tile.errors[BEST, j] = tile.errors[CHECKED, j] = bounds.max_error
            tile.winners[BEST, j] = tile.winners[CHECKED, j] = -1
        for model in range(len(level.members)):
            new_stem = model == 0
            for i in range(len(slots) - 1):
                new_stem |= level.members[model, i] != level.members[model - 1, i]
            if new_stem:
                _fit_stem(level, model, tile, slots)
            _try_model(level, model, bounds, tile, slots)
            if bounds.residual_bands:
                _check_residuals(library, level, model, bounds, tile, slots)
        _store(start, library, level, bounds, tile, answer, slots)


@_step
def _load(image: Singles, start: int, library: Library, tile: Tile) -> None:
    """Fill the tile with pixels less shade, and their dot products."""
    pixels, energy, dots = tile.pixels, tile.energy, tile.dots
    # A pixel with no band other than zero is fill, and its NaN energy fails every model.
    for j in range(TILE):
        energy[j] = np.nan
    for band in range(len(image)):
        values, shade = image[band, start : start + TILE], library.shade[band]
        for j in range(len(values)):
            pixels[band, j] = values[j] - shade
            energy[j] = 0 if values[j] else energy[j]
    for band in range(len(image)):
        for j in range(TILE):
            energy[j] += pixels[band, j] * pixels[band, j]
    for row in range(len(dots)):
        for j in range(TILE):
            dots[row, j] = 0
        for band in range(len(image)):
            reflectance = library.spectra[row, band]
            for j in range(TILE):
                dots[row, j] += reflectance * pixels[band, j]


@_step
def _fit_stem(level: Level, model: int, tile: Tile, slots: Slots) -> None:
    """Fit all of a model's spectra but the last."""
    last = len(slots) - 1
    stem, dots, z = tile.stem, tile.dots, tile.z
    for j in range(TILE):
        stem[last, j] = tile.energy[j]
    for i in range(last):
        row, weight = level.members[model, i], level.factors[model, i, i]
        for j in range(TILE):
            z[j] = weight * dots[row, j]
        for k in range(i):
            row, earlier = level.members[model, k], level.factors[model, i, k]
            for j in range(TILE):
                z[j] += earlier * dots[row, j]
        for k in range(i):
            earlier = level.factors[model, i, k]
            for j in range(TILE):
                stem[k, j] += earlier * z[j]
        for j in range(TILE):
            stem[i, j] = weight * z[j]
            stem[last, j] -= z[j] * z[j]
    for i in range(len(slots)):
        for j in range(TILE):
            tile.rounded[i, j] = stem[i, j]


@_step
def _try_model(level: Level, model: int, bounds: Bounds, tile: Tile, slots: Slots) -> None:
    """Add the last spectrum to the stem, and keep the model where it passes and fits best."""
    last = len(slots) - 1
    weights, overlaps = level.last_weights[model], level.overlaps[model]
    dots, stem, rounded = tile.dots[level.members[model, last]], tile.stem, tile.rounded
    errors, winners = tile.errors[BEST], tile.winners[BEST]
    for j in range(TILE):
        unexplained = dots[j]
        for i in range(last):
            unexplained -= overlaps[i] * stem[i, j]
        tile.rest[j] = unexplained
    # A loop of its own, because any float64 in it would halve the pixels in a vector.
    for j in range(TILE):
        z = weights[last] * tile.rest[j]
        error = rounded[last, j] - z * z
        lowest = highest = total = weights[last] * z
        for i in range(last):
            fraction = rounded[i, j] + weights[i] * z
            lowest = fraction if fraction < lowest else lowest
            highest = fraction if fraction > highest else highest
            total += fraction
        best_error, winner = errors[j], winners[j]
        better = (
            (error < best_error)
            & (lowest >= np.float32(bounds.min_fraction))
            & (highest <= np.float32(bounds.max_fraction))
            & (total >= np.float32(bounds.min_total))
            & (total <= np.float32(bounds.max_total))
        )
        errors[j] = error if better else best_error
        winners[j] = np.int32(model) if better else winner


@_step
def _fit_pixel(level: Level, model: int, tile: Tile, j: int, slots: Slots) -> float:
    """Write the fractions of one pixel under one model to the tile, and return its RMSE."""
    error = tile.energy[j]
    for i in range(len(slots)):
        z = 0.0
        for k in range(i + 1):
            z += level.factors[model, i, k] * tile.dots[level.members[model, k], j]
        for k in range(i):
            tile.fractions[k] += level.factors[model, i, k] * z
        tile.fractions[i] = level.factors[model, i, i] * z
        error -= z * z
    return math.sqrt(max(error, 0.0) / len(tile.pixels))


@_step
def _check_residuals(
    library: Library, level: Level, model: int, bounds: Bounds, tile: Tile, slots: Slots
) -> None:
    """Undo a model's wins where it leaves a run of large residuals.

    This costs a pass over the bands, so it is only paid where the model has just taken the lead.
    """
    errors, winners, fractions = tile.errors, tile.winners, tile.fractions
    for j in range(TILE):
        if winners[BEST, j] != model:
            continue
        _fit_pixel(level, model, tile, j, slots)
        run = 0
        for band in range(len(tile.pixels)):
            residual = tile.pixels[band, j]
            for i in range(len(slots)):
                residual -= fractions[i] * library.spectra[level.members[model, i], band]
            run = run + 1 if abs(residual) >= bounds.max_residual else 0
            if run == bounds.residual_bands:
                errors[BEST, j], winners[BEST, j] = errors[CHECKED, j], winners[CHECKED, j]
                break
        errors[CHECKED, j], winners[CHECKED, j] = errors[BEST, j], winners[BEST, j]


@_step
def _store(
    start: int,
    library: Library,
    level: Level,
    bounds: Bounds,
    tile: Tile,
    answer: Answer,
    slots: Slots,
) -> None:
    """Write the tile's best models where they gain enough and beat the lower levels."""
    n_classes, fractions = len(answer.rows), tile.fractions
    for j in range(min(TILE, len(answer.rmse) - start)):
        pixel, model = start + j, tile.winners[BEST, j]
        if model < 0:
            answer.lower_rmse[pixel] = np.inf
            continue
        rmse = np.float32(_fit_pixel(level, model, tile, j, slots))
        gain = answer.lower_rmse[pixel] - rmse
        answer.lower_rmse[pixel] = rmse
        if gain < bounds.min_gain or rmse >= answer.rmse[pixel]:
            continue
        for code in range(n_classes):
            answer.fractions[code, pixel] = 0
            answer.rows[code, pixel] = -1
        shade = 1.0
        for i in range(len(slots)):
            row = level.members[model, i]
            answer.fractions[library.classes[row], pixel] = fractions[i]
            answer.rows[library.classes[row], pixel] = row
            shade -= fractions[i]
        answer.fractions[n_classes, pixel] = shade
        answer.rmse[pixel] = rmse
