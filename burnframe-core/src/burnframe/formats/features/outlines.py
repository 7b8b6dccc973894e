"""Taking closed lines and GPS tracks as the outlines of areas."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from burnframe.arrays import Float64Array
from burnframe.errors import listing
from burnframe.findings import Findings
from burnframe.values.features import Features

# Gaps in an outline, as a share of the diagonal of its bounds: the most that is bridged, and the
# most that is bridged with no warning.
WIDEST_GAP = 0.25
SLIGHT_GAP = 0.05
# A track that returns the way it came encloses less than this share of a circle of its length.
THINNEST = 0.005
MOST_PIECES = 2_000  # lines to be joined into outlines


def with_outlines_filled(features: Features) -> Features:
    """Turn closed lines into polygons, unless there are polygons, beside which lines are roads."""
    dimensions = shapely.get_dimensions(features.geometry)
    if dimensions.max() != 1:
        return features
    rows = np.flatnonzero(dimensions == 1)
    found = {row: area for row in rows if (area := _enclosed(features.geometry[row]))}
    left = [row for row in rows if row not in found]
    joined: list[np.intp] = []
    # An outline is often drawn or walked in stretches. Those of different classes are transects.
    classes = {*features.take(left).labels()} if "class" in features.attributes else set()
    if len(left) > 1 and len(classes) < 2 and (area := _enclosed(features.geometry[left])):
        found[left[0]], joined, left = area, left[1:], []
    if not found:
        return features
    said = Findings.current()
    said.assume(f"Took each closed line of {features.source} as the outline of an area.")
    if (gap := max(gap for _, gap in found.values())) > SLIGHT_GAP:
        said.warn(
            f"An outline in {features.source} has gaps of {gap:.0%} of its width, which were "
            "closed with straight lines. Check it in a GIS."
        )
    if left:
        said.warn(
            f"In {features.source}, these lines do not close, and so enclose nothing: "
            f"{listing(features.take(left).names)}."
        )
    geometry = features.geometry.copy()
    for row, (polygon, _) in found.items():
        geometry[row] = polygon
    return replace(features, geometry=geometry).take(np.delete(np.arange(len(features)), joined))


def _enclosed(lines: Any) -> tuple[Any, float] | None:
    """Return the area within lines, and its gaps. A ring inside another is an island."""
    pieces = [shapely.get_coordinates(part) for part in shapely.get_parts(lines)]
    alone = [_filled([piece]) for piece in pieces]
    rings = [ring for ring in alone if ring]
    rest = [piece for piece, ring in zip(pieces, alone, strict=True) if not ring]
    if rest:
        if len(rest) > 1 and (ring := _filled(rest)):
            rings.append(ring)
        elif ring := _filled(pieces):
            rings = [ring]
        else:
            return None
    whole = shapely.Polygon()
    for polygon, _ in sorted(rings, key=lambda ring: -ring[0].area):
        # Nearly as large, it is a second lap.
        island = whole.contains_properly(polygon) and polygon.area < 0.8 * whole.area
        whole = whole.difference(polygon) if island else whole.union(polygon)
    return whole, max(gap for _, gap in rings)


def _filled(pieces: list[Float64Array]) -> tuple[Any, float] | None:
    """Join pieces end to nearest end, and fill every loop of the ring that they make."""
    if len(pieces) > MOST_PIECES:
        return None
    ends = np.array([(piece[0], piece[-1]) for piece in pieces])
    chain, gaps = [pieces[0]], 0.0
    ends[0] = np.inf
    for _ in pieces[1:]:
        distances = np.hypot(*np.moveaxis(ends - chain[-1][-1], -1, 0))
        nearest, backwards = divmod(int(distances.argmin()), 2)
        chain.append(pieces[nearest][::-1] if backwards else pieces[nearest])
        gaps += distances.min()
        ends[nearest] = np.inf
    places = np.vstack(chain)
    gaps += np.hypot(*(places[-1] - places[0]))
    width = np.hypot(*np.ptp(places, axis=0))
    if not gaps < WIDEST_GAP * width:
        return None
    ring = shapely.LineString(np.vstack([places, places[0]]))
    area = shapely.union_all(shapely.get_parts(shapely.polygonize([shapely.union_all(ring)])))
    if not 4 * np.pi * area.area > THINNEST * area.convex_hull.length**2:
        return None
    return area, float(gaps / width)
