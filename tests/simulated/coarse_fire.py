"""A simulated fire, as two raw NOAA-16 passes and an AHS cube saw it."""

from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS, Transformer
from scipy import ndimage

import burnframe
from simulated import ahs, hrpt

LON, LAT = -0.167, 40.133
CELL, SIDE, FOOTPRINT = 100, 1500, 11  # metres, cells across the land, cells across a pixel
TO_UTM = Transformer.from_crs(4326, 32630, always_xy=True)
WEST, NORTH = np.add(TO_UTM.transform(LON, LAT), (-CELL * SIDE / 2, CELL * SIDE / 2))
# Red, near infrared and kelvin.
PLANTS, SOIL, CHAR = np.array([[0.04, 0.32, 301], [0.17, 0.25, 312], [0.055, 0.085, 319]])
DAYS = {
    "pre": {"day": datetime(2007, 8, 29, 14), "haze": 0.02, "warmth": 2, "moisture": 1.6},
    "post": {"day": datetime(2007, 9, 9, 14), "haze": 0.035, "warmth": -1.5, "moisture": 2.4},
}


def _landscape(seed, side):
    """Return what burned, the plant cover, and each date's ground and cloud, in cells."""
    rng = np.random.default_rng(seed)

    def field(size):
        noise = ndimage.gaussian_filter(rng.standard_normal((side, side), np.float32), size)
        return noise / noise.std()

    cover = (0.7 + 0.1 * field(15) + 0.1 * field(4)).clip(0, 1)
    distance = np.hypot(*(np.indices((side, side)) - side / 2)) * CELL
    burned = ((distance < 4_400 + 900 * field(10)) & (field(2) < 1.1)) | (distance < 1_500)
    land = PLANTS[:, None, None] * cover + SOIL[:, None, None] * (1 - cover)
    char = CHAR[:, None, None] + np.array([0.005, 0.008, 1])[:, None, None] * field(6)
    dates = {}
    for name in DAYS:
        ground = np.where(burned & (name == "post"), char, land)
        # Plants dry and ground warms unevenly from one date to the next.
        ground = ground + np.array([0.001, 0.004, 0.4])[:, None, None] * field(8)
        dates[name] = ground, 1.0 * ((field(25) > 1.6) & (distance > 14_000))
    return burned, cover, dates


def gridded_fire(seed, pixels=25, misplaced=0.25):
    """Return the fire as two clear images of red, nir, ndvi and lst, and each pixel's true share.

    Both images are off the truth by one random step, of `misplaced` pixels' standard deviation.
    """
    side = pixels * FOOTPRINT
    burned, _, dates = _landscape(seed, side)
    rng = np.random.default_rng([seed, 1])
    step = rng.normal(0, misplaced * FOOTPRINT, 2).round().astype(int)
    size = CELL * FOOTPRINT
    west, north = np.add(TO_UTM.transform(LON, LAT), (-CELL * side / 2, CELL * side / 2))
    grid = burnframe.Grid((pixels, pixels), CRS(32630), Affine(size, 0, west, 0, -size, north))

    def averaged(cells):
        return cells.reshape(-1, pixels, FOOTPRINT, pixels, FOOTPRINT).mean(axis=(2, 4))

    images = {}
    for name, (ground, _) in dates.items():
        seen = averaged(np.roll(ground, step, (1, 2)))
        noise = np.array([0.001, 0.001, 0.3])[:, None, None] * rng.standard_normal(seen.shape)
        red, nir, kelvin = seen + noise
        red, nir = _hazy(red, nir, DAYS[name])
        bands = red, nir, (nir - red) / (nir + red), kelvin + DAYS[name]["warmth"]
        images[name] = burnframe.Raster.from_array(bands, ["red", "nir", "ndvi", "lst"], grid)
    share = burnframe.Raster.from_array(averaged(burned), ["share"], grid)
    return SimpleNamespace(**images, share=share, point=(LON, LAT))


def _hazy(red, nir, day):
    return 0.9 * red + day["haze"], 0.88 * nir + day["haze"] / 3


def write_fire(folder, tle, seed=0):
    """Write the passes, the cube and its training polygons; return their paths and the truth."""
    burned, cover, dates = _landscape(seed, SIDE)
    paths = {}
    for number, (name, day) in enumerate(DAYS.items()):
        ground, cloud = dates[name]
        cloud = ndimage.uniform_filter(cloud, FOOTPRINT)
        seen = ndimage.uniform_filter(ground, (1, FOOTPRINT, FOOTPRINT))
        lines = tle.read_text().splitlines()
        orbit = hrpt.nearest_orbit(lines, day["day"])
        peak = orbit.get_next_passes(day["day"], 3, LON, LAT, 0, horizon=35)[0][2]
        paths[name] = hrpt.write_pass(
            folder / f"noaa16_{peak:%Y%m%d}.hmf",
            lines,
            peak - timedelta(seconds=14),
            168,
            _scene(seen, cloud, day),
            seed=seed + number,
            layout=("big-endian", "packed")[number],
            clock_error=(0.15, 0)[number],
        )
    return SimpleNamespace(
        **paths, **_airborne(folder, burned, cover), hectares=float(burned.sum())
    )


def _scene(ground, cloud, day):
    def scene(lon, lat, view_zenith):
        x, y = TO_UTM.transform(lon, lat)
        at = np.nan_to_num([(NORTH - y) / CELL - 0.5, (x - WEST) / CELL - 0.5], posinf=0, neginf=0)
        red, nir, kelvin, cloudy = (
            ndimage.map_coordinates(band, at, order=1, mode="mirror") for band in (*ground, cloud)
        )
        channel_4 = kelvin + day["warmth"] - 1.5 * day["moisture"]
        clear = *_hazy(red, nir, day), channel_4 + 8, channel_4
        clear += (channel_4 - 0.8 * day["moisture"],)
        tops = (0.6, 0.55, 285, 262, 261)
        return [value + cloudy * (top - value) for value, top in zip(clear, tops, strict=True)]

    return scene


def _airborne(folder, burned, cover):
    start = SIDE // 2 - 100
    window = np.s_[start : start + 200, start : start + 200]
    names = ("veg", "roc", "bur")
    codes = np.where(burned, 2, cover < 0.55)[window]
    west, north = WEST + start * CELL, NORTH - start * CELL
    spectra = [ahs.SPECTRA[name] for name in names]
    cube = ahs.write_cube(folder / "ahs", codes, spectra, Affine(CELL, 0, west, 0, -CELL, north))
    points, classes = [], []
    for code, name in enumerate(names):
        rows, cols = (axis[:: len(axis) // 25] + 0.5 for axis in np.nonzero(codes == code))
        points += list(shapely.points(west + cols * CELL, north - rows * CELL))
        classes += [name] * len(rows)
    training = burnframe.Features(points, CRS(32630), {"class": classes})
    return {"cube": cube, "training": burnframe.write(folder / "training", training)}
