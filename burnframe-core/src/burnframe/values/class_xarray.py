"""Converting class maps to and from xarray, with the legend as CF flags (CF conventions, 3.5)."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from burnframe.errors import BurnframeError
from burnframe.values.legends import NO_DATA
from burnframe.values.raster import Raster

if TYPE_CHECKING:
    import xarray


def labelled(
    codes: Raster, legend: Mapping[int, str], colours: Mapping[int, str]
) -> xarray.DataArray:
    """Return (y, x) codes, NaN where missing, which xarray would write as bytes with 255."""
    array = codes.to_xarray().isel(band=0, drop=True).rename("class")
    array.attrs |= {
        "flag_values": np.array(list(legend), np.uint8),
        "flag_meanings": " ".join(map(_one_word, legend.values())),
        "flag_colors": " ".join(colours.values()),
        "legend": json.dumps(legend),  # as text, since no file format holds a dictionary
    }
    array.encoding |= {"dtype": "uint8", "_FillValue": NO_DATA}
    return array


def codes_of(array: xarray.DataArray) -> Raster:
    """Return an array's codes as a raster, with its declared fill missing."""
    if not (hasattr(array, "dims") and hasattr(array, "dtype")):
        raise BurnframeError(
            f"a {type(array).__name__} is not an xarray.DataArray",
            "Give one variable of a Dataset, or use ClassMap.from_array for a numpy array.",
        )
    if (fill := array.attrs.get("_FillValue")) is not None:
        array = array.where(array != fill).assign_attrs(array.attrs)
    return Raster.from_xarray(array)


def legend_in(attrs: Mapping[str, Any]) -> tuple[dict[int, str], dict[int, str]]:
    """Return the names and colours of codes, from CF flags or else a `legend`; or none."""
    try:
        given = attrs.get("legend", attrs.get("LEGEND", {}))
        given = json.loads(given) if isinstance(given, str) else given
        legend = {int(code): str(name) for code, name in given.items()}
        if not {"flag_values", "flag_meanings"} <= attrs.keys():
            return legend, {}
        codes = _numbers(attrs["flag_values"])
        words = dict(zip(codes, _items(attrs["flag_meanings"]), strict=True))
    except (ValueError, TypeError, AttributeError):
        raise BurnframeError(
            "the array's legend cannot be read",
            "Give flag_meanings one word for each of flag_values, or pass the argument legend.",
        ) from None
    # The legend has the names in full, but the flags are what other programs would have changed.
    names = {c: legend[c] if _one_word(legend.get(c, "")) == w else w for c, w in words.items()}
    colours = re.findall(r"#[0-9a-fA-F]{6}\b", str(attrs.get("flag_colors", "")))
    return names, dict(zip(codes, colours, strict=True)) if len(colours) == len(codes) else {}


def _numbers(value: Any) -> list[int]:
    """Read codes, which rioxarray stores in a GeoTIFF as text such as `[0 1 2]`."""
    return [int(code) for code in _items(value.strip("[]()") if isinstance(value, str) else value)]


def _items(value: Any) -> list[Any]:
    return value.replace(",", " ").split() if isinstance(value, str) else np.ravel(value).tolist()


def _one_word(name: str) -> str:
    return re.sub(r"[^\w.+@-]", "_", name) or "unnamed"
