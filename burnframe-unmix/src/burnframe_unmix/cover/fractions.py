"""Cover from pixels and a library in one go, for steps that unmix more than once."""

import numpy as np

from burnframe import Float32Array, Library
from burnframe_unmix.shade import shade_normalise
from burnframe_unmix.unmixers.sma.solve import Constraint
from burnframe_unmix.unmixers.sma.step import Sma


def cover_and_rmse(
    library: Library, pixels: Float32Array, constraint: Constraint = "sum-to-one"
) -> Float32Array:
    """Return the clipped, shade-normalised cover and the RMSE of (bands, ...) pixels."""
    fit = Sma(constraint=constraint).unmix(pixels.reshape(len(pixels), -1).T, library)
    lit = [name for name in library.class_names if name != "shade"]
    shares = shade_normalise(np.asarray(fit.fractions, np.float32).T[: len(lit)], clip=True, axis=0)
    layers = [shares[lit.index("vegetation")], np.asarray(fit.rmse, np.float32)]
    return np.reshape(layers, (2, *pixels.shape[1:]))
