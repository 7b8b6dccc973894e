"""The area of each class in each zone, such as a watershed, an owner's land or a stand."""

from functools import partial
from typing import Any

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray

from burnframe import (
    BURN_CLASSES,
    AreaUnit,
    BurnframeError,
    ClassMap,
    Component,
    Features,
    Float32Array,
    Float64Array,
    Table,
    area_text,
    hectares_on_and_off,
    listing,
    pixel_places,
)

NO_DATA = 255
# Pixels. Zones are moved by this, so that no centre of a pixel lies on an edge that two share.
HAIR = (1.3e-6, 0.7e-6)
NOTABLE = 0.005  # of the burn, outside every zone or in two


class ZoneAreas(Component):
    """Hectares of each class in each zone. A pixel is in the zones that hold its centre."""

    name = "zone-areas"
    kind = "validator"

    column: str = "name"
    """The column that names the zones. Polygons that share a name are one zone."""

    def __call__(self, map: ClassMap, zones: Features) -> Table:
        """Sum the ground area of the pixels in each zone.

        Parameters
        ----------
        map : ClassMap
            With a CRS.
        zones : Features
            Polygons.

        Returns
        -------
        Table
            A row for each zone: its `name`, the hectares of each class, and those `not mapped`,
            which are hidden or off the map.
        """
        names, shapes = self._named(zones)
        on_grid = Features(shapes, zones.crs, source=zones.source).in_pixels(map.grid)
        frame = shapely.box(0, 0, *map.grid.shape[::-1])
        if not shapely.intersects(on_grid, frame).any():
            raise BurnframeError(
                f"no zone of {zones.source} is on the map", "Check their place and their CRS."
            )
        on_grid = shapely.transform(on_grid, lambda xy: xy + HAIR)
        parts = map.codes.scan(partial(_tally, on_grid), pixel_places(map.grid), map.codes.areas())
        areas, covered = np.zeros((len(names), NO_DATA + 1)), np.sum([p[2] for p in parts], axis=0)
        for members, own, _ in parts:
            areas[members] += own
        for zone in np.flatnonzero(~shapely.covers(frame.buffer(0.01), on_grid)):
            areas[zone, NO_DATA] += hectares_on_and_off(
                Features(shapes[[zone]], zones.crs), map.grid
            )[1]
        columns = [*map.legend.values(), "not mapped"]
        table = areas[:, [*map.legend, NO_DATA]]
        self.findings.record(
            hectares={
                name: dict(zip(columns, row, strict=True))
                for name, row in zip(names, table.tolist(), strict=True)
            }
        )
        self._report(map, names, table, covered)
        rows = [[name, *row] for name, row in zip(names, table.round(4).tolist(), strict=True)]
        return Table("Hectares by zone", ["name", *columns], rows)

    def _named(self, zones: Features) -> tuple[list[str], NDArray[Any]]:
        if self.column not in zones.attributes:
            raise BurnframeError(
                f"{zones.source} has no column '{self.column}'",
                f"Say which names the zones, as in zones.columns.name=OWNER. It has "
                f"{listing(list(zones.attributes)) or 'no column'}.",
            )
        if not (shapely.area(zones.geometry) > 0).all():
            raise BurnframeError(f"{zones.source} has points or lines", "Give zones as polygons.")
        groups: dict[str, list[int]] = {}
        for row, value in enumerate(zones.column(self.column).tolist()):
            whole = isinstance(value, float) and value.is_integer()
            name = "" if value is None or value != value else str(int(value) if whole else value)
            groups.setdefault(name.strip() or "(no name)", []).append(row)
        shapes = [
            shapely.union_all(shapely.make_valid(zones.geometry[rows])) for rows in groups.values()
        ]
        return list(groups), np.array(shapes, object)

    def _report(
        self, map: ClassMap, names: list[str], table: Float64Array, covered: Float64Array
    ) -> None:
        """`covered` is the area of each code that is in no zone, in one, and in several."""
        burn = set(map.legend.values()) <= BURN_CLASSES.keys()
        kept = [i for i, name in enumerate(map.legend.values()) if name != "unburned" or not burn]
        totals, unit = table[:, kept].sum(axis=1), AreaUnit.current()
        outside, _, twice = by_cover = covered[:, np.array(list(map.legend))[kept]].sum(axis=1)
        what = "burned" if burn else "mapped"
        self.findings.record(outside_hectares=outside, shared_hectares=twice)
        if twice > NOTABLE * by_cover.sum():
            self.findings.warn(
                f"The zones overlap on {area_text(twice)} of {what} ground, which counts in each."
            )
        classes = [list(map.legend.values())[i] for i in kept]
        order = [zone for zone in np.argsort(-totals, kind="stable") if totals[zone]]
        rows = [
            [names[zone], *(unit.number(a) for a in (totals[zone], *table[zone, [*kept, -1]]))]
            for zone in order
        ]
        caption = f"{len(names) - len(order):,} more zones have no {what} ground. " * (
            len(order) < len(names)
        )
        caption += f"{area_text(outside)} of {what} ground is in no zone." * bool(outside)
        columns = ["Zone", *(name.capitalize() for name in (f"all {what}", *classes, "not mapped"))]
        self.findings.show(Table(f"{unit.heading} by zone", columns, rows, caption), key=True)


def _tally(
    zones: NDArray[Any], codes: Float32Array, where: Float32Array, areas: Float32Array
) -> tuple[list[int], Float64Array, Float64Array]:
    """Return the zones in a block and their hectares by code, and those by the count of zones."""
    from rasterio.features import rasterize

    (top, left), (height, width) = where[:, 0, 0].astype(int).tolist(), codes.shape[1:]
    values, ground = (
        np.nan_to_num(codes[0], nan=NO_DATA).astype(np.intp),
        areas[0] / np.float64(1e4),
    )
    corner, count = np.array([left, top, left, top]), np.zeros((height, width), np.intp)
    bounds = np.clip(np.nan_to_num(shapely.bounds(zones)) - corner, 0, [width, height] * 2)
    members, sums = [], []
    for zone in np.flatnonzero((bounds[:, 2:] > bounds[:, :2]).all(axis=1)).tolist():
        (col, row), stops = (
            np.floor(bounds[zone, :2]).astype(int),
            np.ceil(bounds[zone, 2:]).astype(int),
        )
        window = slice(row, stops[1]), slice(col, stops[0])
        moved = Affine.translation(left + col, top + row)
        inside = rasterize([zones[zone]], values[window].shape, transform=moved, dtype="uint8") > 0
        count[window] += inside
        members.append(zone)
        sums.append(np.bincount(values[window][inside], ground[window][inside], NO_DATA + 1))
    cells = np.minimum(count, 2) * (NO_DATA + 1) + values
    by_cover = np.bincount(cells.ravel(), ground.ravel(), 3 * (NO_DATA + 1)).reshape(3, -1)
    return members, np.reshape(sums, (-1, NO_DATA + 1)), by_cover.astype(np.float64)
