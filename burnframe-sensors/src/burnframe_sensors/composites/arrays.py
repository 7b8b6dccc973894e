"""Compositing as pure functions. Views are (date, band, y, x), NaN where the ground is hidden."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from burnframe import BoolArray, BurnframeError, Float32Array, Float64Array, IntArray, Missing

# What hides the ground on one day and says nothing of it, the more telling first.
PASSING = (Missing.CLOUD, Missing.SHADOW, Missing.FILL)


def best_view(views: ArrayLike, order: Sequence[int] | None = None) -> IntArray:
    """Choose for each pixel the first date, in an order, on which it has every band.

    Parameters
    ----------
    views : array_like, shape (date, band, y, x)
        NaN where the ground is hidden.
    order : sequence of int, optional
        Positions of dates, the best first. By default, as they stand.

    Returns
    -------
    ndarray of int, shape (y, x)
        The position of the date, or -1 where there is none.

    Examples
    --------
    >>> best_view([[[[0.1, 0.1, np.nan]]], [[[0.2, np.nan, np.nan]]]], [1, 0]).tolist()
    [[1, 0, -1]]
    """
    clear = _clear(_views(views))
    return _least(np.where(clear, np.float32(0), np.float32(np.inf)), order)


def medoid_view(views: ArrayLike, order: Sequence[int] | None = None) -> IntArray:
    """Choose for each pixel the date i with the least Σ over bands of (xᵢ - the band's median)².

    This is LandTrendr's medoid, and not that of Flood (2013), which sums distances between views.

    Parameters
    ----------
    views : array_like, shape (date, band, y, x)
        Reflectance, NaN where the ground is hidden. A view that lacks a band is passed over.
    order : sequence of int, optional
        Positions of dates. A tie, as between any two views alone, goes to the first of them. By
        default, as they stand.

    Returns
    -------
    ndarray of int, shape (y, x)
        The position of the date, or -1 where there is none.

    Examples
    --------
    >>> medoid_view([[[[0.1, 0.1]]], [[[0.9, 0.3]]], [[[0.2, np.nan]]]]).tolist()
    [[2, 0]]
    """
    array = _views(views)
    clear = _clear(array)
    # In float64 the midpoint of two float32 values is exact, so rounding breaks no tie.
    distance = np.zeros(clear.shape)
    for band in array.swapaxes(0, 1):
        distance += (band - _median(np.where(clear, band, np.float32(np.nan)))) ** 2
    return _least(np.where(clear, distance, np.inf), order)


def median_of_views(views: ArrayLike) -> Float32Array:
    """Return the median over dates of each band, without what is missing.

    Parameters
    ----------
    views : array_like, shape (date, band, y, x)
        NaN where the ground is hidden.

    Returns
    -------
    ndarray, shape (band, y, x)
        NaN where no date has a value.
    """
    return np.array([_median(band) for band in _views(views).swapaxes(0, 1)], np.float32)


def mean_of_views(views: ArrayLike) -> Float32Array:
    """Return the mean over dates of each band, without what is missing.

    Given the NBR of each date, it is the composite of Parks et al. (2018).

    Parameters
    ----------
    views : array_like, shape (date, band, y, x)
        NaN where the ground is hidden.

    Returns
    -------
    ndarray, shape (band, y, x)
        NaN where no date has a value.
    """
    array = _views(views)
    known = ~np.isnan(array)
    with np.errstate(invalid="ignore"):
        mean = array.sum(axis=0, dtype=np.float64, where=known) / known.sum(axis=0)
    return np.asarray(mean, np.float32)


def pixels_of(views: Float32Array, chosen: IntArray) -> Float32Array:
    """Return the (band, y, x) values of each pixel on its chosen date; NaN where that is -1."""
    values = np.take_along_axis(views, chosen[None, None], axis=0)[0]
    return np.where(chosen < 0, np.float32(np.nan), values)


def reason_for_none(codes: Float32Array) -> Float32Array:
    """From (date, y, x) `Missing` codes, return why a pixel was never seen, or 0 if it was.

    It is the commonest reason that lies on the ground, since a lake is water even if it was mostly
    under cloud. Failing that it is cloud, then shadow, then fill.
    """
    reason, most = np.zeros(codes.shape[1:], np.float32), np.zeros(codes.shape[1:])
    for code in Missing:
        times = (codes == code).sum(axis=0)
        weight = (times > 0) / (2 + PASSING.index(code)) if code in PASSING else times
        reason[weight > most] = code
        most = np.maximum(most, weight)
    return np.where((codes == 0).any(axis=0), np.float32(0), reason)


def _views(views: ArrayLike) -> Float32Array:
    array = np.asarray(np.ma.filled(np.ma.asarray(views, np.float32), np.nan), np.float32)
    if array.ndim != 4 or not len(array):
        raise BurnframeError(f"views has the shape {array.shape}", "Give (date, band, y, x).")
    return array


def _clear(views: Float32Array) -> BoolArray:
    return np.asarray(np.isfinite(views).all(axis=1))


def _least(cost: Float32Array | Float64Array, order: Sequence[int] | None) -> IntArray:
    places = np.arange(len(cost)) if order is None else np.asarray(order, np.intp)
    ordered = cost[places]
    return np.where(np.isfinite(ordered).any(axis=0), places[ordered.argmin(axis=0)], -1)


def _median(band: Float32Array) -> Float64Array:
    """One sort, which puts NaN last, is much faster than `np.nanmedian` along a short axis."""
    count = (~np.isnan(band)).sum(axis=0)
    middle = np.stack([np.maximum(count - 1, 0) // 2, count // 2])
    pair = np.take_along_axis(np.sort(band, axis=0), middle, axis=0)
    return np.asarray(pair.mean(axis=0, dtype=np.float64))
