"""The metrics of recovery (White et al. 2017; Frazier et al. 2018), as a pure function."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnframe import BurnframeError, Float32Array

METRICS = ("y2r", "r80p", "rri", "yryr", "regrowth", "recovered")


class RecoveryMetrics(NamedTuple):
    """The metrics of each pixel, NaN where one cannot be had or means nothing.

    Attributes
    ----------
    y2r : ndarray
        Years to recovery: the least k with N(k) ≥ 0.8 P. NaN until then.
    r80p : ndarray
        max(N(4), N(5)) / (0.8 P).
    rri : ndarray
        (max(N(4), N(5)) − N(0)) / (N(−1) − N(0)).
    yryr : ndarray
        (N(5) − N(0)) / 5, in the index's units a year.
    regrowth : ndarray
        N(5) − N(0).
    recovered : ndarray
        1 if it has, and 0 if not yet.
    """

    y2r: Float32Array
    r80p: Float32Array
    rri: Float32Array
    yryr: Float32Array
    regrowth: Float32Array
    recovered: Float32Array


class Reason(IntEnum):
    """Why a burned pixel lacks a metric."""

    NOT_YET_RECOVERED = 1
    TOO_RECENT = 2
    BURNED_AGAIN = 3
    NO_CLEAR_VIEW = 4
    LITTLE_CHANGE = 5
    LITTLE_TO_RECOVER = 6

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


def recovery_metrics(
    before: ArrayLike,
    after: ArrayLike,
    *,
    years: int = 5,
    share: float = 0.8,
    floor: float = 0.05,
    rises: bool = False,
) -> RecoveryMetrics:
    """Measure recovery from the yearly values of an index on each side of a fire.

    P is the mean of N(−2) and N(−1). The formulas are those of White et al. (2017, Remote Sensing
    of Environment 194, 303) and Frazier et al. (2018, 205, 32), on values that are not smoothed.

    Parameters
    ----------
    before : array_like, shape (2, ...)
        N(−2) and N(−1). If one is NaN, the other stands for it.
    after : array_like, shape (year, ...)
        N(0), the first year after the fire, and those that follow. NaN where not seen.
    years : int
        The year that is 5 in the formulas.
    share : float
        The share of P that is 0.8 in the formulas.
    floor : float
        In the index's units. With a smaller fall there is no RRI, and with a smaller P no Y2R or
        R80P, since they would be noise.
    rises : bool
        Whether a fire raises the index. It has then recovered at N(k) ≤ P / share, R80P is
        P / (share min(N(4), N(5))), and RRI takes that minimum too.

    Returns
    -------
    RecoveryMetrics
        Arrays of shape (...).

    Examples
    --------
    >>> found = recovery_metrics([0.5, 0.5], [0.0, 0.1, 0.2, 0.3, 0.4, 0.5])
    >>> [round(float(value), 2) for value in found]
    [4.0, 1.25, 1.0, 0.1, 0.5, 1.0]
    """
    earlier, later = np.asarray(before, np.float32), np.asarray(after, np.float32)
    if earlier.shape[:1] != (2,) or not later.size or earlier.shape[1:] != later.shape[1:]:
        raise BurnframeError(
            f"before has the shape {earlier.shape}, and after {later.shape}",
            "Give (2, ...) and (year, ...).",
        )
    first, usual = later[0], baseline(earlier)
    unseen = np.full_like(first, np.nan)
    fourth, fifth = (later[k] if k < len(later) else unseen for k in (years - 1, years))
    best = (np.fmin if rises else np.fmax)(fourth, fifth) if years < len(later) else unseen
    fall = np.where(np.isnan(earlier[1]), earlier[0], earlier[1]) - first
    target = np.where(usual > floor, usual / share if rises else usual * np.float32(share), np.nan)
    reached = later <= target if rises else later >= target
    known = np.isfinite(target) & np.isfinite(later).any(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        metrics = (
            np.where(reached.any(axis=0), reached.argmax(axis=0), np.nan),
            target / best if rises else best / target,
            np.where((-fall if rises else fall) > floor, (best - first) / fall, np.nan),
            (fifth - first) / years,
            fifth - first,
            np.where(known, reached.any(axis=0), np.nan),
        )
    return RecoveryMetrics(*(np.asarray(metric, np.float32) for metric in metrics))


def baseline(before: Float32Array) -> Float32Array:
    """Return P, the mean of the two years before the fire, or the one that was seen."""
    return np.asarray((np.fmin(*before) + np.fmax(*before)) / 2)
