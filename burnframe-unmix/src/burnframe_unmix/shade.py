"""Shade normalisation."""

from functools import partial

import numpy as np

from burnframe import Float32Array, Raster, Transform


def shade_normalise(fractions: Float32Array, clip: bool = False) -> Float32Array:
    """Divide (class, ...) fractions, shade not among them, by their sum: f' = f / Σ f.

    With `clip`, each is first held to 0-1. Where nothing is lit, the result is NaN.
    """
    lit = fractions.clip(0, 1) if clip else fractions
    total = lit.sum(axis=0)
    return np.asarray(lit / np.where(total > 0, total, np.float32(np.nan)))


class ShadeNormalise(Transform):
    """Drop the shade fraction, and scale the others to sum to 1."""

    name = "shade-normalise"

    clip: bool = False
    """Whether to hold each fraction to 0-1 first."""

    def __call__(self, fractions: Raster) -> Raster:
        lit = fractions.select(*(name for name in fractions.names if name != "shade"))
        return lit.map(partial(shade_normalise, clip=self.clip))
