"""What a run is called when the user gives no title."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import shapely

from burnframe.errors import BurnframeError
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.grid import LON_LAT
from burnframe.values.raster import Raster

# What agencies call the column of a fire's name, less its underscores.
NAME_COLUMNS = ("firename", "incidname", "incidentname", "polyincidentname", "incident", "name")
OF_A_FIRE = ("severity", "burned", "burn_date", "burned_fraction")


def title_for(inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> str:
    """Return the name in the perimeter, or else the place and date, or else nothing."""
    if name := _name_in(inputs.get("perimeter")) or _name_in(inputs.get("place")):
        return name
    values = [outputs.get("perimeter"), inputs.get("perimeter"), inputs.get("place")]
    values += [*outputs.values(), *inputs.values()]
    if not (place := next(filter(None, map(_middle, values)), "")):
        return ""
    times = (getattr(getattr(v, "scene", None), "time", None) for v in _images(inputs, outputs))
    day = inputs.get("start") or next(
        (f"{t:%Y-%m-%d}" for t in times if isinstance(t, datetime)), ""
    )
    none_found = isinstance(outline := outputs.get("perimeter"), Features) and not len(outline)
    what = "Near" if none_found or outputs.keys().isdisjoint(OF_A_FIRE) else "Fire near"
    return f"{what} {place}" + f", {day}" * bool(day)


def _images(inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> list[Any]:
    return [inputs.get("post"), inputs.get("image"), outputs.get("post")]


def _name_in(value: Any) -> str:
    if isinstance(value, Features):
        columns = {
            name.lower().replace("_", "").replace(" ", ""): name for name in value.attributes
        }
        for column in filter(None, map(columns.get, NAME_COLUMNS)):
            names = {
                str(name).strip() for name in value.attributes[column] if isinstance(name, str)
            }
            if len(names := names - {""}) == 1:
                name = names.pop()
                return name.title() if name.isupper() else name
    return ""


def _middle(value: Any) -> str:
    with suppress(BurnframeError):
        if isinstance(value, Features) and len(value):
            largest = value.take([int(np.argmax(shapely.area(value.geometry)))])
            centre = Features(shapely.centroid(largest.geometry), largest.crs).to_crs(LON_LAT)
            return _degrees(*shapely.get_coordinates(centre.geometry)[0])
        if isinstance(value, Raster | ClassMap) and value.grid.crs:
            rows, cols = value.grid.shape
            return _degrees(*map(float, value.grid.xy(rows / 2, cols / 2, LON_LAT)))
    return ""


def _degrees(lon: float, lat: float) -> str:
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):.2f}° {'NS'[int(lat < 0)]}, {abs(lon):.2f}° {'EW'[int(lon < 0)]}"
