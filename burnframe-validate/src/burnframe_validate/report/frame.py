"""The frame of a picture: a small north-up grid, and what an image or features look like on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from affine import Affine
from pyproj import Geod

from burnframe import LON_LAT, ClassMap, Features, Float32Array, Grid, Raster

EARTH = Geod(ellps="WGS84")
# Around a fire: this share of its length, and at least so many pixels.
MARGIN, LEAST_MARGIN = 0.2, 30


class ScaleBar(NamedTuple):
    """A round distance, and the share of the picture's width that it spans."""

    label: str
    share: float


class Outline(NamedTuple):
    """SVG paths of features, in the pixels of a frame."""

    label: str
    lines: str
    dots: str
    shapes: int


@dataclass(frozen=True)
class Frame:
    """Where a picture looks.

    Attributes
    ----------
    grid
        Its pixels, with east to the right and north up.
    aspect
        Its width over its height, on the ground.
    scale
        None where the ground is unknown.
    north
        Degrees clockwise from up to true north, at the middle.
    middle
        The latitude and longitude there.
    metres
        Its width on the ground.
    """

    grid: Grid
    aspect: float
    scale: ScaleBar | None = None
    north: float = 0.0
    middle: str = ""
    metres: float = 0.0

    @classmethod
    def around(cls, grid: Grid, most: int) -> Frame:
        """Frame a whole grid in at most `most` pixels a side."""
        height, width = grid.shape
        if grid.crs is None:
            rows, cols = _reduced(height, width, most)
            return cls(
                Grid((rows, cols), None, Affine.scale(width / cols, height / rows)), width / height
            )
        x, y = grid.xy([0, 0, height, height], [0, width, 0, width])
        t = grid.transform
        rows, cols = _reduced(
            np.ptp(y) / math.hypot(t.d, t.e), np.ptp(x) / math.hypot(t.a, t.b), most
        )
        upright = Affine(np.ptp(x) / cols, 0, x.min(), 0, -np.ptp(y) / rows, y.max())
        shown = Grid((rows, cols), grid.crs, upright)
        lon, lat = shown.xy(
            rows / 2 - np.array([0, 0, 0.5]), cols / 2 + np.array([0, 0.5, 0]), LON_LAT
        )
        _, _, across = EARTH.inv(lon[0], lat[0], lon[1], lat[1])
        bearing, _, up = EARTH.inv(lon[0], lat[0], lon[2], lat[2])
        if not (across > 0 and up > 0):
            return cls(shown, cols / rows)
        aspect, scale = across * cols / (up * rows), scale_bar(2 * across * cols)
        middle = _place(float(lon[0]), float(lat[0]))
        return cls(shown, aspect, scale, -bearing, middle, 2 * across * cols)

    def pixels(self, image: Raster) -> Float32Array:
        """Return (band, y, x): the pixel under each of the frame's, taken block by block."""
        window = image.grid.under(self.grid) if self.grid.crs and image.grid.crs else None
        if window and image.grid.window(*window).matches(self.grid):
            return image.window(*window).read()
        rows, cols = self.grid.xy(*(np.indices(self.grid.shape).reshape(2, -1) + 0.5))[::-1]
        if self.grid.crs is not None:
            rows, cols = image.grid.position(cols, rows, self.grid.crs)
        return image.at(rows, cols).T.reshape(-1, *self.grid.shape)

    def outline(self, label: str, features: Features) -> Outline:
        """Trace the features that lie in the frame."""
        shapes = shapely.get_parts(shapely.get_parts(features.in_pixels(self.grid)))
        shapes = shapes[shapely.intersects(shapes, shapely.box(0, 0, *self.grid.shape[::-1]))]
        size = shapely.get_dimensions(shapes)
        edges = shapely.get_parts([*shapes[size == 1], *shapely.boundary(shapes[size == 2])])
        lines = "".join(
            _path(edge) for edge in shapely.simplify(edges, max(self.grid.shape) / 2000)
        )
        dots = "".join(f"{_path(point)}h0" for point in shapes[size == 0])
        return Outline(label, lines, dots, len(shapes))


def around_fire(image: Raster | ClassMap, whole: Grid | None = None) -> Grid:
    """Return the part of a map's grid that holds its burn and a margin, or else all of it.

    `whole` is the grid at full size, if the map is a thinned copy.
    """
    grid = whole or image.grid
    if not (isinstance(image, ClassMap) and image.legend.get(0) == "unburned" and grid.crs):
        return grid
    if not (burned := image.codes.read()[0] > 0).any():
        return grid
    spans = []
    for axis, size in zip((1, 0), grid.shape, strict=True):
        along = np.flatnonzero(burned.any(axis=axis))[[0, -1]] + [0, 1]
        spans.append(along * size / burned.shape[1 - axis])
    margin = max(MARGIN * max(np.ptp(span) for span in spans), LEAST_MARGIN)
    rows, cols = (
        slice(max(int(low - margin), 0), min(math.ceil(high + margin), size))
        for (low, high), size in zip(spans, grid.shape, strict=True)
    )
    return grid.window(rows, cols)


def scale_bar(width: float) -> ScaleBar:
    """Choose 1, 2 or 5 times a power of ten, up to a third of a width in metres."""
    power = 10.0 ** math.floor(math.log10(width / 3))
    length = max(step * power for step in (0.5, 1, 2, 5) if step * power <= width / 3)
    return ScaleBar(f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m", length / width)


def _place(lon: float, lat: float) -> str:
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):.3f}° {'NS'[lat < 0]}, {abs(lon):.3f}° {'EW'[lon < 0]}"


def _reduced(rows: float, cols: float, most: int) -> tuple[int, int]:
    step = max(rows / most, cols / most, 1)
    return max(round(rows / step), 1), max(round(cols / step), 1)


def _path(shape: Any) -> str:
    return "M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in shapely.get_coordinates(shape))
