"""Reading and writing vector files."""

import re
import shutil
import warnings
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from burnframe.errors import BurnframeError, listing, suggest
from burnframe.formats.archives import open_zip
from burnframe.formats.features.gdal_paths import SIDECARS, plain_folder, plain_path
from burnframe.formats.features.outlines import with_outlines_filled
from burnframe.formats.features.reader import FeatureReader, checked
from burnframe.formats.features.text_vectors import Layer, read_geojson, read_kml
from burnframe.formats.text import read_text
from burnframe.parsing import as_label
from burnframe.values.features import Features
from burnframe.values.grid import parse_crs

TEXT = {".geojson": read_geojson, ".json": read_geojson, ".kml": read_kml}
# GDAL goes by content, not by suffix, and some of its formats point to other files or to servers.
SIGNATURES = {
    ".gpkg": rb"SQLite format 3\x00",
    ".shp": rb"\x00\x00\x27\x0a",
    ".fgb": rb"fgb\x03fgb",
    ".gpx": rb"<gpx[\s>]",
    ".gdb": rb"[\x03\x04]\x00\x00\x00",
}
POINTERS = re.compile(
    rb"<OGR\w+DataSource|gdal_streamed_alg|WFS_Capabilities|opengis.net/gml", re.I
)
FILES = {*TEXT, *SIGNATURES} - {".gdb"}
ARCHIVES = (".zip", ".kmz")
# What may stand before the root of an XML file.
PROLOG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^<>\[]*>)*+", re.DOTALL)
# GDAL gives the vertices of a GPX file's lines again, as layers of their own.
VERTICES = ("route_points", "track_points")
# The table of contents of a File Geodatabase, which is a folder.
CATALOGUE = "a00000001.gdbtable"
# No coordinate in any unit is this large; a shapefile's -1e38 for none is.
FARTHEST = 1e12
MOST_UNPACKED = 2_000_000_000  # bytes, of a zipped file


class VectorFile(FeatureReader):
    """Features in a GeoPackage, shapefile, geodatabase, GeoJSON, KML or GPX file."""

    name = "vector-file"

    layer: str | None = None
    """The layer to read, where the file has several; in a KML file, the one folder to keep."""
    crs: str | int | None = None
    """The coordinate system, if the file lacks it or has it wrong."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        if path.is_dir():
            return (path / CATALOGUE).is_file()
        return path.is_file() and path.suffix.lower() in (*FILES, *ARCHIVES)

    def open(self, path: Path) -> Features:
        if path.is_file() and path.suffix.lower() in ARCHIVES:
            with plain_folder() as folder:
                layer = _read(*_unpack(path, folder, self.layer))
        else:
            layer = _read(path, self.layer)
        crs = parse_crs(given) if (given := self.crs or layer.crs) else None
        # A GeoPackage has to name a CRS, even where there is none.
        if crs and (crs.is_engineering or crs.name.lower().startswith("undefined")):
            crs = None
        geometry = np.array([_mended(shape) for shape in layer.geometry], object)
        features = Features(geometry, crs, self.renamed(layer.columns, path.name), path.name)
        return with_outlines_filled(checked(self.decoded(features)))


def _read(path: Path, layer: str | None) -> Layer:
    suffix = path.suffix.lower()
    if path.is_dir() and suffix != ".gdb":  # GDAL knows a geodatabase by its name
        with plain_folder() as folder:
            return _read_with_gdal(shutil.copytree(path, folder / "renamed.gdb"), layer)
    if suffix == ".gpx":  # GDAL looks for the root near the top, and knows few encodings
        text = read_text(path)
        with plain_folder() as folder:
            (folder / path.name).write_text(PROLOG.sub("", text, count=1), "utf-8")
            return _read_with_gdal(folder / path.name, layer)
    if suffix not in TEXT:
        return _read_with_gdal(path, layer)
    whole = TEXT[suffix](path)
    if layer is None or suffix != ".kml" or not whole.geometry:
        return whole
    folders = whole.columns["folder"]
    keep = np.array(folders) == _chosen(path, list(dict.fromkeys(folders)), layer)
    columns = {name: np.array(cells)[keep] for name, cells in whole.columns.items()}
    return Layer(list(np.array(whole.geometry)[keep]), columns, whole.crs)


def _read_with_gdal(path: Path, layer: str | None) -> Layer:
    import pyogrio

    try:
        with (path / CATALOGUE if path.is_dir() else path).open("rb") as file:
            head = file.read(8192)
        suffix = path.suffix.lower()
        if not re.match(SIGNATURES.get(suffix, b"(?!)"), head) or POINTERS.search(
            head.split(b"\0")[0]
        ):
            raise BurnframeError(
                f"{path.name} is not the {suffix} file that its name says",
                "Export it again as a GeoPackage.",
            )
        with warnings.catch_warnings(action="ignore"), plain_path(path) as plain:
            names = [name for name, kind in pyogrio.list_layers(plain) if kind]
            if layer is None and len(names) > 1:
                names = [name for name in names if name not in VERTICES and _in_use(plain, name)]
            layer = _chosen(path, names, layer)
            meta, _, wkb, columns = pyogrio.raw.read(plain, layer=layer, force_2d=True)
    except (RuntimeError, OSError, ValueError) as error:
        raise BurnframeError(
            f"cannot read {path.name}: {error}",
            "Check that it is whole; a shapefile needs its .shx and .dbf beside it.",
        ) from None
    named = dict(zip(map(as_label, meta["fields"]), columns, strict=True))
    with np.errstate(invalid="ignore"):  # a shape with NaN in it is left out later
        return Layer(list(shapely.from_wkb(wkb, on_invalid="ignore")), named, meta["crs"])


def _in_use(path: Path, layer: str) -> bool:
    import pyogrio

    return bool(len(pyogrio.raw.read(path, layer=layer, columns=[], max_features=1)[2]))


def _unpack(path: Path, folder: Path, layer: str | None) -> tuple[Path, str | None]:
    """Copy one dataset from any folder of an archive; return it, and the layer still to choose."""
    with open_zip(path, MOST_UNPACKED) as archive:
        members = {PurePosixPath(name.replace("\\", "/")): name for name in archive.namelist()}
        # macOS adds a hidden twin of each file.
        found = [
            member
            for member in members
            if member.suffix.lower() in FILES and not member.name.startswith(".")
        ]
        bases = [member.parent for member in members if member.name == CATALOGUE]
        found += bases
        found = [member for member in found if member.suffix.lower() != ".json"] or found
        unique = len({member.stem for member in found}) == len(found)
        datasets = {member.stem if unique else str(member): member for member in found}
        main = found[0] if len(found) == 1 else datasets[_chosen(path, list(datasets), layer)]
        stem = re.sub(r"[^\w -]", "_", main.stem) or "unnamed"
        target = folder / f"{stem}{'.gdb' if main in bases else main.suffix.lower()}"
        for member, name in members.items():
            suffix = member.suffix.lower()
            beside = member.parent == main.parent and member.stem.lower() == main.stem.lower()
            if main in bases:
                if member.parent != main or not re.fullmatch(r"\w[\w.]*", member.name):
                    continue
                target.mkdir(exist_ok=True)
                copied = target / member.name
            elif member == main or (beside and suffix in SIDECARS):
                copied = folder / f"{stem}{suffix}"
            else:
                continue
            with archive.open(name) as source, copied.open("wb") as copy:
                shutil.copyfileobj(source, copy)
    return target, None if layer in datasets else layer


def _chosen(path: Path, layers: list[str], layer: str | None) -> str:
    if not layers:
        raise BurnframeError(f"{path.name} has no points or polygons", "Check the file.")
    if layer in layers or (layer is None and len(layers) == 1):
        return layer or layers[0]
    if layer:
        raise BurnframeError(f"{path.name} has no layer '{layer}'", suggest(layer, layers))
    raise BurnframeError(
        f"{path.name} has {len(layers)} layers of features",
        f"Choose one with the reader's option layer: {listing(layers)}. "
        "For --aoi, save the layer as a file of its own.",
    )


def _mended(shape: Any) -> Any:
    """Return a valid flat geometry of one kind: a collection's polygons, if it has any."""
    if not shape or not (np.abs(shapely.get_coordinates(shape)) < FARTHEST).all():
        return None
    shape = shapely.force_2d(shape)
    if shape.is_valid and shape.geom_type != "GeometryCollection":
        return shape
    # Part by part, since mending the whole would cut out the places where two parts overlap.
    parts = _parts(shapely.make_valid(_parts(shape)))
    dimensions = shapely.get_dimensions(parts)
    return shapely.union_all(parts[dimensions == dimensions.max()])


def _parts(shapes: Any) -> Any:
    parts = shapely.get_parts(shapes)
    nested = (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any()
    return _parts(parts) if nested else parts[~shapely.is_empty(parts)]
