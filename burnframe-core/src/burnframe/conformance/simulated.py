"""Simulated values for a component's ports: a small scene with a round burn in the middle."""

import inspect
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from burnframe.arrays import BoolArray
from burnframe.components.base import Component
from burnframe.components.formula import NOT_BANDS, Formula
from burnframe.components.ports import Port, ports_of, type_names
from burnframe.errors import BurnframeError
from burnframe.reference_data.comparison import compare
from burnframe.reference_data.error_matrix import ErrorMatrix
from burnframe.values.bands import THERMAL, Band, Scene
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.grid import Grid
from burnframe.values.library import Library
from burnframe.values.raster import Raster
from burnframe.values.stack import TimeStack, dated

SIDE = 48  # pixels
BURN_RADIUS = 14  # pixels
GRID = Grid((SIDE, SIDE), CRS(32610), Affine(30, 0, 500_000, 0, -30, 4_400_000))
WAVELENGTHS = {"blue": 0.48, "green": 0.56, "red": 0.65, "nir": 0.86, "swir1": 1.61, "swir2": 2.2}
BANDS = tuple(Band(name, centre, "reflectance") for name, centre in WAVELENGTHS.items())
# Made-up reflectances with the usual shapes.
SPECTRA = {
    "char": (0.04, 0.045, 0.05, 0.07, 0.13, 0.15),
    "gv": (0.03, 0.07, 0.04, 0.45, 0.18, 0.07),
    "soil": (0.10, 0.15, 0.21, 0.28, 0.38, 0.32),
}
# What a port with no annotation is taken to be.
USUAL_PORTS: dict[str, type] = {
    **dict.fromkeys(("image", "pre", "post"), Raster),
    **dict.fromkeys(("plots", "training", "reference", "perimeter"), Features),
    "map": ClassMap,
    "library": Library,
    "series": TimeStack,
}


def inputs_for(component: Component, given: Mapping[str, Any]) -> dict[str, Any]:
    """Add a value for each required port that has none; with no value at all, for the first."""
    ports = ports_of(type(component))
    wanted = [name for name, port in ports.items() if port.required and name not in given]
    if not (wanted or given):
        wanted = list(ports)[:1]
    return {**{name: _value(component, name, ports[name]) for name in wanted}, **given}


def image(*extra: str, burned: bool = True) -> Raster:
    """Mix the spectra in six bands. Each extra band is noise, in kelvin if its name is thermal."""
    rng = np.random.default_rng(int(burned))
    green = np.linspace(0.55, 0.9, SIDE) + rng.uniform(-0.1, 0.1, GRID.shape)
    char = _burn() * rng.uniform(0.7, 0.95, GRID.shape) * burned
    shares = [char, (1 - char) * green, (1 - char) * (1 - green)]
    pixels = np.tensordot(np.array(list(SPECTRA.values())).T, shares, 1)
    layers, bands = list(pixels + rng.normal(0, 0.002, pixels.shape)), list(BANDS)
    for name in extra:
        if name in THERMAL:
            layers.append(rng.uniform(298, 300, GRID.shape) + 15 * char)
            quantity = "temperature" if name == "lst" else "brightness-temperature"
        else:
            layers.append(rng.uniform(0.1, 0.4, GRID.shape))
            quantity = None
        bands.append(Band(name, quantity=quantity))
    scene = Scene("landsat-8", datetime(2020, 8 if burned else 7, 15, 19), 60, 135)
    return Raster.from_array(np.array(layers), bands, GRID, scene)


def series() -> TimeStack:
    """Make twelve summers from 2016. The fire is in that of 2020, and is overgrown in seven."""
    scene, before, after = image().scene, image(burned=False).read(), image().read()
    rng, images = np.random.default_rng(4), []
    for year in range(2016, 2028):
        char = (year >= 2020) * (1 - (year - 2020) / 7)
        pixels = char * after + (1 - char) * before + rng.normal(0, 0.002, after.shape)
        view = Raster.from_array(pixels, BANDS, GRID, scene)
        images.append(dated(view, datetime(year, 8, 15, 19)))
    return TimeStack(tuple(images))


def burn_map() -> ClassMap:
    """Map the burn, with one pixel in twenty wrong."""
    wrong = np.random.default_rng(2).random(GRID.shape) < 0.05
    return ClassMap.from_array(np.uint8(_burn() ^ wrong), {0: "unburned", 1: "burned"}, GRID)


def library() -> Library:
    """Make four spectra of each class."""
    spectra = np.repeat(list(SPECTRA.values()), 4, axis=0)
    spectra *= np.random.default_rng(3).uniform(0.9, 1.1, spectra.shape)
    return Library.from_pixels(image(), spectra, np.repeat(list(SPECTRA), 4).tolist())


def plots() -> Features:
    """Lay a lattice of points, each with its class."""
    rows, cols = np.mgrid[1:SIDE:4, 1:SIDE:4].reshape(2, -1)
    points = np.asarray(shapely.points(*GRID.xy(rows + 0.5, cols + 0.5)))
    classes = np.where(_burn()[rows, cols], "burned", "unburned")
    return Features(points, GRID.crs, {"class": classes}, "the simulated plots")


def perimeter() -> Features:
    centre = shapely.Point(*map(float, GRID.xy(SIDE / 2, SIDE / 2)))
    circle = np.array([centre.buffer(BURN_RADIUS * GRID.transform.a)])
    return Features(circle, GRID.crs, {"class": ["burned"]}, "the simulated perimeter")


def _burn() -> BoolArray:
    return np.asarray(np.hypot(*(np.indices(GRID.shape) + 0.5 - SIDE / 2)) < BURN_RADIUS)


def _value(component: Component, name: str, port: Port) -> Any:
    makers: dict[type | None, Callable[[], Any]] = {
        Raster: partial(image, *_extra_bands(component), burned=name != "pre"),
        ClassMap: burn_map,
        TimeStack: series,
        Library: library,
        Features: perimeter if name in ("perimeter", "polygons") else plots,
        ErrorMatrix: lambda: compare(burn_map(), plots()),
    }
    for kind in port.types or (USUAL_PORTS.get(name),):
        if kind in makers:
            return [makers[kind]()] if port.many else makers[kind]()
    raise BurnframeError(
        f"its port {name} takes {type_names(port.types)}, which cannot be simulated",
        f"Give a value, as in check_component(..., {name}=VALUE).",
    )


def _extra_bands(component: Component) -> list[str]:
    if not isinstance(component, Formula):
        return []
    methods = component.compute, component.survey
    asked = dict.fromkeys(n for method in methods for n in inspect.signature(method).parameters)
    return [name for name in asked if name not in (*NOT_BANDS, *WAVELENGTHS)]
