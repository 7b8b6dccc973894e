"""A sample of pixels that keeps their gaps, and does not depend on the size of blocks."""

from functools import partial

import numpy as np

from burnframe import BoolArray, Float32Array, Grid, Raster, pixel_places

PRIME = 16_777_213  # under 2²⁴, so that float32 holds every remainder


def thinned(image: Raster, chance: Raster) -> Float32Array:
    """Return the (band, pixel) values of some pixels, each kept with its `chance`, 0-1."""
    found = np.hstack(image.scan(_drawn, chance, pixel_places(image.grid)))
    return np.asarray(found[:-2, np.lexsort(found[-2:])])


def even_chance(grid: Grid, count: int) -> Raster:
    """Return the chance that keeps about so many pixels of a grid."""
    chance = count / (grid.shape[0] * grid.shape[1])
    return Raster.from_windows(partial(_level, chance), ["chance"], grid)


def _level(value: float, rows: slice, cols: slice) -> Float32Array:
    return np.full((rows.stop - rows.start, cols.stop - cols.start), value, np.float32)


def _drawn(values: Float32Array, chance: Float32Array, places: Float32Array) -> Float32Array:
    down, across = places.astype(np.int64)
    mixed = (down * 7_368_787 + across * 2_750_159 + 1_299_709) % PRIME
    lots = (mixed * mixed % PRIME * mixed % PRIME / PRIME).astype(np.float32)
    kept: BoolArray = lots < chance[0]
    return np.vstack([values[:, kept], places[:, kept]])
