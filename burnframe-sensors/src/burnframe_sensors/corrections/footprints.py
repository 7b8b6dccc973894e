"""Finding places in a swath. They are unit vectors, so neither poles nor 180° are special."""

import numpy as np
from numpy.typing import ArrayLike

from burnframe import Float32Array, Float64Array, IntArray

EARTH_RADIUS = 6_371_000.0


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Float64Array:
    """Return (..., 3) points on the unit sphere."""
    lon, lat = np.radians(np.asarray(lon, np.float64)), np.radians(np.asarray(lat, np.float64))
    with np.errstate(invalid="ignore"):
        return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def lon_lat(vectors: Float64Array) -> tuple[Float64Array, Float64Array]:
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def locate(
    swath: Float64Array, places: Float64Array, reach: float
) -> tuple[IntArray, Float64Array]:
    """Return each place's nearest pixel, and its offset from it, as (2, n) rows and columns.

    The offset is NaN past the footprint of a pixel at the edge of the swath or of a gap in it.

    Parameters
    ----------
    swath
        The (y, x, 3) pixel centres, NaN where unknown.
    places
        (n, 3).
    reach
        The distance within which to look, in radians.
    """
    from scipy.spatial import KDTree

    pixels, offsets = np.zeros((2, len(places)), np.intp), np.full((2, len(places)), np.nan)
    known = np.argwhere(np.isfinite(swath[..., 0])).T
    asked = np.flatnonzero(np.isfinite(places[:, 0]))
    if not known.size or not asked.size:
        return pixels, offsets
    tree = KDTree(swath[*known], balanced_tree=False, compact_nodes=False)
    distance, nearest = tree.query(places[asked], distance_upper_bound=reach)
    found = asked[np.isfinite(distance)]
    pixels[:, found] = known[:, np.asarray(nearest)[np.isfinite(distance)]]
    offsets[:, found] = _offsets(swath, pixels[:, found], places[found])
    return pixels, offsets


def _offsets(swath: Float64Array, pixels: IntArray, places: Float64Array) -> Float64Array:
    padded = np.pad(swath, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
    rows, cols = pixels + 1
    here = padded[rows, cols]
    steps, ends = [], []
    for down, right in ((1, 0), (0, 1)):
        before = here - padded[rows - down, cols - right]
        after = padded[rows + down, cols + right] - here
        first, last = np.isnan(before), np.isnan(after)
        steps.append(np.where(first, after, np.where(last, before, (before + after) / 2)))
        ends.append((first[:, 0], last[:, 0]))
    (u, v), away = steps, places - here
    # A line between two gaps has no step of its own, so its pixels are taken as square.
    u = np.where(np.isnan(u) | ~u.any(axis=1, keepdims=True), np.cross(here, v), u)
    uu, uv, vv, ua, va = (
        np.einsum("ij,ij->i", *pair) for pair in ((u, u), (u, v), (v, v), (u, away), (v, away))
    )
    with np.errstate(all="ignore"):
        offsets = np.array([vv * ua - uv * va, uu * va - uv * ua]) / (uu * vv - uv**2)
    first, last = np.array(ends).swapaxes(0, 1)
    outside = (first & (offsets < -0.5)) | (last & (offsets > 0.5)) | ~(np.abs(offsets) < 2)
    return np.where(outside.any(axis=0), np.nan, offsets)


def nearest(values: Float32Array, pixels: IntArray, offsets: Float64Array) -> Float32Array:
    """Return the (band, n) values of the pixels that `locate` found."""
    return np.where(np.isnan(offsets[0]), np.float32(np.nan), values[:, *pixels])


def bilinear(values: Float32Array, pixels: IntArray, offsets: Float64Array) -> Float32Array:
    """Interpolate between four pixels. Beside a missing one, the nearest stands alone."""
    own = nearest(values, pixels, offsets)
    offsets = np.nan_to_num(offsets).clip(-1, 1)
    last = np.array(values.shape[1:])[:, None] - 1
    (row, col), (down, right) = pixels, np.abs(offsets)
    row2, col2 = (pixels + np.sign(offsets).astype(np.intp)).clip(0, last)
    near = own * (1 - right) + values[:, row, col2] * right
    far = values[:, row2, col] * (1 - right) + values[:, row2, col2] * right
    mixed = near * (1 - down) + far * down
    return np.where(np.isnan(mixed), own, mixed).astype(np.float32)
