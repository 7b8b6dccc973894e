"""The ground that a place stands for."""

import numpy as np
import shapely
from pyproj import CRS

from burnframe import LON_LAT, BurnframeError, Features, Findings, Season

# Kilometres: the side of the square that a point stands for.
SIDE = 10.0


def area_of(place: Features, side: float = SIDE, option: str = "side") -> Features:
    """Return a place as polygons. A point or a line gets a box that reaches `side` / 2 km past it.

    That is reported as an assumption. `option` is what a user sets to change it.
    """
    place = place.take(~(shapely.is_missing(place.geometry) | shapely.is_empty(place.geometry)))
    if not len(place):
        raise BurnframeError(f"{place.source} has no point or polygon", "Give LON,LAT, or an area.")
    if (shapely.area(place.geometry) > 0).all():
        return place
    what = "the point" if len(shapely.get_coordinates(place.geometry)) == 1 else "each point"
    Findings.current().assume(
        f"Took a square of {side:g} km around {what}. Set {option}, or give an area as the place."
    )
    return Features(np.array(_widened(place, side)), LON_LAT, source=place.source)


def latitude_of(place: Features) -> float:
    return float(shapely.get_coordinates(place.to_crs(LON_LAT).geometry)[:, 1].mean())


def season_at(place: Features, given: str | None) -> Season:
    """Return the season that a user gave, or else the usual one, as an assumption."""
    if given:
        return Season.parse(given)
    season = Season.at(latitude_of(place))
    Findings.current().assume(
        f"Took the growing season as {season}. If it differs here, set season, as in season=4-6."
    )
    return season


def described(place: Features) -> str:
    """Write a place as LON,LAT, or its bounds as W,S,E,N."""
    bounds = shapely.total_bounds(place.to_crs(LON_LAT).geometry).round(4).tolist()
    return ",".join(f"{n:.10g}" for n in (bounds[:2] if bounds[:2] == bounds[2:] else bounds))


def _widened(place: Features, side: float) -> list[shapely.Geometry]:
    shapes = []
    for shape in shapely.get_parts(place.to_crs(LON_LAT).geometry):
        if shape.area:
            shapes.append(shape)
            continue
        lon, lat = shapely.get_coordinates(shape)[0]
        local = CRS.from_dict({"proj": "aeqd", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})
        bounds = Features(np.array([shape]), LON_LAT).to_crs(local).geometry[0].bounds
        box = shapely.box(*(np.array(bounds) + 500 * side * np.array([-1, -1, 1, 1])))
        ring = Features(np.array([box.segmentize(box.length / 32)]), local).to_crs(LON_LAT)
        xy = shapely.get_coordinates(ring.geometry)
        # Across 180° it runs on past it, as a box that a user writes does.
        xy[:, 0] = lon + (xy[:, 0] - lon + 180) % 360 - 180
        xy[:, 0] += 360 * (xy[:, 0].min() < -180)
        shapes.append(shapely.Polygon(xy))
    return shapes
