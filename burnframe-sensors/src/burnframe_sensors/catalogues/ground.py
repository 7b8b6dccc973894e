"""Places and footprints in longitude and latitude, cut at 180° as STAC wants them."""

from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from burnframe import LON_LAT, Features

WORLD = shapely.box(-180, -90, 180, 90)
# Degrees. Some servers refuse a box with no width.
HAIR = 1e-6


def outline(place: Features) -> Any:
    """Return features as one geometry within ±180°."""
    return wrapped(place.to_crs(LON_LAT).geometry)


def wrapped(shapes: Any) -> Any:
    """Join geometries in degrees, cutting any that jump across 180° or run past it."""
    pieces = []
    for part in shapely.get_parts(shapes):
        west, _, east, _ = part.bounds
        if 180 < east - west < 360 or (east - west == 360 and _turns_short(part)):
            part = shapely.transform(part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        part = shapely.make_valid(part)
        if WORLD.covers(part):
            pieces.append(part)
        else:
            pieces += [translate(part, turn).intersection(WORLD) for turn in (-360, 0, 360)]
    return shapely.union_all(pieces)


def _turns_short(part: Any) -> bool:
    """Tell a ring that touches 180° from both sides from a belt around the Earth."""
    return bool((abs(shapely.get_coordinates(part)[:, 0]) < 180).any())


def boxes(shape: Any) -> list[list[float]]:
    """Return the west, south, east and north of a geometry, or of its part on each side of 180°."""
    sides = [shape]
    if shape.bounds[2] - shape.bounds[0] > 180:
        sides = [shape.intersection(shapely.box(west, -90, west + 180, 90)) for west in (-180, 0)]
    return [list(side.envelope.buffer(HAIR).intersection(WORLD).bounds) for side in sides]
