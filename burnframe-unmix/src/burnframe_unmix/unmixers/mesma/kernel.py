"""The compiled search for each pixel's best model of one level.

A pixel x is reduced to its dot products d with the spectra, so a model's cost does not depend on
the band count. With the model's inverse Cholesky factor W,

    z = W d,    fractions = Wᵀ z,    squared error = x·x - z·z.

W is triangular, so models that begin with the same spectra share the first terms of z. All of a
model's spectra but the last are its stem, and all but the last two its root. A stem's error, a
small difference of large sums, is taken in float64. The last spectrum is screened in float32, with
twice as many pixels in a vector, against limits that are a little too wide. The winner is refitted
in float64 and held to the true limits. If it fails them, that pixel tries every model in float64.

Pixels are screened a group at a time, one in each lane of a vector. Lanes never mix, and a group is
always worked in full, so a pixel meets the same instructions wherever it lies.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from burnframe import Float32Array, Float64Array, IntArray
from burnframe_unmix.unmixers.mesma.compiling import compiled, inlined
from burnframe_unmix.unmixers.mesma.confirm import confirm
from burnframe_unmix.unmixers.mesma.lanes import LANES, convert, load, store, where
from burnframe_unmix.unmixers.mesma.models import Level
from burnframe_unmix.unmixers.mesma.screen import Screen, screen_for, screen_group
from burnframe_unmix.unmixers.mesma.state import Answer, Bounds, KernelLibrary, Slots, Work

# Groups are copied from the image a tile at a time, because long runs are read faster. An odd
# number of them spreads the bands over the cache's sets.
GROUPS = 512 // LANES + 1
TILE = GROUPS * LANES


def unmix_level(
    image: Float32Array, library: KernelLibrary, level: Level, bounds: Bounds, answer: Answer
) -> None:
    """Search one level for a (bands, n) image, and update the answer where that level wins."""
    # A tuple's length is part of its type, so the loops over a model's spectra are unrolled.
    slots = (0,) * level.members.shape[1]
    work = Work(
        tile=_aligned((len(image), TILE), np.float32),
        pixels=_aligned((len(image), LANES)),
        energy=_aligned((LANES,)),
        dots=_aligned((len(library.spectra), LANES)),
        root=_aligned((len(slots), LANES)),
        exact_rest=_aligned((len(library.spectra), LANES)),
        rest=_aligned((len(library.spectra), LANES), np.float32),
        base=_aligned((len(slots) + 1, LANES), np.float32),
        stem=_aligned((len(slots) + 1, LANES), np.float32),
        shares=_aligned((len(slots), LANES)),
        winners=_aligned((LANES,), np.int32),
        fractions=np.empty(len(slots)),
    )
    screen = screen_for(level, bounds)
    _unmix_tiles(image, library, level, bounds, screen, work, answer, slots)


def _aligned(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Allocate zeros on a 64-byte boundary, so that no vector spans two cache lines."""
    size = math.prod(shape)
    space = np.zeros(size + 64, dtype)
    skip = -space.ctypes.data % 64 // space.itemsize
    return space[skip : skip + size].reshape(shape)


@compiled
def _unmix_tiles(
    image: Float32Array,
    library: KernelLibrary,
    level: Level,
    bounds: Bounds,
    screen: Screen,
    work: Work,
    answer: Answer,
    slots: Slots,
) -> None:
    for start in range(0, image.shape[1], TILE):
        count = min(TILE, image.shape[1] - start)
        for band in range(len(image)):
            values = image[band, start : start + count]
            for j in range(count):
                work.tile[band, j] = values[j]
        for group in range((count + LANES - 1) // LANES):
            _load_group(group, library.shade, work)
            _project(library.spectra, work.pixels, work.dots)
            screen_group(library, level, bounds, screen, work, slots)
            for j in range(min(LANES, count - group * LANES)):
                model, error = confirm(library.spectra, level, bounds, work, j, slots)
                pixel = start + group * LANES + j
                if model < 0:
                    answer.lower_rmse[pixel] = np.inf
                elif _level_wins(error / len(image), bounds.min_gain, answer, pixel):
                    _store(library.classes, level, model, work.fractions, answer, pixel)


@inlined
def _load_group(group: int, shade: Float64Array, work: Work) -> None:
    """Take shade off a group of the tile's pixels, and find their energy."""
    energy = brightness = convert(0, np.float64)
    for band in range(len(shade)):
        values = convert(load(work.tile, band * GROUPS + group), np.float64)
        pixels = values - shade[band]
        store(work.pixels, band, pixels)
        energy = energy + pixels * pixels
        brightness = brightness + values * values
    # A pixel with no band other than zero is fill, and its NaN energy fails every model.
    store(work.energy, 0, where(brightness <= 0, np.nan, energy))


@inlined
def _project(spectra: Float64Array, pixels: Float64Array, dots: Float64Array) -> None:
    """Find the dot products, with three spectra at once so that no sum waits for its last term."""
    last = len(spectra) - 1
    for a in range(0, len(spectra), 3):
        b, c = min(a + 1, last), min(a + 2, last)
        dot_a = dot_b = dot_c = convert(0, np.float64)
        for band in range(len(pixels)):
            values = load(pixels, band)
            dot_a = dot_a + values * spectra[a, band]
            dot_b = dot_b + values * spectra[b, band]
            dot_c = dot_c + values * spectra[c, band]
        store(dots, a, dot_a)
        store(dots, b, dot_b)
        store(dots, c, dot_c)


@inlined
def _level_wins(mean_square: float, min_gain: float, answer: Answer, pixel: int) -> bool:
    """Record a level's RMSE, and tell whether it gains enough and beats the lower levels."""
    rmse = np.float32(math.sqrt(max(mean_square, 0.0)))
    gain = answer.lower_rmse[pixel] - rmse
    answer.lower_rmse[pixel] = rmse
    if gain < min_gain or rmse >= answer.rmse[pixel]:
        return False
    answer.rmse[pixel] = rmse
    return True


@inlined
def _store(
    classes: IntArray, level: Level, model: int, fractions: Float64Array, answer: Answer, pixel: int
) -> None:
    """Write a pixel's model and fractions by class."""
    shade, members = 1.0, level.members[model]
    if len(members) - level.blanks < len(answer.rows):  # some class is not in the model
        for code in range(len(answer.rows)):
            answer.fractions[code, pixel] = 0
            answer.rows[code, pixel] = -1
    for i in range(level.blanks, len(members)):
        answer.fractions[classes[members[i]], pixel] = fractions[i]
        answer.rows[classes[members[i]], pixel] = members[i]
        shade -= fractions[i]
    answer.fractions[len(answer.rows), pixel] = shade
