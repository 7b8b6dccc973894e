"""Writing each type of value to its own format."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from burnframe.components.per_date import PerDate
from burnframe.engine.scratch import cache_root
from burnframe.errors import BurnframeError
from burnframe.findings import Table
from burnframe.formats.disk_space import room_in
from burnframe.formats.features.writing import VECTOR_SUFFIXES, write_features
from burnframe.formats.foreign import classes_for, types_of
from burnframe.formats.images.checks.run import only_warning
from burnframe.formats.images.writing import write_images
from burnframe.formats.libraries.envi import write_library
from burnframe.formats.opening import FILE_TYPES, convert, read
from burnframe.formats.qgis_styles import write_style
from burnframe.formats.tables.columns import write_table
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.library import Library
from burnframe.values.raster import Raster
from burnframe.values.stack import TimeStack

SUFFIXES: dict[type, str] = {
    Raster: ".tif",
    ClassMap: ".tif",
    TimeStack: ".tif",
    Features: ".gpkg",
    Library: ".sli",
    Table: ".csv",
}


def write(path: str | Path, value: Any) -> Path:
    """Write one value in the format of its type.

    Parameters
    ----------
    path : str or path
        It may leave out the suffix: `.tif` for a raster or a class map, `.gpkg` for features,
        `.sli` for a library and `.csv` for a table. Missing folders are made. Features may
        also be `.shp`, `.geojson`, `.kmz`, `.kml` or `.gpx`, and so may a class map, as polygons.
    value : Raster, ClassMap, Features, Library or Table
        Or a path, a DataArray, a Dataset, a GeoDataFrame or a DataFrame. A DataFrame is a table,
        unless the suffix makes it plots or a library. NaN is written as no data.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> write("soot", Library([[0.04, 0.06]], ["red", "nir"], ["soot"], {"class": ["char"]})).name
    'soot.sli'
    """
    if not isinstance(path, str | os.PathLike):
        raise BurnframeError(
            f"a {type(path).__name__} is not a path", "Give text or a Path, and then the value."
        )
    path = Path(path).expanduser()
    value = _as_own(value, path.suffix.lower())
    if path.suffix.lower() in VECTOR_SUFFIXES and isinstance(value, Features | ClassMap):
        with room_in({path.parent.absolute(): "write to a larger disk"}):
            path.parent.mkdir(parents=True, exist_ok=True)
            _write_styled(path, value if isinstance(value, Features) else value.polygons())
        return path
    if (suffix := SUFFIXES.get(type(value))) is None:
        raise BurnframeError(
            f"a {type(value).__name__} has no file format",
            "Give a Raster, ClassMap, Features, Library, Table or path, or one of: "
            f"{', '.join(classes_for(list(FILE_TYPES)))}.",
        )
    # The last part of `dnbr.2020` or `cover_0.5` is no suffix.
    if path.suffix[1:2].isalpha() and path.suffix != suffix:
        raise BurnframeError(
            f"a {type(value).__name__} cannot be written as {path.suffix}", f"Use {suffix}."
        )
    name = path.name.removesuffix(suffix)
    disks = {path.parent.absolute(): "write to a larger disk"}
    if suffix == ".tif":
        disks[cache_root()] = "point BURNFRAME_CACHE at a larger disk"
    with room_in(disks):
        path.parent.mkdir(parents=True, exist_ok=True)
        return write_all(path.parent, {name: value})[0][name]


def _as_own(value: Any, suffix: str) -> Any:
    """Convert a path or another library's object. The suffix says what a table is a table of."""
    value = value.stack() if isinstance(value, PerDate) else value
    wanted = "features" if suffix in VECTOR_SUFFIXES else {".sli": "library"}.get(suffix)
    if isinstance(value, str | os.PathLike):
        return read(value, None if Path(value).suffix.lower() in (".tif", ".tiff") else wanted)
    if "library" in (types := types_of(value)):
        if wanted:
            return convert(value, [wanted])
        frame = value.reset_index() if any(value.index.names) else value
        cells = frame.astype(object).where(frame.notna(), None)
        return Table("", list(map(str, frame.columns)), cells.to_numpy().tolist())
    with only_warning():
        return convert(value, types) if types else value


def write_all(folder: Path, values: Mapping[str, Any]) -> tuple[dict[str, Path], dict[str, Any]]:
    """Write values by name. Return their files, and a thinned copy of each image."""
    paths = {name: folder / f"{name}{SUFFIXES[type(value)]}" for name, value in values.items()}
    images = {}
    for name, value in values.items():
        if isinstance(value, Features):
            _write_styled(paths[name], value)
        elif isinstance(value, Library):
            write_library(paths[name], value)
        elif isinstance(value, Table):
            write_table(paths[name], value.columns, value.rows)
        else:
            images[paths[name]] = value.to_raster() if isinstance(value, TimeStack) else value
    previews = write_images(images)
    for path, preview in previews.items():
        write_style(path, preview)
    return paths, {path.stem: preview for path, preview in previews.items()}


def _write_styled(path: Path, features: Features) -> None:
    write_features(path, features)
    if path.suffix.lower() in (".gpkg", ".shp", ".geojson"):
        write_style(path, features)
