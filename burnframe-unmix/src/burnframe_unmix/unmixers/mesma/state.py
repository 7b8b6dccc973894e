"""The values that the parts of the compiled kernel hand to one another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from burnframe import Float32Array, Float64Array, IntArray

Slots = tuple[int, ...]


class KernelLibrary(NamedTuple):
    """Spectra less shade, their dot products, the shade spectrum, and class codes."""

    spectra: Float64Array
    gram: Float64Array
    shade: Float64Array
    classes: IntArray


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

    fractions: Float32Array
    rmse: Float32Array
    rows: Float32Array
    lower_rmse: Float32Array


class Work(NamedTuple):
    """Working space. From `pixels` to `winners`, there is a column for each pixel of a group.

    Attributes
    ----------
    tile
        (bands, TILE) reflectance.
    pixels
        Reflectance less shade, a row for each band.
    energy
        Each pixel's dot product with itself.
    dots
        Its dot product with each spectrum.
    root
        The root's fractions.
    exact_rest
        The dot product of the root's residual with each spectrum.
    rest
        The same in float32.
    base
        The root's fractions and their total, on the screen's scale.
    stem
        The same for the stem.
    shares
        The fractions of a whole model.
    winners
        The best model; -1 for none.
    fractions
        Those of a single pixel.
    """

    tile: Float32Array
    pixels: Float64Array
    energy: Float64Array
    dots: Float64Array
    root: Float64Array
    exact_rest: Float64Array
    rest: Float32Array
    base: Float32Array
    stem: Float32Array
    shares: Float64Array
    winners: NDArray[np.int32]
    fractions: Float64Array
