"""A sample of pixels that keeps their gaps, and does not depend on the size of blocks."""

from functools import partial

import numpy as np

from burnframe import BoolArray, Float32Array, Grid, Raster

PRIME = 16_777_213  # under 2²⁴, so that float32 holds every remainder


def thinned(image: Raster, chance: Raster) -> Float32Array:
    """Return the (band, pixel) values of some pixels, each kept with its `chance`, 0-1."""
    lots = Raster.from_windows(_lots, ["lot", "row", "col"], image.grid)
    found = np.hstack(image.scan(_drawn, chance, lots))
    return np.asarray(found[:-2, np.lexsort(found[-2:])])


def even_chance(grid: Grid, count: int) -> Raster:
    """Return the chance that keeps about so many pixels of a grid."""
    chance = count / (grid.shape[0] * grid.shape[1])
    return Raster.from_windows(partial(_level, chance), ["chance"], grid)


def _level(value: float, rows: slice, cols: slice) -> Float32Array:
    return np.full((rows.stop - rows.start, cols.stop - cols.start), value, np.float32)


def _lots(rows: slice, cols: slice) -> Float32Array:
    down, across = np.mgrid[rows, cols].astype(np.int64)
    mixed = (down * 7_368_787 + across * 2_750_159 + 1_299_709) % PRIME
    return np.array([mixed * mixed % PRIME * mixed % PRIME / PRIME, down, across], np.float32)


def _drawn(values: Float32Array, chance: Float32Array, lots: Float32Array) -> Float32Array:
    kept: BoolArray = lots[0] < chance[0]
    return np.vstack([values[:, kept], lots[1:, kept]])
