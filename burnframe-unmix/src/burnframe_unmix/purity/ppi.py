"""The pixel purity index (Boardman et al. 1995)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from burnframe import Float64Array, IntArray

# Points in a group, and directions tried at once: their product stays in the processor's cache.
GROUP = 512
BATCH = 256
# Slack on a bound, in standard deviations, so that rounding never rules out a true extreme.
SLACK = 1e-6


def random_directions(count: int, dimensions: int, seed: int = 0) -> Float64Array:
    """Draw (count, dimensions) unit vectors, evenly over the sphere."""
    vectors = np.random.default_rng(seed).standard_normal((count, dimensions))
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def count_extremes(points: ArrayLike, directions: ArrayLike) -> IntArray:
    """Count how often each of (n, d) points is the lowest or the highest along (m, d) directions.

    The counts are exact, and a tie goes to the first point. The points are whitened and grouped,
    and a group is projected only on the directions in which its bounding box and its distance from
    the centre would both let it beat the best point so far.
    """
    cloud, lines = np.asarray(points, np.float64), np.asarray(directions, np.float64)
    if cloud.ndim != 2 or not cloud.size or not np.isfinite(cloud).all():
        raise ValueError("points must be a (points, dimensions) array with no missing values")
    lines = np.concatenate([lines, -lines])
    centre = cloud.mean(axis=0)
    variances, axes = np.linalg.eigh((cloud - centre).T @ (cloud - centre) / len(cloud))
    spread = np.sqrt(variances.clip(min=1e-12 * variances[-1] or 1))
    white, turned = (cloud - centre) @ (axes / spread), lines @ (axes * spread)
    radii, lengths = np.linalg.norm(white, axis=1), np.linalg.norm(turned, axis=1)
    reach = np.concatenate([turned.clip(max=0), turned.clip(min=0)], axis=1).T.copy()
    start = lines @ centre + SLACK * lengths

    best, winners = np.full(len(lines), -np.inf), np.zeros(len(lines), np.intp)
    for rows in _outermost_first(white, radii):
        box = np.concatenate([white[rows].min(axis=0), white[rows].max(axis=0)])
        bound = start + np.minimum(box @ reach, radii[rows].max() * lengths)
        contested, members = np.flatnonzero(bound >= best), cloud[rows].T
        for first in range(0, len(contested), BATCH):
            which = contested[first : first + BATCH]
            heights = lines[which] @ members
            top = heights.argmax(axis=1)
            height, row = heights[np.arange(len(which)), top], rows[top]
            wins = (height > best[which]) | ((height == best[which]) & (row < winners[which]))
            best[which[wins]], winners[which[wins]] = height[wins], row[wins]
    return np.bincount(winners, minlength=len(cloud))


def _outermost_first(points: Float64Array, radii: Float64Array) -> list[IntArray]:
    """Group the rows, with a rim apart so that it does not widen the boxes of the rest."""
    rim = radii > np.quantile(radii, 0.98)
    groups = [rows for part in (rim, ~rim) for rows in _halves(points, np.flatnonzero(part))]
    return sorted(groups, key=lambda rows: -float(radii[rows].max()))


def _halves(points: Float64Array, rows: IntArray) -> Iterator[IntArray]:
    """Halve the rows along their widest axis until each part is a group."""
    if len(rows) > GROUP:
        axis = points[rows[:: len(rows) // 64]].var(axis=0).argmax()
        middle = len(rows) // 2
        rows = rows[points[rows, axis].argpartition(middle)]
        yield from _halves(points, rows[:middle])
        yield from _halves(points, rows[middle:])
    elif len(rows):
        yield np.sort(rows)
