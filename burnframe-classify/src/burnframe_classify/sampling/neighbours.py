"""Plots that lie close together, and a split that does not part them."""

import numpy as np
import shapely

from burnframe import BoolArray, Features, Grid, IntArray, StrArray


def groups_within(plots: Features, metres: float) -> IntArray:
    """Number the groups that plots form when each is joined to all within a ground distance."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    lon, lat = shapely.get_coordinates(plots.to_crs("EPSG:4326").geometry)[0]
    shapes = plots.to_crs(f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84").geometry
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", metres)
    links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (len(plots), len(plots)))
    return np.asarray(connected_components(links, directed=False)[1], np.intp)


def split_groups(labels: StrArray, groups: IntArray, share: float, seed: int) -> BoolArray:
    """Mark whole groups for training, so that each class has about `share` of its plots there.

    In a random order, a group is held out if that brings the classes nearer to their shares, or
    gives one its first plot to validate on. Every class keeps a plot to train on.
    """
    names, classes = np.unique(labels, return_inverse=True)
    counts = np.zeros((groups.max() + 1, len(names)))
    np.add.at(counts, (groups, classes), 1)
    parts = counts / counts.sum(axis=0)
    held_out = np.zeros(len(counts), bool)
    order = np.random.default_rng(seed).permutation(len(counts))
    for group in order:
        excess = parts[held_out].sum(axis=0) - (1 - share)
        nearer = np.sum((excess + parts[group]) ** 2) < np.sum(excess**2)
        held_out[group] = nearer and (counts[~held_out].sum(axis=0) > counts[group]).all()
    for group in order[np.argsort(counts.sum(axis=1)[order], kind="stable")]:
        first = counts[group, counts[held_out].sum(axis=0) == 0].any()
        held_out[group] |= first and (counts[~held_out].sum(axis=0) > counts[group]).all()
    return np.asarray(~held_out[groups])


def share_a_window(plots: Features, training: BoolArray, grid: Grid, window: int) -> BoolArray:
    """Mark the held-out plots whose window, so many pixels wide, overlaps a training plot's."""
    from scipy.spatial import KDTree

    owners, *position = plots.pixels(grid)
    places, trained = np.column_stack(position), training[owners]
    steps, _ = KDTree(places[trained]).query(places[~trained], p=np.inf)
    return np.isin(np.arange(len(plots)), owners[~trained][steps < window])
