"""Lasting falls in a series, as pure functions. Arrays are (date, ...), NaN where not seen."""

import numpy as np

from burnframe import Float32Array


def lasting_falls(values: Float32Array, open_ended: bool = False) -> Float32Array:
    """Return how far the index falls, and stays down, just before each date.

    L is the median of the three views before, less that of the three from this date on, so a dip
    of one view has L = 0. L is alike on the dates next to a fall, so with S, the step between the
    two nearest views, the result is min(L, (L + S) / 2). Gaps are passed over.

    With two views on a side, the one nearer to the other side's stands for it. One view before
    counts half. One view after counts only if `open_ended`, since it may be a dip.
    """
    before, last = _levels(values, np.fmin)
    after, first = (side[::-1] for side in _levels(values[::-1], np.fmax))
    falls = np.zeros(values.shape, np.float32)
    for date in range(1, len(values)):
        high, low, step = before[date - 1], after[date], last[date - 1] - first[date]
        lone = np.isnan(high)
        low = np.where(np.isnan(low), first[date], low) if open_ended else low
        lasting = np.where(lone, last[date - 1], high) - low
        lasting = np.where(lone & (not open_ended), lasting / 2, lasting)
        falls[date] = np.minimum(lasting, (lasting + step) / 2)
    falls[np.isnan(falls)] = 0
    return falls


def scatter(values: Float32Array) -> Float32Array:
    """Estimate each pixel's noise as 0.886 of its mean step between views, less the largest."""
    last = np.full(values.shape[1:], np.nan, np.float32)
    total, largest, count = np.zeros((3, *last.shape), np.float32)
    for view in values:
        step = np.abs(view - last)
        total += np.fmax(step, 0)
        count += step >= 0
        largest = np.fmax(largest, step)
        last = np.where(np.isnan(view), last, view)
    return np.asarray(0.886 * (total - largest) / np.maximum(count - 1, 1))


def median_over(values: Float32Array) -> Float32Array:
    """Return the median over dates. One sort is much faster than `np.nanmedian`."""
    if len(values) < 2:
        return values[0] if len(values) else np.full(values.shape[1:], np.nan, np.float32)
    count = (~np.isnan(values)).sum(axis=0)
    middle = np.stack([np.maximum(count - 1, 0) // 2, count // 2])
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), middle, axis=0).mean(axis=0))


def _levels(values: Float32Array, of_two: np.ufunc) -> tuple[Float32Array, Float32Array]:
    """Return at each date the median of the last three views, or NaN if one, and the last view."""
    levels, lasts = np.empty((2, *values.shape), np.float32)
    a = b = c = np.full(values.shape[1:], np.nan, np.float32)
    for date, view in enumerate(values):
        if (gap := np.isnan(view)).any():
            a, b, c = np.where(gap, a, view), np.where(gap, b, a), np.where(gap, c, b)
        else:
            a, b, c = view, a, b
        low, high = np.minimum(a, b), np.maximum(a, b)
        level = np.maximum(low, np.minimum(high, c))
        short = np.isnan(c)
        levels[date] = np.where(short, of_two(low, high), level) if short.any() else level
        lasts[date] = a
    return levels, lasts
