"""Converting rasters to and from xarray."""

from dataclasses import asdict, fields
from typing import Any

import dask.array as da
import numpy as np
import xarray
from affine import Affine

from burnframe.errors import BurnframeError
from burnframe.values.bands import Band, Scene
from burnframe.values.grid import Grid, parse_crs
from burnframe.values.raster import Raster

DETAILS = ("wavelength", "quantity", "width")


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


def from_xarray(array: xarray.DataArray) -> Raster:
    """Make a raster. The grid follows the coordinates, so a cropped array lands rightly."""
    if "band" not in array.dims:
        array = array.expand_dims("band" if "band" in array.coords else {"band": [array.name or 1]})
    if set(array.dims) != {"band", "y", "x"}:
        raise BurnframeError(f"the array has dimensions {array.dims}", "Name them band, y and x.")
    array = array.transpose("band", "y", "x")
    count = len(array)
    details = [
        np.broadcast_to(array[key].values, count).tolist()
        if key in array.coords
        else [None] * count
        for key in DETAILS
    ]
    names = [
        name if isinstance(name, str) else f"b{name}" for name in array["band"].values.tolist()
    ]
    bands = tuple(Band(name.lower(), *rest) for name, *rest in zip(names, *details, strict=True))
    scene = Scene(**{key.name: array.attrs.get(key.name, key.default) for key in fields(Scene)})
    data = da.asarray(array.where(np.isfinite(array)).data)
    return Raster(data, bands, _grid(array), scene)


def _grid(array: xarray.DataArray) -> Grid:
    shape = (array.sizes["y"], array.sizes["x"])
    crs = array.attrs.get("crs")
    if "spatial_ref" in array.coords:
        crs = array["spatial_ref"].attrs.get("crs_wkt", crs)
    if crs is None:
        return Grid(shape)
    known = Affine(*array.attrs.get("transform", (1, 0, 0, 0, -1, 0))[:6])
    x, y = array["x"].values, array["y"].values
    steps = [np.diff(at) if len(at) > 1 else [step] for at, step in ((x, known.a), (y, known.e))]
    if known.b or known.d or not all(np.allclose(step, step[0], rtol=1e-3) for step in steps):
        raise BurnframeError("the array's grid is rotated or uneven", "Resample it to a plain one.")
    dx, dy = (float(np.mean(step)) for step in steps)
    return Grid(shape, parse_crs(crs), Affine(dx, 0, x[0] - dx / 2, 0, dy, y[0] - dy / 2))
