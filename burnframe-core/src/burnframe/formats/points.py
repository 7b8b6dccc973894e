"""Reading plots from a table with two columns of coordinates."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import shapely

from burnframe.components.reader import Reader
from burnframe.errors import BurnframeError, listing, suggest
from burnframe.formats.tables import SUFFIXES, read_table
from burnframe.values.cells import as_label, as_numbers
from burnframe.values.features import Features
from burnframe.values.findings import Findings
from burnframe.values.grid import LON_LAT, parse_crs

DEGREES = (("lon", "longitude", "long", "lng"), ("lat", "latitude"))
PROJECTED = (("x", "easting", "east"), ("y", "northing", "north"))


class PointTable(Reader):
    """Plots in a CSV or xlsx table. Columns `lon` and `lat`, or spelt out, mean EPSG:4326."""

    name = "point-table"
    gives = ("features",)
    generic = True

    x: str | None = None
    """The column of longitudes or eastings."""
    y: str | None = None
    """The column of latitudes or northings."""
    crs: str | int | None = None
    """Their coordinate system, such as EPSG:5070."""
    sheet: str | None = None
    """The sheet of a workbook; by default the first with data."""
    encoding: str | None = None
    """The encoding of a text file, if it is guessed wrongly."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        return path.is_file() and path.suffix.lower() in SUFFIXES

    def open(self, path: Path) -> Features:
        columns = read_table(path, self.sheet, self.encoding)
        names = self._coordinate_columns(path, columns)
        x, y = (as_numbers(columns[name], f"column '{name}' of {path}") for name in names)
        if self.crs is None and names[0] not in DEGREES[0]:
            raise BurnframeError(
                f"{path} has coordinates in '{names[0]}' and '{names[1]}' but no CRS",
                "Name it with the reader's option, as in plots.crs=EPSG:32610.",
            )
        crs = LON_LAT if self.crs is None else parse_crs(self.crs)
        points = Features(shapely.points(x, y), crs, columns, path.name)  # type: ignore[arg-type]
        if crs.is_geographic and (wild := (np.abs(x) > 360) | (np.abs(y) > 90)).any():
            swapped = not ((np.abs(y) > 360) | (np.abs(x) > 90)).any()
            raise BurnframeError(
                f"in {path}, {listing(points.take(wild).names, 3)} is not at a longitude and "
                f"latitude{': the two look swapped' if swapped else ''}",
                "Correct it, or name the columns and their CRS with the options x, y and crs.",
            )
        placed = np.isfinite(x) & np.isfinite(y)
        if not placed.any():
            raise BurnframeError(f"no row of {path} has coordinates", "Check the options x and y.")
        if not placed.all():
            unplaced = listing(points.take(~placed).names)
            Findings.current().warn(
                f"Left out rows of {path.name} with no coordinates: {unplaced}."
            )
        return points.take(placed)

    def _coordinate_columns(self, path: Path, columns: Collection[str]) -> tuple[str, str]:
        if self.x or self.y:
            x, y = as_label(self.x), as_label(self.y)
            for option, name in (("x", x), ("y", y)):
                if name not in columns:
                    raise BurnframeError(
                        f"the option {option} must name a column of {path}", suggest(name, columns)
                    )
            return x, y
        in_degrees = self.crs is None or parse_crs(self.crs).is_geographic
        for pair in (DEGREES, PROJECTED) if in_degrees else (PROJECTED, DEGREES):
            xs, ys = ([name for name in names if name in columns] for names in pair)
            if xs and ys:
                return xs[0], ys[0]
        raise BurnframeError(
            f"{path} has no columns lon and lat, only {listing(list(columns), 30)}",
            "Name the two with the reader's options, as in plots.x=east plots.y=north.",
        )
