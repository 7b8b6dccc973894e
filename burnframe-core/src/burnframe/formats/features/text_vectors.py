"""GeoJSON and KML. GDAL would follow the addresses that either may hold, so they are read here."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from burnframe.errors import BurnframeError
from burnframe.formats.text import read_text
from burnframe.parsing import as_label

DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


class Layer(NamedTuple):
    """Geometries (None where one is missing), columns by lower-case name, and the CRS."""

    geometry: list[Any]
    columns: dict[str, Any]
    crs: str | None


@np.errstate(all="ignore")  # a shape with NaN in it is left out later
def read_geojson(path: Path) -> Layer:
    try:
        root = json.loads(read_text(path))
        features = root["features"] if root["type"].lower() == "featurecollection" else [root]
        features = [f if f["type"].lower() == "feature" else {"geometry": f} for f in features]
        geometry = [shape(f["geometry"]) if f.get("geometry") else None for f in features]
        rows = [
            ({"id": f["id"]} if "id" in f else {}) | (f.get("properties") or {}) for f in features
        ]
        crs = root.get("crs") or {"properties": {"name": "EPSG:4326"}}
        name = str(crs["properties"].get("name", "")).replace("OGC:1.3:CRS84", "EPSG::4326")
        return Layer(geometry, _columns(rows), name or None)
    except (*DAMAGE, ShapelyError) as error:
        raise BurnframeError(
            f"{path.name} is not GeoJSON: {_fault(error)}",
            "Export it again as GeoJSON or GeoPackage.",
        ) from None


@np.errstate(all="ignore")
def read_kml(path: Path) -> Layer:
    """Read every folder. The columns are `name`, `folder` and those of ExtendedData."""
    try:
        # Expat fetches no entity, and limits their expansion.
        root = ElementTree.fromstring(read_text(path).strip())
        marks = list(_placemarks(root, ""))
        geometry = [shapely.GeometryCollection(list(_shapes(mark))) for mark, _ in marks]
    except (*DAMAGE, ShapelyError, ElementTree.ParseError) as error:
        raise BurnframeError(
            f"{path.name} is not KML: {_fault(error)}", "Export it again as KML or GeoPackage."
        ) from None
    rows = [
        {"name": mark.findtext("{*}name", "").strip(), "folder": folder}
        | {data.get("name"): data.findtext("{*}value") for data in mark.iterfind(".//{*}Data")}
        | {data.get("name"): data.text for data in mark.iterfind(".//{*}SimpleData")}
        for mark, folder in marks
    ]
    return Layer(geometry, _columns(rows), "EPSG:4326")


def _fault(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"it breaks off or has a fault at line {error.lineno}, column {error.colno}"
    if isinstance(error, ElementTree.ParseError):
        return f"it breaks off or has a fault at line {error.position[0]}"
    if isinstance(error, KeyError):
        return f"a part of it lacks {error}"
    return "a feature or its coordinates are malformed"


def _columns(rows: list[dict[Any, Any]]) -> dict[str, list[Any]]:
    """Make columns of numbers, NaN where there is none, or else of text."""
    rows = [{as_label(key): cell for key, cell in row.items()} for row in rows]
    columns: dict[str, list[Any]] = {}
    for name in dict.fromkeys(key for row in rows for key in row):
        cells = [row.get(name) for row in rows]
        if all(cell is None or type(cell) in (int, float) for cell in cells):
            columns[name] = [float("nan") if cell is None else cell for cell in cells]
        else:
            columns[name] = ["" if cell is None else str(cell) for cell in cells]
    return columns


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for child in parent:
        tag = child.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield child, folder
        elif tag in ("Folder", "Document"):
            yield from _placemarks(child, child.findtext("{*}name", folder).strip())


def _shapes(mark: Element) -> Iterator[Any]:
    for polygon in mark.iterfind(".//{*}Polygon"):
        outer = _places(polygon.find("{*}outerBoundaryIs"))
        holes = polygon.iterfind("{*}innerBoundaryIs/{*}LinearRing")
        yield shapely.Polygon(outer, [_places(hole) for hole in holes])
    for line in mark.iterfind(".//{*}LineString"):
        yield shapely.LineString(_places(line))
    for point in mark.iterfind(".//{*}Point"):
        yield shapely.MultiPoint(_places(point))


def _places(element: Element | None) -> list[tuple[float, float]]:
    text = "" if element is None else element.findtext(".//{*}coordinates", "")
    triples = (word.split(",") for word in re.sub(r" ?, ?", ",", " ".join(text.split())).split())
    return [(float(lon), float(lat)) for lon, lat, *_ in triples]
