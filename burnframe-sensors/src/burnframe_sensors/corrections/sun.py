"""Where the sun stands."""

import math
from datetime import datetime, timedelta
from datetime import time as clock

from burnframe import LON_LAT, BurnframeError, Findings, Grid, Raster, Scene, listing

J2000 = datetime(2000, 1, 1, 12)
# Under a sun lower than this, in degrees, dividing by cos θz gives no usable reflectance.
LOWEST_SUN = 5.0
OVERPASS = 10.5  # the local solar hour of Landsat and Sentinel-2, give or take 45 minutes


def require_daylight(scene: Scene, needs: str) -> None:
    if scene.sun_elevation is not None and scene.sun_elevation < LOWEST_SUN:
        raise BurnframeError(
            f"this is a night pass: the sun's elevation is {scene.sun_elevation:.1f}° at the "
            f"middle of the image, and {needs} {LOWEST_SUN:g}°",
            "Use a daytime pass. For temperature alone, put split-window-lst after grid-swath.",
        )


def cos_sun_zenith(elevation: float | None) -> float:
    """Return cos θz of a sun that is known, and up."""
    if elevation is None:
        raise BurnframeError(
            "reflectance needs the sun's elevation, which the image does not give",
            "Set the reader's option sun_elevation, in degrees.",
        )
    if elevation <= 0:
        raise BurnframeError(
            f"the sun's elevation is {elevation:g}°, so the image holds no reflected sunlight",
            "Use a daytime scene, or correct the reader's option sun_elevation.",
        )
    return math.sin(math.radians(elevation))


def sun_distance(time: datetime) -> float:
    """Return the Earth-Sun distance in AU: d = 1.00014 − 0.01671 cos g − 0.00014 cos 2g.

    g is the sun's mean anomaly, as in the Astronomical Almanac's short formula.
    """
    anomaly = _mean_anomaly(time)
    return 1.00014 - 0.01671 * math.cos(anomaly) - 0.00014 * math.cos(2 * anomaly)


def sun_position(time: datetime, lon: float, lat: float) -> tuple[float, float]:
    """Return the sun's elevation and azimuth in degrees, at a time in UTC.

    This is the Astronomical Almanac's short formula, with no refraction.
    """
    days, anomaly = _days(time), _mean_anomaly(time)
    centre = 1.915 * math.sin(anomaly) + 0.020 * math.sin(2 * anomaly)
    ecliptic = math.radians(280.459 + 0.98564736 * days + centre)
    obliquity = math.radians(23.439 - 3.6e-7 * days)
    ascension = math.atan2(math.cos(obliquity) * math.sin(ecliptic), math.cos(ecliptic))
    declination = math.asin(math.sin(obliquity) * math.sin(ecliptic))
    hour = math.radians(280.46062 + 360.98564737 * days + lon) - ascension
    east = -math.cos(declination) * math.sin(hour)
    meridian, pole = math.cos(declination) * math.cos(hour), math.sin(declination)
    sin_lat, cos_lat = math.sin(math.radians(lat)), math.cos(math.radians(lat))
    north, up = pole * cos_lat - meridian * sin_lat, pole * sin_lat + meridian * cos_lat
    elevation = math.atan2(up, math.hypot(east, north))
    return math.degrees(elevation), math.degrees(math.atan2(east, north)) % 360


def sun_over(grid: Grid, time: datetime) -> tuple[float, float]:
    """Return the sun's elevation and azimuth at the middle of a grid."""
    return sun_position(time, *_middle(grid))


def morning_sun(image: Raster) -> tuple[float, float] | None:
    """Return the sun's elevation and azimuth at the usual hour of Landsat and Sentinel-2."""
    scene, grid = image.scene, image.grid
    try:
        morning = scene.instrument.name.startswith(("landsat", "sentinel-2"))
    except BurnframeError:
        return None
    if scene.time is None or not morning:
        return None
    midnight = datetime.combine(scene.time.date(), clock())
    return sun_over(grid, midnight + timedelta(hours=OVERPASS - _middle(grid)[0] / 15))


def sun_angles(image: Raster) -> tuple[float, float]:
    """Return the scene's sun elevation and azimuth, or else those of its time and middle."""
    scene, grid = image.scene, image.grid
    given = {"sun_elevation": scene.sun_elevation, "sun_azimuth": scene.sun_azimuth}
    if scene.sun_elevation is not None and scene.sun_azimuth is not None:
        return scene.sun_elevation, scene.sun_azimuth
    # A date with no time of day is held as midnight.
    if scene.time is None or scene.time.time() == clock():
        lacking = [name for name, angle in given.items() if angle is None]
        raise BurnframeError(
            "terrain correction needs the sun's position, which the image does not give",
            f"Set the reader's {listing(lacking)} in degrees, or its date with the time of day "
            "in UTC. Or leave out the DEM.",
        )
    found = zip(given.values(), sun_over(grid, scene.time), strict=True)
    elevation, azimuth = (computed if angle is None else angle for angle, computed in found)
    Findings.current().assume(
        f"Took the sun as {elevation:.1f}° high at azimuth {azimuth:.1f}°, from the scene's place "
        f"and its time, {scene.time:%H:%M} UTC."
    )
    return elevation, azimuth


def _days(time: datetime) -> float:
    return (time.replace(tzinfo=None) - J2000) / timedelta(days=1)


def _mean_anomaly(time: datetime) -> float:
    return math.radians(357.529 + 0.98560028 * _days(time))


def _middle(grid: Grid) -> tuple[float, float]:
    lon, lat = grid.xy(grid.shape[0] / 2, grid.shape[1] / 2, LON_LAT)
    return float(lon), float(lat)
