"""Shade normalisation."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe import BurnframeError, Raster, Transform, float_arrays, require_numbers


def shade_normalise(fractions: ArrayLike, clip: bool = False, axis: int = -1) -> NDArray[Any]:
    """Scale the fractions of the lit classes to sum to 1: f' = f / Σ f.

    Parameters
    ----------
    fractions : array_like, shape (..., classes)
        Without shade, as `mesma` gives them.
    clip : bool
        Whether to hold each to 0-1 first.
    axis : int
        The axis of the classes.

    Returns
    -------
    ndarray
        Of the same shape. NaN where a fraction is, or nothing is lit.

    Examples
    --------
    >>> from burnframe_unmix import shade_normalise
    >>> shade_normalise([[0.375, 0.125], [0, 0]]).tolist()
    [[0.75, 0.25], [nan, nan]]
    """
    require_numbers(int, axis=axis)
    (lit,) = float_arrays(fractions=fractions)
    if not -lit.ndim <= axis < lit.ndim:
        raise BurnframeError(
            f"fractions has shape {lit.shape}, with no axis {axis}", "Give one for each class."
        )
    lit = lit.clip(0, 1) if clip else lit
    total = lit.sum(axis=axis, keepdims=True)
    return np.asarray(lit / np.where(total > 0, total, np.float32(np.nan)))


class ShadeNormalise(Transform):
    """Drop the shade fraction, and scale the others to sum to 1."""

    name = "shade-normalise"

    clip: bool = False
    """Whether to hold each fraction to 0-1 first."""

    def __call__(self, fractions: Raster) -> Raster:
        """Compute f' = f / Σ f over the lit classes.

        Parameters
        ----------
        fractions : Raster
            A band for each class, as from an unmixer.

        Returns
        -------
        Raster
            The bands but `shade`. NaN where a fraction is, or nothing is lit.
        """
        lit = fractions.select(*(name for name in fractions.names if name != "shade"))
        return lit.map(partial(shade_normalise, clip=self.clip, axis=0))
