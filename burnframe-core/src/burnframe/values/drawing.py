"""Drawing rasters, class maps, libraries and features on matplotlib's axes."""

from collections.abc import Iterable, Sequence
from functools import singledispatch
from itertools import cycle
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray
from pyproj import CRS

from burnframe.arrays import Float32Array
from burnframe.errors import BurnframeError, listing
from burnframe.values.classmap import ClassMap
from burnframe.values.colours import bands_for_the_eye, colour_composites, colour_scale
from burnframe.values.features import Features
from burnframe.values.grid import Grid
from burnframe.values.legends import BURN_CLASSES, NO_DATA, OTHER_COLOURS
from burnframe.values.library import Library
from burnframe.values.raster import Raster

MOST_PIXELS = 1500  # along a side
MOST_IN_LEGEND = 20
MOST_SPECTRA = 2000
# Hatching, since any plain colour could be taken for a value.
NO_DATA_STYLE: dict[str, Any] = {"fc": "white", "ec": "#999999", "hatch": "////", "lw": 0}

Entries = list[tuple[str, Artist]]
# What is on each of the axes: the coordinate system of its map, and its legend.
_systems: WeakKeyDictionary[Axes, CRS | None] = WeakKeyDictionary()
_legends: WeakKeyDictionary[Axes, dict[str, Artist]] = WeakKeyDictionary()


@singledispatch
def draw(value: object, ax: Axes, **options: Any) -> None:
    """Draw a value. `Displayed.plot` describes the options."""
    raise TypeError(f"a {type(value).__name__} cannot be drawn")


@draw.register
def _raster(
    raster: Raster, ax: Axes, bands: str | int | Sequence[str | int] | None = None, **options: Any
) -> None:
    bands = bands_for_the_eye(raster.bands) if bands is None else bands
    shown = raster.select(*([bands] if isinstance(bands, str | int) else bands))
    if len(shown.bands) not in (1, 3):
        raise BurnframeError(
            f"{len(shown.bands)} bands cannot be drawn at once",
            "Give one, or three for red, green and blue.",
        )
    pixels = _thinned(shown)
    gaps = bool(np.isnan(pixels).any())
    if len(pixels) == 3:
        _image(ax, colour_composites([pixels])[0], raster.grid, gaps, options)
        ax.set_title(f"{listing(shown.names)} as red, green, blue", parse_math=False)
    else:
        scale = colour_scale(pixels[0], shown.bands[0])
        ends = {} if "norm" in options else {"vmin": scale.low, "vmax": scale.high}
        image = _image(ax, pixels[0], raster.grid, gaps, {"cmap": scale.palette, **ends, **options})
        below, above = (pixels < image.norm.vmin).any(), (pixels > image.norm.vmax).any()
        extend = ("neither", "min", "max", "both")[int(below) + 2 * int(above)]
        ax.figure.colorbar(image, ax=ax, extend=extend).set_label(scale.unit, parse_math=False)
        ax.set_title(shown.names[0], parse_math=False)
    _legend(ax, [("no data", Patch(**NO_DATA_STYLE))] if gaps else [])


@draw.register
def _class_map(classes: ClassMap, ax: Axes, **options: Any) -> None:
    codes = _thinned(classes.codes)[0]
    known = np.isin(codes, list(classes.legend))
    table = np.zeros((NO_DATA + 1, 4))
    for code, colour in classes.colours.items():
        table[code] = to_rgba(colour)
    painted = table[np.where(known, codes, NO_DATA).astype(np.intp)]
    _image(ax, painted, classes.grid, not known.all(), options)
    entries: Entries = [] if known.all() else [("no data", Patch(**NO_DATA_STYLE))]
    _legend(ax, [*((n, Patch(fc=classes.colours[c])) for c, n in classes.legend.items()), *entries])


@draw.register
def _library(library: Library, ax: Axes, **options: Any) -> None:
    try:
        labels = library.classes
    except BurnframeError:  # it has no classes, which is no reason not to look at it
        labels = np.array(library.names, str)
    if all(band.wavelength for band in library.bands):
        x = np.array([band.wavelength for band in library.bands], np.float64)
        ax.set_xlabel("wavelength (µm)")
    else:
        x = np.arange(len(library.bands), dtype=np.float64)
        ticks = x[:: len(x) // 12 + 1]
        ax.set_xticks(ticks, [library.bands[int(i)].name for i in ticks], parse_math=False)
    order, step = np.argsort(x), len(library) // MOST_SPECTRA + 1
    style = {"lw": 1, "alpha": 0.9 if len(library) < 30 else 0.4, "marker": "." * (len(x) < 15)}
    entries: Entries = []
    for label, colour in _colours(labels).items():
        spectra = library.spectra[labels == label][::step, order]
        lines = ax.plot(x[order], spectra.T, **{"color": colour, **style, **options})
        entries.append((label, Line2D([], [], color=lines[0].get_color())))
    ax.set_ylabel("reflectance")
    ax.set_title(library.source + (f", 1 spectrum in {step}" if step > 1 else ""), parse_math=False)
    _legend(ax, entries)


@draw.register
def _features(features: Features, ax: Axes, column: str | None = None, **options: Any) -> None:
    overlaid = ax.has_data() and ax in _systems
    if overlaid and (crs := _systems[ax]) is not None:
        features = features.to_crs(crs)
    _map_axes(ax, features.crs)
    column = column or ("class" if "class" in features.attributes else None)
    if column and features.column(column).dtype.kind == "f":
        _by_number(ax, features, column, options)
    else:
        labels = features.labels(column) if column else np.full(len(features), features.source)
        colours = _colours(labels) if column else {features.source: "black"}
        if (chosen := options.pop("color", None)) is not None:
            colours = dict.fromkeys(colours, chosen)
        _shapes(ax, features.geometry, [colours[label] for label in labels], options)
        _legend(ax, [(n or "no value", Line2D([], [], color=c, lw=3)) for n, c in colours.items()])
    if not overlaid:
        ax.autoscale_view()
        if features.crs is None:
            ax.yaxis.set_inverted(True)
        _aspect(ax, features.crs)


def _by_number(ax: Axes, features: Features, column: str, options: dict[str, Any]) -> None:
    from matplotlib.cm import ScalarMappable

    values = np.ma.masked_invalid(features.numbers(column))
    ends = Normalize(options.pop("vmin", None), options.pop("vmax", None))
    scale = ScalarMappable(ends, options.pop("cmap", None))
    colours = np.where(np.ma.getmaskarray(values)[:, None], to_rgba("grey"), scale.to_rgba(values))
    _shapes(ax, features.geometry, list(colours), options)
    ax.figure.colorbar(scale, ax=ax).set_label(column, parse_math=False)
    _legend(ax, [("no value", Patch(fc="grey"))] if np.ma.is_masked(values) else [])


def _shapes(ax: Axes, geometry: NDArray[Any], colours: list[Any], options: dict[str, Any]) -> None:
    """Draw points as dots, and lines and polygons as outlines, so that a map shows through."""
    rgba = np.array([to_rgba(colour) for colour in colours]).reshape(-1, 4)
    for _ in range(2):  # a collection may hold multi-part shapes
        geometry, owners = shapely.get_parts(geometry, return_index=True)
        rgba = rgba[owners]
    size = shapely.get_dimensions(geometry)
    xy, owners = shapely.get_coordinates(geometry[size == 0], return_index=True)
    if len(xy):
        style = {"s": 24, "edgecolors": "black", "linewidths": 0.4, "zorder": 3, **options}
        ax.scatter(xy[:, 0], xy[:, 1], c=rgba[size == 0][owners], **style)
    outlines = np.where(size == 2, shapely.boundary(geometry), geometry)[size > 0]
    edges, owners = shapely.get_parts(outlines, return_index=True)
    if len(edges):
        lines = [shapely.get_coordinates(edge) for edge in edges]
        ax.add_collection(LineCollection(lines, colors=rgba[size > 0][owners], **options))


def _thinned(raster: Raster) -> Float32Array:
    """Return the pixel at the middle of each cell of a coarser grid."""
    step = max(raster.grid.shape) / MOST_PIXELS
    if step <= 1:
        return raster.read()
    counts = [max(round(size / step), 1) for size in raster.grid.shape]
    along = [(np.arange(n) + 0.5) * s / n for n, s in zip(counts, raster.grid.shape, strict=True)]
    rows, cols = np.meshgrid(*along, indexing="ij")
    return raster.at(rows.ravel(), cols.ravel()).T.reshape(-1, *counts)


def _image(ax: Axes, pixels: NDArray[Any], grid: Grid, gaps: bool, options: dict[str, Any]) -> Any:
    """Place pixels on the ground, north up, whichever way the grid's rows run."""
    _map_axes(ax, grid.crs)
    height, width = grid.shape
    rows, cols = np.array([[0, 0, height, height], [0, width, width, 0]], np.float64)
    x, y = (cols, rows) if grid.crs is None else grid.xy(rows, cols)
    place: dict[str, Any] = {"extent": (x[0], x[2], y[2], y[0])}
    if grid.crs is not None and (grid.transform.b or grid.transform.d):
        turned = Affine2D(np.reshape(tuple(grid.transform), (3, 3))) + ax.transData
        place = {"extent": (0, width, height, 0), "transform": turned}
    if gaps:
        ax.add_patch(Polygon(np.column_stack([x, y]), zorder=-1, **NO_DATA_STYLE))
    image = ax.imshow(pixels, **{"interpolation": "nearest", "origin": "upper", **place, **options})
    ax.set_xlim(x.min(), x.max())
    ax.set_ylim((y.max(), y.min()) if grid.crs is None else (y.min(), y.max()))
    _aspect(ax, grid.crs)
    return image


def _map_axes(ax: Axes, crs: CRS | None) -> None:
    """Label the axes with a coordinate system, unless they hold a map in another."""
    if not ax.has_data():
        _legends.pop(ax, None)
    elif _systems.get(ax, crs) != crs:
        raise BurnframeError(
            "the axes hold a map in another coordinate system",
            "Bring an image to its grid with resample_to, or draw on other axes.",
        )
    _systems[ax] = crs
    if crs is None:
        labels = "column", "row"
    elif crs.is_geographic:
        labels = f"longitude (°), {crs.name}", "latitude (°)"
    else:
        unit = crs.axis_info[0].unit_name.replace("metre", "m")
        labels = f"easting ({unit}), {crs.name}", f"northing ({unit})"
    ax.set_xlabel(labels[0], parse_math=False)
    ax.set_ylabel(labels[1], parse_math=False)
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.locator_params(nbins=4)


def _aspect(ax: Axes, crs: CRS | None) -> None:
    latitude = np.mean(ax.get_ylim()) if crs is not None and crs.is_geographic else 0
    ax.set_aspect(1 / max(float(np.cos(np.radians(latitude))), 0.05))


def _colours(labels: Iterable[str]) -> dict[str, str]:
    others = cycle(OTHER_COLOURS)
    return {
        label: BURN_CLASSES[label].colour if label in BURN_CLASSES else next(others)
        for label in dict.fromkeys(map(str, labels))
    }


def _legend(ax: Axes, entries: Entries) -> None:
    """Add to the legend, which stands under the axes, clear of the map and its colour bar."""
    known = _legends[ax] = _legends.get(ax, {}) | dict(entries)
    shown = list(known.items())[:MOST_IN_LEGEND]
    if len(known) > len(shown):
        shown.append((f"and {len(known) - len(shown)} more", Patch(visible=False)))
    if shown:
        legend = ax.legend(
            [handle for _, handle in shown],
            ["-"] * len(shown),  # matplotlib would drop a label that begins with _
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=3.5,
            ncols=min(len(shown), 3),
            frameon=False,
        )
        for text, (label, _) in zip(legend.get_texts(), shown, strict=True):
            text.set(text=label, parse_math=False)
