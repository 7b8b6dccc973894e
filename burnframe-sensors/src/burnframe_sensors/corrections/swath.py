"""From a swath, whose pixels each have a longitude and a latitude, to a map grid."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Literal

import numpy as np
from affine import Affine
from pydantic import PositiveFloat, field_validator
from pyproj import CRS, Transformer

from burnframe import (
    LON_LAT,
    BurnframeError,
    Features,
    Float32Array,
    Float64Array,
    Grid,
    IntArray,
    Missing,
    Raster,
    Scene,
    Transform,
)
from burnframe_sensors.corrections import footprints
from burnframe_sensors.corrections.footprints import EARTH_RADIUS, lon_lat, unit_vectors
from burnframe_sensors.corrections.sun import sun_over
from burnframe_sensors.instruments.avhrr import is_avhrr

TILE = 64
# Pixels around a tile that give those at its edge their neighbours.
MARGIN = 2
AVHRR_PIXEL = 1100.0
GAC_PIXEL = 4400.0
MOST_PIXELS = 2e9
# A grid pixel that is coarser than the swath's is the mean of up to this many samples a side.
MOST_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class Tiles:
    """Where the parts of a swath lie.

    Attributes
    ----------
    windows
        (n, 4): each part's first and last row, and first and last column.
    boxes
        (n, 2, 3): the least and greatest of its unit vectors.
    outline
        (m, 3): the pixels on the parts' edges.
    steps
        (n, 2): its usual distance between rows and between columns, in radians.
    """

    windows: IntArray
    boxes: Float64Array
    outline: Float64Array
    steps: Float64Array

    @property
    def reach(self) -> float:
        """A distance that is more than any pixel's half diagonal."""
        return 2 * float(np.nanmax(self.steps))

    @property
    def pixel_size(self) -> float:
        return EARTH_RADIUS * float(np.nanmedian(np.sqrt(self.steps.prod(axis=1))))

    def window(self, places: Float64Array, shape: tuple[int, int]) -> tuple[slice, slice] | None:
        """Return the part of the swath that holds these (n, 3) places, if any does."""
        low, high = np.fmin.reduce(places) - self.reach, np.fmax.reduce(places) + self.reach
        near = self.windows[((self.boxes[:, 0] <= high) & (self.boxes[:, 1] >= low)).all(axis=1)]
        if not len(near):
            return None
        rows, cols = (
            slice(max(int(ends.min()) - MARGIN, 0), min(int(ends.max()) + 1 + MARGIN, size))
            for ends, size in zip((near[:, :2], near[:, 2:]), shape, strict=True)
        )
        return rows, cols


class GridSwath(Transform):
    """Resample a swath to a map grid around a point or a perimeter. A gridded image passes."""

    name = "grid-swath"

    centre: tuple[float, float] | None = None
    """The longitude and latitude to grid around; else the perimeter, or the whole swath."""
    radius: PositiveFloat = 60
    """How far the grid reaches from the centre, or past the perimeter, in km."""
    pixel_size: PositiveFloat | None = None
    """In metres; else the sensor's at nadir."""
    crs: str | None = None
    """A projected CRS, such as EPSG:25830; else the UTM zone of the centre."""
    resampling: Literal["nearest", "bilinear"] = "nearest"
    """Keep each measured value, or place edges more exactly at the price of some blur."""

    @field_validator("centre")
    @classmethod
    def _on_earth(cls, centre: tuple[float, float] | None) -> tuple[float, float] | None:
        if centre and (abs(centre[0]) > 360 or abs(centre[1]) > 90):
            raise ValueError("give a longitude and then a latitude, in degrees")
        return centre

    def __call__(
        self, image: Raster, like: Raster | None = None, perimeter: Features | None = None
    ) -> Raster:
        """Place each pixel of a swath by its coordinates.

        Parameters
        ----------
        image : Raster
            With no CRS, and bands `lon` and `lat` in degrees. Any other image is passed on.
        like : Raster, optional
            A raster whose grid to use.
        perimeter : Features, optional
            The ground to cover.

        Returns
        -------
        Raster
            The bands but `lon` and `lat`, on the grid. NaN outside the swath.
        """
        if image.grid.crs is not None or not {"lon", "lat"} <= set(image.names):
            self.findings.note("The image is not a swath, so it was left on its own grid.")
            return image
        tiles = survey(image)
        grid = like.grid if like else self._grid(image, tiles, perimeter)
        grid.located()
        names = [name for name in image.names if name not in ("lon", "lat")]
        values = image.select(*names)
        swath = image.select("lon", "lat", *names).stack(values.missing())
        samples = min(max(int(grid.pixel_size / tiles.pixel_size + 0.25), 1), MOST_SAMPLES)
        make = partial(_block, swath, tiles, grid, self.resampling, samples)
        gridded = Raster.from_windows(make, [*values.bands, "missing"], grid).cached()
        reasons = gridded.select("missing")
        if not any(reasons.scan(_any_seen)) or self._misses_centre(reasons):
            raise _not_covered(tiles)
        self.findings.note(f"Gridded the swath ({self.resampling}) to {grid}.")
        flags = reasons.map(np.nan_to_num).data
        return replace(gridded.select(*names), scene=_scene_at(image.scene, grid), flags=flags)

    def _misses_centre(self, reasons: Raster) -> bool:
        if self.centre is None:
            return False
        rows, cols = reasons.grid.position(*self.centre, LON_LAT)
        return bool(reasons.grid.contains(rows, cols) and np.isnan(reasons.at(rows, cols)).all())

    def _grid(self, image: Raster, tiles: Tiles, perimeter: Features | None) -> Grid:
        if self.centre:
            places = unit_vectors(*self.centre)[None]
        elif perimeter:
            corners = np.array([shape.bounds for shape in perimeter.to_crs(LON_LAT).geometry])
            places = unit_vectors(corners[:, [0, 0, 2, 2]], corners[:, [1, 3, 1, 3]]).reshape(-1, 3)
            places = places[np.isfinite(places[:, 0])]
        else:
            places = tiles.outline
        if not len(places) or tiles.window(places, image.grid.shape) is None:
            raise _not_covered(tiles)
        crs = self._crs(*map(float, lon_lat(places.mean(axis=0))))
        size = self.pixel_size or _nadir_size(image.scene, tiles)
        project = Transformer.from_crs(LON_LAT, crs, always_xy=True).transform
        wanted, whole = (np.array(project(*lon_lat(at))) for at in (places, tiles.outline))
        wide = places is tiles.outline and (places @ places[0]).min() < 0
        if wide or not np.isfinite(wanted).all():
            raise BurnframeError(
                f"the swath is too long for one map in {crs.name}",
                "Give --aoi, or this step's option centre.",
            )
        unit = crs.axis_info[0].unit_conversion_factor
        beyond = (size if places is tiles.outline else 1000 * self.radius) / unit
        low, high = wanted.min(axis=1) - beyond, wanted.max(axis=1) + beyond
        if not is_avhrr(image.scene.sensor) and np.isfinite(whole).all():
            # A flight line is far smaller than the radius.
            low = np.maximum(low, whole.min(axis=1) - size / unit)
            high = np.minimum(high, whole.max(axis=1) + size / unit)
        step = size / unit
        (west, south), (east, north) = np.floor(low / step), np.ceil(high / step)
        if west >= east or south >= north:
            raise _not_covered(tiles)
        if (north - south) * (east - west) > MOST_PIXELS:
            raise BurnframeError(
                f"the grid would have {east - west:.0f} × {north - south:.0f} pixels",
                "Give a larger pixel_size, in metres, or a smaller radius, in km.",
            )
        transform = Affine(step, 0, west * step, 0, -step, north * step)
        return Grid((int(north - south), int(east - west)), crs, transform)

    def _crs(self, lon: float, lat: float) -> CRS:
        if self.crs is None:
            return CRS((32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6))
        try:
            if (crs := CRS(self.crs)).is_projected:
                return crs
        except RuntimeError:
            pass
        raise BurnframeError(f"'{self.crs}' is not a projected CRS", "Write it as EPSG:32630.")


def survey(image: Raster) -> Tiles:
    """Read a swath's coordinates once, and keep where each tile of it lies."""
    positions = Raster.from_windows(_positions, ["row", "col"], image.grid)
    found = [tile for block in image.select("lon", "lat").scan(_tiles, positions) for tile in block]
    if found:
        windows, boxes, outlines, steps = zip(*found, strict=True)
        if (np.prod(steps, axis=1) > 0).any():
            return Tiles(np.array(windows), np.array(boxes), np.vstack(outlines), np.array(steps))
    raise BurnframeError(
        "too few pixels of the swath have a longitude and a latitude to grid it",
        "Check its geolocation and --aoi.",
    )


def _positions(rows: slice, cols: slice) -> IntArray:
    return np.asarray(np.mgrid[rows, cols])


def _tiles(
    coordinates: Float32Array, positions: Float32Array
) -> list[tuple[list[int], Float64Array, Float64Array, list[float]]]:
    vectors, tiles = unit_vectors(*coordinates), []
    for top, left in product(*(range(0, size, TILE) for size in vectors.shape[:2])):
        part = np.s_[top : top + TILE, left : left + TILE]
        tile, known = vectors[part], np.isfinite(vectors[part][..., 0])
        if not known.any():
            continue
        rows, cols = (along[part][known] for along in positions)
        window = [int(end) for end in (rows.min(), rows.max(), cols.min(), cols.max())]
        points = tile[known]
        # Those that reach furthest along the tile's diagonals are its corners.
        ends = [f(rows + sign * cols) for sign in (1, -1) for f in (np.argmin, np.argmax)]
        lengths = (np.linalg.norm(np.diff(tile, axis=axis)[::3, ::3], axis=-1) for axis in (0, 1))
        steps = [float(np.median(d[d > 0])) if (d > 0).any() else math.nan for d in lengths]
        tiles.append((window, np.array([points.min(0), points.max(0)]), points[ends], steps))
    return tiles


def _block(
    swath: Raster, tiles: Tiles, grid: Grid, method: str, samples: int, rows: slice, cols: slice
) -> Float32Array:
    """Return the bands of one block, and last the `Missing` codes, NaN outside the swath."""
    height, width = rows.stop - rows.start, cols.stop - cols.start
    block = np.full((len(swath.bands) - 2, height, width), np.nan, np.float32)
    side = 512 // samples
    for top, left in product(range(0, height, side), range(0, width, side)):
        part = block[:, top : top + side, left : left + side]
        down, across = (np.indices(np.array(part.shape[1:]) * samples) + 0.5) / samples
        at = grid.xy(down + rows.start + top, across + cols.start + left, LON_LAT)
        places = unit_vectors(*at).reshape(-1, 3)
        if (window := tiles.window(places, swath.grid.shape)) is None:
            continue
        source = swath.window(*window).read()
        found = footprints.locate(unit_vectors(*source[:2]), places, tiles.reach)
        resample = footprints.bilinear if method == "bilinear" else footprints.nearest
        shape = (-1, part.shape[1], samples, part.shape[2], samples)
        part[:-1] = resample(source[2:-1], *found).reshape(shape).mean(axis=(2, 4))
        codes = footprints.nearest(source[-1:], *found).reshape(shape).max(axis=(2, 4))
        # Fill is what a gap means anyway, and as a flag it would hide the reasons found later.
        part[-1:] = np.where(codes == Missing.FILL, 0, codes)
    return block


def _any_seen(reasons: Float32Array) -> bool:
    return bool(np.isfinite(reasons).any())


def _nadir_size(scene: Scene, tiles: Tiles) -> float:
    if is_avhrr(scene.sensor):
        between_lines = EARTH_RADIUS * np.nanmedian(tiles.steps[:, 0])
        return GAC_PIXEL if between_lines > 2 * AVHRR_PIXEL else AVHRR_PIXEL
    return float(f"{tiles.pixel_size:.2g}")


def _scene_at(scene: Scene, grid: Grid) -> Scene:
    """Put the sun as seen from the grid, since a pass spans tens of degrees of it."""
    if scene.time is None or not is_avhrr(scene.sensor):
        return scene
    elevation, azimuth = sun_over(grid, scene.time)
    return replace(scene, sun_elevation=elevation, sun_azimuth=azimuth)


def _not_covered(tiles: Tiles) -> BurnframeError:
    lon, lat = lon_lat(tiles.outline)
    return BurnframeError(
        f"the swath does not cover the area: it lies within longitudes {lon.min():.2f} to "
        f"{lon.max():.2f} and latitudes {lat.min():.2f} to {lat.max():.2f}",
        "Check that the place is longitude first, or use another pass.",
    )
