"""Which of the burned patches in view make up the fire at a place."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from burnframe import BoolArray, Features, Float64Array, Regions

# Metres. A reported point is often rounded, or is on the road beside the fire.
NEAR = 1_500
ON = 100
# Of the patches near a point that is on none, those under this share of the largest are passed by.
MINOR_SHARE = 0.03
# Patches this close are one fire, cut by a road, a river or a strip that did not burn.
JOINED = 500
# A spot fire is within this reach, and under this share of the fire's area.
SPOTTING = 2_000
SPOT_SHARE = 0.25


class FireAt(NamedTuple):
    """The patches of a fire: those at its place, and all of them.

    `metres` is from the place to the nearest of them or, if there is none, to any other patch.
    """

    first: BoolArray
    whole: BoolArray
    metres: float


def fire_at(place: Features, patches: Regions, eligible: BoolArray) -> FireAt:
    """Choose among the eligible patches."""
    grid = patches.mask.grid
    first, whole = np.zeros((2, len(patches)), bool)
    if not eligible.any():
        return FireAt(first, whole, np.inf)
    outlines = Regions.of(patches.paint(eligible)).outlines()
    shapes, places = (
        shapely.transform(features.in_pixels(grid), lambda xy: xy * grid.pixel_size)
        for features in (outlines, place)
    )
    first[eligible], whole[eligible], metres = patches_at(shapes, shapely.get_parts(places))
    return FireAt(first, whole, metres)


def patches_at(patches: NDArray[Any], places: NDArray[Any]) -> FireAt:
    """Choose among polygons by points, lines or polygons, all in metres."""
    areas, first = shapely.area(patches), np.zeros(len(patches), bool)
    nearest = np.full(len(patches), np.inf)
    for place in places[~shapely.is_empty(places)]:
        metres = shapely.distance(patches, place)
        first |= metres == 0 if place.area else _at_point(metres, areas)
        nearest = np.minimum(nearest, metres)
    whole, added, tree = first.copy(), first, shapely.STRtree(patches)
    while added.any():
        added = _within(tree, patches[added], JOINED) & ~whole
        whole |= added
    if whole.any():
        whole |= _within(tree, patches[whole], SPOTTING) & (areas < SPOT_SHARE * areas[whole].sum())
    return FireAt(first, whole, float(nearest[first if first.any() else ~first].min()))


def _at_point(metres: Float64Array, areas: Float64Array) -> BoolArray:
    if (metres <= ON).any():
        return metres <= ON
    near = metres <= NEAR
    near &= areas >= MINOR_SHARE * areas[near].max(initial=0)
    return np.asarray(near & (metres == metres[near].min(initial=np.inf)))


def _within(tree: shapely.STRtree, shapes: NDArray[Any], metres: float) -> BoolArray:
    return np.isin(np.arange(len(tree)), tree.query(shapes, "dwithin", distance=metres)[1])
