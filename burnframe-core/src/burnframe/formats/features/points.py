"""Reading plots from a table with two columns of coordinates."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from burnframe.arrays import Float64Array, StrArray
from burnframe.errors import BurnframeError, listing, suggest
from burnframe.findings import Findings
from burnframe.formats.features.degrees import as_degrees, is_angle, with_parts
from burnframe.formats.features.reader import ASK_FOR_CRS, FeatureReader, checked, without_unit
from burnframe.formats.tables.columns import SUFFIXES, read_table
from burnframe.parsing import as_label, as_numbers
from burnframe.values.features import Features
from burnframe.values.grid import LON_LAT, parse_crs, project

DEGREES = (
    *(("lon", "lat"), ("long", "lat"), ("lng", "lat"), ("longitude", "latitude")),
    *(("longitud", "latitud"), ("decimallongitude", "decimallatitude")),
)
PROJECTED = (
    *(("x", "y"), ("easting", "northing"), ("east", "north"), ("mapx", "mapy")),
    *(("pointx", "pointy"), ("utmx", "utmy"), ("utme", "utmn"), ("utmeast", "utmnorth")),
)
NAME_THEM = "Name the two with the reader's options, as in plots.x=east plots.y=north."
COLUMN = re.compile(r"\{([\w .-]+)\}")


class PointTable(FeatureReader):
    """Plots in a CSV or xlsx table. Columns `lon` and `lat`, or spelt out, mean EPSG:4326."""

    name = "point-table"

    x: str | None = None
    """The column of longitudes or eastings."""
    y: str | None = None
    """The column of latitudes or northings."""
    crs: str | int | None = None
    """Their coordinate system, such as EPSG:5070. A column in braces makes it differ by row, as
    in "{datum} / UTM zone {zone}N"."""
    sheet: str | None = None
    """The sheet of a workbook; by default the first with coordinates."""
    encoding: str | None = None
    """The encoding of a text file, if it is guessed wrongly."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        return path.is_file() and path.suffix.lower() in SUFFIXES

    def open(self, path: Path) -> Features:
        table = read_table(path, self.sheet, self.encoding, self._is_heading)
        table = self.renamed(table, path.name)
        names = self._coordinate_columns(path, table)
        degrees = self._in_angles(names, table)
        places = [f"column '{name}' of {path}" for name in names]
        try:
            if degrees:
                x = as_degrees(with_parts(table, names[0]), "longitude", places[0])
                y = as_degrees(with_parts(table, names[1]), "latitude", places[1])
            else:
                x, y = (as_numbers(table[n], at) for n, at in zip(names, places, strict=True))
        except BurnframeError as error:
            raise BurnframeError(
                error.cause, f"{error.remedy} Or name other columns with the options x, y and crs."
            ) from None
        if self.crs is None and not degrees:
            raise BurnframeError(
                f"{path} has coordinates in '{names[0]}' and '{names[1]}' but no CRS", ASK_FOR_CRS
            )
        crs = LON_LAT
        if self._by_row:
            rows = Features(np.full(len(x), None), None, table, path.name)
            x, y = _in_degrees(x, y, str(self.crs), rows)
        elif self.crs is not None:
            crs = parse_crs(self.crs)
        points = np.array(shapely.points(x, y))
        points[~(np.isfinite(x) & np.isfinite(y))] = None
        return checked(self.decoded(Features(points, crs, table, path.name)))

    def _in_angles(self, names: tuple[str, str], table: Mapping[str, list[str]]) -> bool:
        if self.crs is not None and not self._by_row:
            return bool(parse_crs(self.crs).is_geographic)
        named = _pairs(names, DEGREES) or _pairs(names[::-1], DEGREES)
        return bool(named) or all(any(map(is_angle, table[name][:100])) for name in names)

    @property
    def _by_row(self) -> bool:
        return bool(COLUMN.search(str(self.crs)))

    def _is_heading(self, names: Collection[str]) -> bool:
        if self.x and self.y:
            return as_label(self.x) in names and as_label(self.y) in names
        return bool(_pairs(names, DEGREES + PROJECTED))

    def _coordinate_columns(self, path: Path, columns: Collection[str]) -> tuple[str, str]:
        if self.x or self.y:
            x, y = as_label(self.x), as_label(self.y)
            for option, name in (("x", x), ("y", y)):
                if name not in columns:
                    raise BurnframeError(
                        f"the option {option} must name a column of {path}", suggest(name, columns)
                    )
            return x, y
        degrees, projected = _pairs(columns, DEGREES), _pairs(columns, PROJECTED)
        in_degrees = self.crs is None or (not self._by_row and parse_crs(self.crs).is_geographic)
        found = (degrees or projected) if in_degrees else (projected or degrees)
        if len(found) == 1:
            return found[0]
        if found:
            pairs = " or ".join(f"'{x}' and '{y}'" for x, y in found)
            raise BurnframeError(f"the coordinates of {path} may be in {pairs}", NAME_THEM)
        raise BurnframeError(
            f"{path} has no columns lon and lat, only {listing(list(columns), 30)}", NAME_THEM
        )


def _pairs(headings: Collection[str], pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    bare = {re.sub(r"[ _.]", "", without_unit(heading)): heading for heading in headings}
    return [(bare[x], bare[y]) for x, y in pairs if x in bare and y in bare]


def _in_degrees(
    x: Float64Array, y: Float64Array, pattern: str, rows: Features
) -> tuple[Float64Array, Float64Array]:
    """Move each row from its own CRS to longitude and latitude; NaN where that is unknown."""
    cells = {name: rows.labels(name) for name in COLUMN.findall(pattern)}
    texts = np.array([_filled(pattern, cells, row) for row in range(len(rows))])
    known = {text: crs for text in dict.fromkeys(texts.tolist()) if (crs := _exact_crs(text))}
    if not known:
        raise BurnframeError(
            f"no row of {rows.source} has a known CRS: the first has '{texts[0]}'",
            "The option crs must give a code or a full name, such as NAD83 / UTM zone 11N.",
        )
    lon, lat = np.full((2, len(rows)), np.nan)
    for text, crs in known.items():
        own = texts == text
        lon[own], lat[own] = project(x[own], y[own], crs, LON_LAT)
    if (lost := ~np.isin(texts, list(known))).any():
        unknown = [f"{rows.names[row]} ('{texts[row]}')" for row in np.flatnonzero(lost)]
        Findings.current().warn(f"In {rows.source}, the CRS is not known for {listing(unknown)}.")
    Findings.current().assume(
        f"Moved {rows.source} to WGS 84 from {listing([crs.name for crs in known.values()])}. "
        "Unless PROJ has its grid, an old datum such as NAD27 is shifted to within about 20 m."
    )
    return lon, lat


def _filled(pattern: str, cells: Mapping[str, StrArray], row: int) -> str:
    return COLUMN.sub(lambda name: re.sub(r"\.0+$", "", cells[name[1]][row]), pattern)


def _exact_crs(text: str) -> CRS | None:
    """Look up a code or a name. PROJ would also settle for a name that is only alike."""
    with suppress(BurnframeError):
        if re.fullmatch(r"([a-zA-Z]+:)?\d+", text):
            return parse_crs(text)
        if re.fullmatch(r"[\w ()/-]+", text):
            crs = parse_crs(text)
            if re.sub(r"\W", "", crs.name).lower() == re.sub(r"\W", "", text).lower():
                return crs
    return None
