"""Calibrating an index to the Composite Burn Index of field plots (Miller and Thode 2007)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe import CBI_BREAKS, Float64Array, IntArray

FOLDS = 5


class Curve(NamedTuple):
    """index = a + b exp(c CBI)."""

    a: float
    b: float
    c: float

    def __call__(self, cbi: ArrayLike) -> Float64Array:
        return np.asarray(self.a + self.b * np.exp(self.c * np.asarray(cbi)))

    @property
    def rises(self) -> bool:
        return self.b * self.c > 0


def fit_curve(cbi: Float64Array, index: Float64Array) -> Curve:
    """Fit by least squares. For a given c the rest is linear, so only c is searched for."""
    from scipy.optimize import minimize_scalar

    def at(c: float) -> Curve:
        c = c if abs(c) > 1e-6 else 1e-6
        design = np.column_stack([np.ones(len(cbi)), np.expm1(c * cbi) / c])
        start, slope = np.linalg.lstsq(design, index)[0]
        return Curve(float(start - slope / c), float(slope / c), float(c))

    def misfit(c: float) -> float:
        return float(np.square(at(c)(cbi) - index).sum())

    return at(minimize_scalar(misfit, bounds=(-3, 3), options={"xatol": 1e-8}).x)


def spatial_folds(places: Float64Array, folds: int = FOLDS) -> IntArray:
    """Cut (n, 2) places into compact groups of equal size, each time across the longer side.

    Neighbouring plots are alike, so shuffled folds would flatter the accuracy.
    """
    if folds < 2 or len(places) < 2:
        return np.zeros(len(places), np.intp)
    axis = int(np.ptp(places, axis=0).argmax())
    order = np.lexsort((places[:, 1 - axis], places[:, axis]))
    near, far = np.split(order, [len(places) * (folds // 2) // folds])
    groups = np.empty(len(places), np.intp)
    groups[near] = spatial_folds(places[near], folds // 2)
    groups[far] = folds // 2 + spatial_folds(places[far], folds - folds // 2)
    return groups


def held_out_classes(
    cbi: Float64Array, index: Float64Array, places: Float64Array, floor: float = -np.inf
) -> IntArray:
    """Class each plot, 0 to 3, by breaks that were fitted without its part of the ground.

    No break is under `floor`.
    """
    groups, classes = spatial_folds(places), np.zeros(len(cbi), np.intp)
    for group in np.unique(groups):
        out = groups == group
        breaks = np.sort(fit_curve(cbi[~out], index[~out])(CBI_BREAKS)).clip(floor)
        classes[out] = np.digitize(index[out], breaks)
    return classes
