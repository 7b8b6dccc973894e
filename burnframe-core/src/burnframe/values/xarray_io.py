"""Converting rasters to and from xarray."""

import json
import re
import uuid
from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import xarray
from affine import Affine

from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.parsing import as_label
from burnframe.values.bands import Band, Scene
from burnframe.values.classmap import ClassMap
from burnframe.values.dates import parse_date
from burnframe.values.grid import LON_LAT, Grid, parse_crs
from burnframe.values.legends import NO_DATA
from burnframe.values.raster import Raster

DETAILS = ("wavelength", "quantity", "width")
DEGREES = {"lon": "x", "longitude": "x", "lat": "y", "latitude": "y"}
# What rioxarray calls a variable whose name it does not know.
PLACEHOLDER = re.compile(r"band_(\d+|data)")


class Layer(NamedTuple):
    """A band as an array stores it: value = stored × gain[0] + gain[1]."""

    band: Band
    gain: tuple[float, float]
    named: bool


def to_xarray(raster: Raster) -> xarray.DataArray:
    """Label a raster's array with band names and the coordinates of pixel centres."""
    grid = raster.grid
    coords: dict[str, Any] = {
        "band": list(raster.names),
        "y": grid.xy(np.arange(grid.shape[0]) + 0.5, 0.5)[1],
        "x": grid.xy(0.5, np.arange(grid.shape[1]) + 0.5)[0],
    }
    for detail in DETAILS:
        coords[detail] = ("band", [getattr(band, detail) for band in raster.bands])
    attrs = {key: value for key, value in asdict(raster.scene).items() if value is not None}
    attrs["transform"] = tuple(grid.transform)[:6]
    if grid.crs is not None:
        attrs["crs"] = grid.crs.to_wkt()
    array = xarray.DataArray(raster.data, coords, ("band", "y", "x"), attrs=attrs)
    array.name = None  # it would be the Dask array's
    return array


def from_xarray(array: xarray.DataArray | xarray.Dataset, *, strict: bool = False) -> Raster:
    """Make a lazy raster in physical units, of an array or of a variable for each band.

    Parameters
    ----------
    array
        Dimensions y and x, or latitude and longitude, perhaps with band and with one time. The grid
        follows the coordinates, so a crop lands rightly. A scale, an offset and nodata in the
        attrs are applied; xarray moves those that it has applied itself to `encoding`.
    strict
        Whether to refuse numbers that a file would be refused for, or only to warn of them.
    """
    from burnframe.formats.images import in_memory

    if not isinstance(array, xarray.DataArray | xarray.Dataset):
        raise BurnframeError(
            f"from_xarray was given a {type(array).__name__}",
            "It takes an xarray DataArray or Dataset. For numpy, use Raster.from_array.",
        )
    parts = _variables(array)
    layers = [layer for part in parts for layer in _layers(part)]
    data = da.concatenate([_valid(part) for part in parts])
    tags = _tags(parts[0])
    bands = tuple(layer.band for layer in layers)
    image = Raster(data, bands, _grid(parts[0], array), _scene(parts[0]))
    unnamed = not any(layer.named for layer in layers)
    if "quantity" not in parts[0].coords:  # or else it is described already, as by `to_xarray`
        image = in_memory.named(image, unnamed, as_label(tags.get("quantity")) or None)
    convert = in_memory.in_units if strict else in_memory.in_units_or_warn
    return convert(image, [layer.gain for layer in layers], unnamed)


def image_of(array: xarray.DataArray | xarray.Dataset) -> Raster | ClassMap:
    """Make a checked raster or, if the attrs name classes, a class map."""
    image, tags = from_xarray(array, strict=True), _tags(_variables(array)[0])
    try:
        legend = tags.get("legend", {})
        legend = json.loads(legend) if isinstance(legend, str) else legend
        if not legend and "flag_values" in tags:  # the CF conventions
            names = [name.replace("_", " ") for name in tags.get("flag_meanings", "").split()]
            legend = dict(zip(np.ravel(tags["flag_values"]), names, strict=True))
        legend = {int(code): as_label(name) for code, name in legend.items()}
    except (ValueError, AttributeError, TypeError):
        raise BurnframeError(
            "the array's attrs have a legend that cannot be read",
            "Write it as attrs['legend'] = {0: 'unburned', 1: 'burned'}.",
        ) from None
    if not legend or len(image.bands) > 1:
        return image
    if not all(0 <= code < NO_DATA for code in legend):
        raise BurnframeError(
            f"the array's legend has the codes {listing(list(legend))}",
            f"Classes have codes from 0 to {NO_DATA - 1}; leave the others out.",
        )
    classes = ClassMap.from_raster(image.map(_without_no_data))
    return ClassMap(classes.codes, {**classes.legend, **legend})


def _without_no_data(codes: Any) -> Any:
    return np.where(codes == NO_DATA, np.nan, codes)


def _variables(given: xarray.DataArray | xarray.Dataset) -> list[xarray.DataArray]:
    """Return the (band, y, x) arrays of an image. A dataset's attrs hold for all of them."""
    if isinstance(given, xarray.DataArray):
        return [_upright(given)]
    if not (images := [part for part in given.data_vars.values() if part.ndim > 1]):
        raise BurnframeError("the dataset has no image", "Give it a (y, x) variable for each band.")
    return [_upright(part.assign_attrs({**given.attrs, **part.attrs})) for part in images]


def _upright(array: xarray.DataArray) -> xarray.DataArray:
    if array.dtype.kind not in "biuf" or not array.size:
        raise BurnframeError(
            f"the array has {array.size} values of type {array.dtype}",
            "Give an image of numbers. In a selection, a slice of y runs from north to south.",
        )
    array = array.rename({dim: DEGREES[str(dim)] for dim in array.dims if dim in DEGREES})
    if "variable" in array.dims and "band" not in array.dims:  # from Dataset.to_dataarray
        array = array.drop_vars("band", errors="ignore").rename(variable="band")
    others = [dim for dim in array.dims if dim not in ("band", "y", "x")]
    if not {"y", "x"} <= set(array.dims) or any(array.sizes[dim] > 1 for dim in others):
        raise BurnframeError(
            f"the array has dimensions {dict(array.sizes)}",
            "Name them band, y and x, and choose one of any other, as with .isel(time=0).",
        )
    array = array.squeeze(others)
    return (array if "band" in array.dims else array.expand_dims("band")).transpose(
        "band", "y", "x"
    )


def _tags(array: xarray.DataArray) -> dict[str, Any]:
    """Return the attrs in lower case. One that the user set comes before a file's tag."""
    ordered = sorted(array.attrs, key=lambda key: str(key).islower())
    return {str(key).lower(): array.attrs[key] for key in ordered}


def _layers(array: xarray.DataArray) -> list[Layer]:
    tags, count = _tags(array), len(array)
    labels = array["band"].values.tolist() if "band" in array.coords else [None] * count
    described: Any = tags.get("long_name")
    listed = [as_label(name) for name in described] if np.ndim(described) else []
    own = "" if PLACEHOLDER.fullmatch(own := as_label(array.name)) else own
    # Tags speak of one band only if the file had one, or if each band is a variable.
    alone = count == 1 and not listed
    layers = []
    for i, label in enumerate(labels):
        # rioxarray lists every band of the file in the attrs, even once some are selected.
        place = label - 1 if isinstance(label, int) else None
        if isinstance(label, str) and as_label(label) in listed:
            place = listed.index(as_label(label))
        name = as_label(label) if isinstance(label, str) else ""
        if not name and count == 1:
            name = own or (as_label(described) if alone else "")
        if not name and place is not None and 0 <= place < len(listed):
            name = listed[place]
        if re.fullmatch(r"(band|layer)[ _]?\d+", name) and not isinstance(label, str):
            name = ""
        number = re.sub(r"\D", "", str(array.name)) if label is None and count == 1 else label
        wavelength, quantity, width = (
            np.broadcast_to(array[key].values, count).tolist()[i]
            if key in array.coords
            else tags.get(tag)
            if alone
            else None
            for key, tag in zip(DETAILS, ("wavelength", "quantity", "fwhm"), strict=True)
        )
        wavelength, width = _number(wavelength, "wavelength"), _number(width, "width")
        if wavelength and wavelength > 100:
            wavelength, width = wavelength / 1000, width and width / 1000
        band = Band(name or f"b{number or i + 1}", wavelength, as_label(quantity) or None, width)
        scale, offset = (
            _of_band(tags, keys, place, i, count)
            for keys in (("scale_factor", "scales"), ("add_offset", "offsets"))
        )
        layers.append(Layer(band, (1.0 if scale is None else scale, offset or 0.0), bool(name)))
    return layers


def _of_band(
    tags: Mapping[str, Any], keys: tuple[str, str], place: int | None, index: int, count: int
) -> float | None:
    """Look up a band's number, which is given for all bands or for each of the file's."""
    key = keys[0] if keys[0] in tags else keys[1]
    values = np.ravel(tags.get(key, [None])).tolist()
    if len(set(values)) == 1:
        return _number(values[0], key)
    if place is not None and 0 <= place < len(values):
        return _number(values[place], key)
    if len(values) == count:
        return _number(values[index], key)
    raise BurnframeError(
        f"the array has {count} bands, and its attrs have {len(values)} {key}",
        "Give one for each band, or open the file with mask_and_scale=True.",
    )


def _number(value: Any, key: str) -> float | None:
    try:
        return None if value is None or np.isnan(number := float(value)) else number
    except (TypeError, ValueError):
        raise BurnframeError(f"the array's {key} is {value!r}", "Make it a number.") from None


def _valid(array: xarray.DataArray) -> da.Array:
    """Return a lazy float32 copy, NaN where a number is infinite or stands for no data."""
    tags = _tags(array)
    fills = [
        _number(fill, key)
        for key in ("_fillvalue", "nodata", "missing_value")
        for fill in np.ravel(tags.get(key, [])).tolist()
    ]
    if array.chunks is None:
        # Chunking first leaves a file unread until its blocks are needed.
        array = array.copy().chunk({"y": 1024, "x": 1024}, token=uuid.uuid4().hex)
    data = da.asarray(array.data)
    valid = da.isfinite(data)
    for fill in set(fills) - {None}:
        valid &= data != fill
    return da.where(valid, data, np.nan).astype(np.float32)  # type: ignore[no-any-return]


def _scene(array: xarray.DataArray) -> Scene:
    tags = _tags(array)
    for key in ("time", "platform"):  # as odc-stac and stackstac give them
        if key in array.coords and array[key].size == 1:
            tags.setdefault(key, array[key].values.flat[0])
    time = tags.get("time", tags.get("date"))
    if isinstance(time, np.datetime64):
        time = time.astype("datetime64[us]").item()
    if time is not None and not isinstance(time, datetime):
        time = parse_date(str(time), "the array's date")
    if time and time.tzinfo:
        time = time.astimezone(UTC).replace(tzinfo=None)
    sensor = tags.get("sensor", tags.get("platform"))
    return Scene(
        str(sensor) if sensor else None,
        time,
        _number(tags.get("sun_elevation"), "sun_elevation"),
        _number(tags.get("sun_azimuth"), "sun_azimuth"),
        str(tags.get("screened")).lower() in ("true", "1"),
    )


def _grid(array: xarray.DataArray, whole: xarray.DataArray | xarray.Dataset) -> Grid:
    shape = (array.sizes["y"], array.sizes["x"])
    holders = whole.variables if isinstance(whole, xarray.Dataset) else whole.coords
    mapping = next((holders[n].attrs for n in holders if "crs_wkt" in holders[n].attrs), {})
    crs = mapping.get("crs_wkt", array.attrs.get("crs"))
    if crs is None and set(whole.dims) & DEGREES.keys():
        Findings.current().assume("Took the array's latitudes and longitudes to be in WGS 84.")
        crs = LON_LAT
    if crs is None:
        return Grid(shape)
    known = Affine(*array.attrs.get("transform", (1, 0, 0, 0, -1, 0))[:6])
    if "GeoTransform" in mapping:
        known = Affine.from_gdal(*map(float, mapping["GeoTransform"].split()))
    if known.b or known.d or not {"x", "y"} <= set(array.coords):
        raise BurnframeError(
            "the array's grid is rotated, or has no coordinates x and y",
            "Resample it to a plain one, or give its file.",
        )
    x, y = (array[axis].values.astype(np.float64) for axis in "xy")
    steps = [np.diff(at) if len(at) > 1 else [step] for at, step in ((x, known.a), (y, known.e))]
    if not all(np.allclose(step, step[0], rtol=1e-3) for step in steps):
        raise BurnframeError("the array's grid is rotated or uneven", "Resample it to a plain one.")
    dx, dy = (float(np.mean(step)) for step in steps)
    return Grid(shape, parse_crs(crs), Affine(dx, 0, x[0] - dx / 2, 0, dy, y[0] - dy / 2))
