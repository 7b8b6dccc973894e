"""Taking the objects of xarray, geopandas and pandas, with the checks that their files would get.

None of those libraries is imported here: whoever has such an object has imported its library.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from burnframe.components.options import build
from burnframe.errors import BurnframeError
from burnframe.formats.features.outlines import with_outlines_filled
from burnframe.formats.features.points import PointTable
from burnframe.formats.features.reader import checked
from burnframe.formats.features.vectors import VectorFile, _mended
from burnframe.formats.libraries.table import LibraryTable
from burnframe.values.features import Features
from burnframe.values.library import Library

# The types of input that each class can be. A GeoDataFrame is a DataFrame too, so it comes first.
CLASSES = {
    ("xarray", "DataArray"): ("raster", "map"),
    ("xarray", "Dataset"): ("raster", "map"),
    ("geopandas", "GeoDataFrame"): ("features",),
    ("geopandas", "GeoSeries"): ("features",),
    ("pandas", "DataFrame"): ("features", "library"),
}
OPTIONS_IN_ATTRS = "Those of a DataFrame go in its attrs, as in frame.attrs['crs'] = 32610."


def types_of(value: Any) -> tuple[str, ...]:
    """Return the types of input that an object of another library can be; none for any other."""
    for (module, name), types in CLASSES.items():
        if isinstance(value, getattr(sys.modules.get(module), name, ())):
            return types
    return ()


def classes_for(types: Sequence[str]) -> list[str]:
    """Name the classes of other libraries that can be one of these types of input."""
    return [" ".join(name) for name, own in CLASSES.items() if set(own) & set(types)]


def from_foreign(value: Any, types: Sequence[str]) -> Any:
    """Convert an object for which `types_of` has one of `types`."""
    if "raster" in (own := types_of(value)):
        from burnframe.values.xarray_io import image_of

        return image_of(value)
    if "library" not in own:
        return _from_geopandas(value)
    return _from_table(value, PointTable if "features" in types else LibraryTable)


def _from_geopandas(frame: Any) -> Features:
    features = Features.from_geopandas(frame)
    if not len(features):
        raise BurnframeError(f"{features.source} is empty", "Check how its rows were chosen.")
    geometry = np.array([_mended(shape) for shape in features.geometry], object)
    columns = VectorFile().renamed(features.attributes, features.source)
    return checked(with_outlines_filled(replace(features, geometry=geometry, attributes=columns)))


def _from_table(frame: Any, reader: type[PointTable | LibraryTable]) -> Features | Library:
    """Read a DataFrame as its CSV file would be read, so that one set of rules holds for both."""
    if any(frame.index.names):
        frame = frame.reset_index(drop=frame.index.name in frame.columns)
    elif frame.index.dtype.kind == "f" and reader is LibraryTable:
        frame = frame.reset_index(names="wavelength")
    elif frame.index.dtype.kind == "O" and frame.index.nlevels == 1 and "name" not in frame.columns:
        frame = frame.reset_index(names="name")
    options = {key: value for key, value in frame.attrs.items() if key in reader.model_fields}
    with TemporaryDirectory() as folder:
        path = Path(folder, "the DataFrame")
        path.write_text("sep=,\n" + frame.to_csv(index=False, lineterminator="\n"), "utf-8")
        try:
            return build(reader, options).open(path)
        except BurnframeError as error:
            remedy = f"{error.remedy} {OPTIONS_IN_ATTRS}" if "option" in error.remedy else None
            cause = error.cause.replace(str(path), path.name)
            raise BurnframeError(cause, remedy or error.remedy) from None
