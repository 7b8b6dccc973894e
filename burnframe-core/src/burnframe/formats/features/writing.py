"""Writing features as GeoPackage, shapefile, GeoJSON, GPX, or KML with its styles."""

import shutil
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import shapely

from burnframe.errors import BurnframeError
from burnframe.formats.features.gdal_paths import JOURNALS, plain_folder
from burnframe.formats.qgis_styles import colours_of
from burnframe.values.features import Features
from burnframe.values.grid import LON_LAT

DRIVERS: dict[str, tuple[str, dict[str, Any]]] = {
    # The GDAL of many a QGIS warns of any later version.
    ".gpkg": ("GPKG", {"dataset_options": {"VERSION": "1.2"}}),
    ".shp": ("ESRI Shapefile", {"encoding": "UTF-8"}),
    ".geojson": ("GeoJSON", {"layer_options": {"RFC7946": "YES", "COORDINATE_PRECISION": "8"}}),
    ".gpx": ("GPX", {}),
}
VECTOR_SUFFIXES = (*DRIVERS, ".kml", ".kmz")
IN_DEGREES = (".geojson", ".gpx", ".kml", ".kmz")
# What GIS programs add beside a shapefile, which would be stale.
INDICES = (".qix", ".sbn", ".sbx", ".prj")


def write_features(path: Path, features: Features) -> None:
    """Write one layer, named as the file, in the format of its suffix."""
    suffix = path.suffix.lower()
    if suffix in IN_DEGREES:
        features = features.to_crs(LON_LAT)
    sizes = set(shapely.get_dimensions(features.geometry).tolist())
    if (suffix == ".gpx" and sizes - {0}) or (suffix == ".shp" and len(sizes) > 1):
        what = "only points" if suffix == ".gpx" else "one kind of shape"
        raise BurnframeError(f"a {suffix} file holds {what}", "Use .gpkg.")
    if suffix in (".kml", ".kmz"):
        return _write_kml(path, features)
    with plain_folder() as folder:
        _write_layer(
            folder / f"layer{suffix}",
            path.stem,
            _waypoints(features) if suffix == ".gpx" else features,
        )
        stale = [Path(f"{path}{end}") for end in JOURNALS]
        for file in stale + [path.with_suffix(end) for end in INDICES if suffix == ".shp"]:
            file.unlink(missing_ok=True)
        for file in folder.iterdir():
            shutil.copyfile(file, path if file.suffix == suffix else path.with_suffix(file.suffix))
    return None


def _write_layer(path: Path, layer: str, features: Features) -> None:
    import pyogrio

    driver, options = DRIVERS[path.suffix]
    columns = {
        # A GeoPackage keeps these two names for its own columns.
        f"{name}_" if name in ("fid", "geom") else name: (
            values.astype(object) if values.dtype.kind == "U" else values
        )
        for name, values in features.attributes.items()
    }
    kinds = {shape.geom_type for shape in features.geometry} or {
        "Point" if driver == "GPX" else "MultiPolygon"
    }
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(features.geometry),
            list(columns.values()),
            list(columns),
            layer=layer,
            driver=driver,
            geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
            crs=features.crs.to_wkt() if features.crs else None,
            **options,
        )


def _waypoints(points: Features) -> Features:
    """A waypoint has a name and a description, and no columns."""
    rest = {k: v for k, v in points.attributes.items() if k not in ("id", "name")}
    described = [
        ", ".join(f"{key} {text}" for key in rest if (text := _text(rest[key][row])))
        for row in range(len(points))
    ]
    return replace(
        points, attributes={"name": np.array(_names(points), str), "desc": np.array(described, str)}
    )


def _write_kml(path: Path, features: Features) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document, colours = SubElement(root, "Document"), colours_of(features)
    SubElement(document, "name").text = path.stem
    styles = {name: f"style{number}" for number, name in enumerate(colours)}
    for style, colour in [*zip(styles.values(), colours.values(), strict=True), ("outline", "")]:
        _style(SubElement(document, "Style", id=style), colour)
    schema = SubElement(document, "Schema", name="columns", id="columns")
    columns = {k: v for k, v in features.attributes.items() if k != "name"}
    for name, values in columns.items():
        kind = "double" if values.dtype.kind in "fiu" else "string"
        SubElement(schema, "SimpleField", name=name, type=kind)
    for row, (shape, name) in enumerate(zip(features.geometry, _names(features), strict=True)):
        mark = SubElement(document, "Placemark")
        SubElement(mark, "name").text = name
        style = styles[str(features.column("class")[row])] if styles else "outline"
        SubElement(mark, "styleUrl").text = f"#{style}"
        data = SubElement(SubElement(mark, "ExtendedData"), "SchemaData", schemaUrl="#columns")
        for key, values in columns.items():
            if text := _text(values[row]):
                SubElement(data, "SimpleData", name=key).text = text
        _shape(mark, shape)
    content = tostring(root, "utf-8", xml_declaration=True)
    if path.suffix.lower() == ".kml":
        path.write_bytes(content)
        return
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", content)


def _style(style: Element, colour: str) -> None:
    line, fill = SubElement(style, "LineStyle"), SubElement(style, "PolyStyle")
    SubElement(line, "color").text = "ff111111"
    SubElement(line, "width").text = "2"
    if colour:  # KML writes opacity, blue, green, red
        SubElement(fill, "color").text = f"cc{colour[5:7]}{colour[3:5]}{colour[1:3]}"
    SubElement(fill, "outline" if colour else "fill").text = "0"


def _shape(parent: Element, shape: Any) -> None:
    if hasattr(shape, "geoms"):
        several = SubElement(parent, "MultiGeometry")
        for part in shape.geoms:
            _shape(several, part)
    elif shape.geom_type == "Polygon":
        polygon, shape = SubElement(parent, "Polygon"), shapely.geometry.polygon.orient(shape)
        _shape(SubElement(polygon, "outerBoundaryIs"), shape.exterior)
        for ring in shape.interiors:
            _shape(SubElement(polygon, "innerBoundaryIs"), ring)
    else:
        places = " ".join(f"{x:.8f},{y:.8f}" for x, y in shapely.get_coordinates(shape))
        SubElement(SubElement(parent, shape.geom_type), "coordinates").text = places


def _names(features: Features) -> list[str]:
    column = next((c for c in ("name", "id", "class") if c in features.attributes), None)
    numbers = np.arange(len(features)) + 1
    return [_text(value) for value in (features.column(column) if column else numbers)]


def _text(value: Any) -> str:
    """Write a cell, without the control characters that XML cannot hold."""
    empty = value is None or value != value
    return "" if empty else "".join(c if c.isprintable() else " " for c in str(value))
