"""The ground that is looked at, and how it widens around a fire."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from burnframe import LON_LAT, BoolArray, BurnframeError, Features, Float64Array, Grid
from burnframe_sensors.fire_scenes.burn import CELL

# Metres added to a side that must move, so that it seldom has to move again.
SLACK = 900
# A fire within this many metres of a side may run past it.
TOUCHING = 600
OUTWARDS = np.array([-1, -1, 1, 1])


@dataclass(frozen=True)
class Window:
    """West, south, east and north in metres, in the UTM zone of the place, on whole cells."""

    crs: CRS
    bounds: tuple[float, ...]

    @classmethod
    def around(cls, place: Features, margin: float) -> Self:
        lon, _ = shapely.get_coordinates(place.to_crs(LON_LAT).geometry)[0]
        crs = CRS.from_epsg(32601 + int((lon + 180) % 360 // 6))
        bounds = shapely.total_bounds(place.to_crs(crs).geometry)
        if not np.isfinite(bounds).all():
            raise BurnframeError(
                "the request is too large: the place spans much of the Earth", "Give one fire."
            )
        return cls(crs, _on_cells(bounds + OUTWARDS * (margin + SLACK)))

    @property
    def sides(self) -> tuple[float, float]:
        """The width and the height."""
        west, south, east, north = self.bounds
        return east - west, north - south

    def grid(self, cell: float = CELL) -> Grid:
        shape = round(self.sides[1] / cell), round(self.sides[0] / cell)
        return Grid(shape, self.crs, Affine(cell, 0, self.bounds[0], 0, -cell, self.bounds[3]))

    def area(self) -> Features:
        west, south, east, north = self.bounds
        box = shapely.box(west, south, east, north)
        return Features(np.array([box.segmentize(box.length / 32)]), self.crs, source="the window")

    def cells_of(self, place: Features) -> BoolArray:
        cells = np.zeros(self.grid().shape, bool)
        cells[place.pixels(self.grid())[1:]] = True
        return cells

    def fitted(self, cells: BoolArray, margin: float) -> Self:
        """Return the part of this window that holds some of its cells and a margin."""
        spare = np.maximum(self._room(cells) - margin, 0)
        return replace(self, bounds=_on_cells(self.bounds - OUTWARDS * spare))

    def widened(self, fire: BoolArray, margin: float, widest: float) -> Self:
        """Move out each side that the fire comes too near, until the window is `widest`.

        A side that it touches moves by half the window, since the fire's end is not in sight.
        """
        room, sides = self._room(fire), np.tile(self.sides, 2)
        moves = np.where(room < margin, margin - room + SLACK, 0)
        moves = np.where(room < TOUCHING, np.maximum(moves, sides / 2), moves)
        wanted = np.tile(moves[:2] + moves[2:], 2)
        moves *= np.clip((widest - sides) / np.maximum(wanted, 1), 0, 1)
        return replace(self, bounds=_on_cells(self.bounds + OUTWARDS * moves))

    def touches(self, fire: BoolArray) -> bool:
        return bool(fire.any() and self._room(fire).min() < TOUCHING)

    def _room(self, cells: BoolArray) -> Float64Array:
        """Return the metres between some cells and each side."""
        rows, cols = (np.flatnonzero(cells.any(axis=axis)) for axis in (1, 0))
        height, width = cells.shape
        spare = [cols[0], height - 1 - rows[-1], width - 1 - cols[-1], rows[0]]
        return np.multiply(CELL, spare, dtype=np.float64)


def _on_cells(bounds: Float64Array) -> tuple[float, ...]:
    ways = (math.floor, math.floor, math.ceil, math.ceil)
    return tuple(float(CELL * way(n / CELL)) for way, n in zip(ways, bounds, strict=True))
