"""From reflectance to a product's counts: weather, warping, padding and COGs."""

import math
from datetime import datetime

import numpy as np
import rasterio
from affine import Affine
from rasterio.transform import array_bounds, xy
from rasterio.warp import Resampling, reproject, transform_bounds

from burnframe import Band, Grid, Raster, Scene
from loopback.shapes import REFLECTIVE

# Simulated spectra, blue to swir2.
CLOUD = 0.62, 0.60, 0.60, 0.63, 0.48, 0.36
SNOW = 0.85, 0.84, 0.82, 0.72, 0.08, 0.06
FOREST = 0.03, 0.055, 0.04, 0.30, 0.15, 0.07
CHAR = 0.04, 0.05, 0.06, 0.10, 0.18, 0.19


def simulated_fire(side=96, crs=32610, corner=(570_000, 4_260_000), seed=0):
    """Return simulated (pre, post) images at 30 m, of 2020-07-01 and 2020-08-02.

    The burn is a disc in the middle, half as wide as the image.
    """
    random = np.random.default_rng(seed)
    grid = Grid((side, side), f"EPSG:{crs}", Affine(30, 0, corner[0], 0, -30, corner[1]))
    burned = np.hypot(*(np.indices(grid.shape) - (side - 1) / 2)) < side / 4
    forest, char = (np.reshape(spectrum, (6, 1, 1)) for spectrum in (FOREST, CHAR))
    texture = random.normal(1, 0.06, grid.shape)
    bands = [Band(name, quantity="reflectance") for name in REFLECTIVE]
    images = {(7, 1): forest, (8, 2): np.where(burned, char, forest)}
    return tuple(
        Raster.from_array(
            cover * texture + random.normal(0, 0.002, (6, side, side)),
            bands,
            grid,
            Scene("landsat-8", datetime(2020, *day)),
        )
        for day, cover in images.items()
    )


def mask_of(where, shape):
    if not isinstance(where, str):
        return np.broadcast_to(np.asarray(False if where is None else where, bool), shape)
    rows, cols = np.indices(shape)
    north, west = rows < shape[0] // 2, cols < shape[1] // 2
    sides = {"north": north, "south": ~north, "west": west, "east": ~west, "all": rows >= 0}
    return sides[where]


def layers_of(raster, cloud=None, snow=None, temperature=300.0):
    """Return each layer in float32, NaN where missing. `quality` is 0 clear, 1 cloud, 2 snow."""
    pixels = np.array(raster.select(*REFLECTIVE).read())
    missing = np.isnan(pixels).any(axis=0)
    cloud, snow = (mask_of(where, raster.grid.shape) for where in (cloud, snow))
    for where, spectrum in ((snow, SNOW), (cloud, CLOUD)):
        pixels[:, where] = np.reshape(spectrum, (6, 1)) + 0.1 * pixels[:, where]
    layers = dict(zip(REFLECTIVE, pixels, strict=True))
    layers["narrow"] = layers["nir"]
    layers["quality"] = np.select([cloud, snow], [1, 2])
    layers["thermal"] = np.where(cloud | snow, 268.0, temperature)
    layers["saturation"] = np.zeros(missing.shape)
    return {k: np.where(missing, np.nan, layer).astype(np.float32) for k, layer in layers.items()}


def covering(grid, epsg, metres, cell):
    """A grid of `metres` over another, in whole cells of `cell` metres so that bands nest."""
    bounds = array_bounds(*grid.shape, grid.transform)
    if grid.crs.to_epsg() == epsg:
        west, south, east, north = bounds
    else:
        west, south, east, north = transform_bounds(grid.crs, f"EPSG:{epsg}", *bounds)
        west, north = west // cell * cell, math.ceil(north / cell) * cell
    shape = (math.ceil(span / cell) * cell // metres for span in (north - south, east - west))
    return Grid(tuple(shape), f"EPSG:{epsg}", Affine(metres, 0, west, 0, -metres, north))


def warp(values, source, target, classes):
    """Average to coarser pixels, where any cloud flags the whole; else take the nearest."""
    if source == target:
        return values
    method = Resampling.nearest
    if target.transform.a > 1.2 * source.transform.a:
        method = Resampling.max if classes else Resampling.average
    warped = np.full(target.shape, np.nan, np.float32)
    sides = {"src_transform": source.transform, "src_crs": source.crs, "src_nodata": np.nan}
    sides |= {"dst_transform": target.transform, "dst_crs": target.crs, "dst_nodata": np.nan}
    reproject(np.ascontiguousarray(values), warped, resampling=method, **sides)
    return warped


def moved(grid, row, col, shape):
    """The grid of this shape that starts at a row and column of another."""
    x, y = map(float, xy(grid.transform, row, col, offset="ul"))
    a, b, _, d, e, _ = grid.transform[:6]
    return Grid(shape, grid.crs, Affine(a, b, x, d, e, y))


def mirrored(values, grid, margins):
    """Return the values mirrored outwards by (rows, columns) on each side, and their grid."""
    rows, cols = margins
    wide = np.pad(values, ((rows, rows), (cols, cols)), "symmetric")
    return wide, moved(grid, -rows, -cols, wide.shape)


def padded(values, grid, around, margins):
    """Set the values amid the mirror images of `around`, which also fills their gaps."""
    wide, wide_grid = mirrored(around, grid, margins)
    middle = tuple(slice(m, m + n) for m, n in zip(margins, grid.shape, strict=True))
    np.copyto(wide[middle], values, where=~np.isnan(values))
    return wide, wide_grid


def counts_of(values, layer, product, noise=None):
    kind, nodata, scale, offset = product.coding(layer)
    missing = np.isnan(values)
    counts = np.where(missing, np.float32(0), values)
    if layer == "quality":
        counts = np.array(product.quality_codes(), kind)[counts.astype(np.uint8)]
    elif scale:
        if noise:
            counts += (noise.random(counts.shape, np.float32) - 0.5) * 0.002
        counts = np.rint((counts - offset) / scale).clip(nodata + 1, np.iinfo(kind).max)
    counts[missing] = nodata or 0
    return counts.astype(kind)


def write_cog(path, counts, grid, nodata, classes, block):
    """Like the providers' files, it does not state its scale or offset."""
    path.parent.mkdir(parents=True, exist_ok=True)
    profile = {"height": grid.shape[0], "width": grid.shape[1], "count": 1, "dtype": counts.dtype}
    profile |= {"crs": grid.crs, "transform": grid.transform, "nodata": nodata, "blocksize": block}
    profile |= {"compress": "deflate", "level": 1, "predictor": "yes"}
    overviews = "nearest" if classes else "average"
    with rasterio.open(path, "w", driver="COG", resampling=overviews, **profile) as file:
        file.write(counts, 1)
