"""Points and polygons with attributes: plots, endmember areas, perimeters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from affine import Affine
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS
from rasterio.features import rasterize

from burnframe.arrays import Float64Array, IntArray, StrArray
from burnframe.errors import BurnframeError, listing, suggest
from burnframe.findings import Findings
from burnframe.parsing import as_label, as_labels, as_numbers
from burnframe.values.class_names import classes_in_names, refuse_misspelt
from burnframe.values.display import Displayed
from burnframe.values.grid import Grid, parse_crs, project
from burnframe.values.raster import Raster
from burnframe.values.rounding import warn_if_rounded

if TYPE_CHECKING:
    import geopandas

# Columns that name a feature in a message, best first.
NAME_COLUMNS = ("plot", "plot_id", "plotid", "name", "id")


@dataclass(frozen=True, eq=False)
class Features(Displayed):
    """Shapely geometries, and a column of attributes for each lower-case name.

    Parameters
    ----------
    geometry : array_like of shapely geometries, shape (n,)
        The points or polygons, with easting or longitude as x.
    crs : pyproj.CRS, rasterio.crs.CRS, str, int or None
        Such as "EPSG:32633". None means columns and rows of an image that has no CRS.
    attributes : mapping, optional
        An array with a value for each feature, by column. NaN or None is no value.
    source : str, optional
        What messages call them, usually a file name.
    names : tuple of str, optional
        What messages call each one; by default a column such as `plot`, or else its number.

    Examples
    --------
    >>> plots = Features([shapely.Point(15, 0)], "EPSG:4326", {"cbi": [2.25]})
    >>> round(plots.to_crs("EPSG:32633").geometry[0].x), plots.numbers("cbi").tolist()
    (500000, [2.25])
    """

    geometry: NDArray[Any] = field(repr=False)
    crs: CRS | None
    attributes: Mapping[str, Any] = field(default_factory=dict, repr=False)
    source: str = "the features"
    names: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        geometry = np.array(self.geometry, dtype=object)
        if geometry.ndim != 1 or not shapely.is_valid_input(geometry).all():
            raise BurnframeError(
                f"the geometry of {self.source} is not a list of shapes",
                "Give a shapely geometry for each feature, as shapely.points(x, y) makes them. "
                "For a GeoDataFrame, use Features.from_geopandas.",
            )
        columns = {name: np.array(values) for name, values in self.attributes.items()}
        if any(len(values) != len(self.geometry) for values in columns.values()):
            raise ValueError("each attribute needs one value for each feature")
        object.__setattr__(self, "geometry", geometry)
        object.__setattr__(self, "attributes", columns)
        if self.crs is not None:
            object.__setattr__(self, "crs", parse_crs(self.crs))
        if not self.names:
            given = next((columns[n] for n in NAME_COLUMNS if n in columns), [""] * len(self))
            names = (str(name) if as_label(name) else f"no. {i}" for i, name in enumerate(given, 1))
            object.__setattr__(self, "names", tuple(names))

    def __len__(self) -> int:
        return len(self.geometry)

    @classmethod
    def from_geopandas(cls, frame: geopandas.GeoDataFrame | geopandas.GeoSeries) -> Features:
        """Copy the geometries, CRS and columns of a GeoDataFrame or a GeoSeries.

        Parameters
        ----------
        frame
            Its columns get lower-case names, and a named index becomes one more. A missing value
            becomes NaN among numbers, and None among text.
        """
        if not any(kind.__name__ in ("GeoDataFrame", "GeoSeries") for kind in type(frame).__mro__):
            raise BurnframeError(
                f"from_geopandas was given a {type(frame).__name__}",
                "It takes a geopandas GeoDataFrame or GeoSeries.",
            )
        source = f"the {type(frame).__name__}"
        if not hasattr(frame, "geometry"):
            raise BurnframeError(f"{source} has no geometry", "Choose it with set_geometry.")
        columns = {name: frame.index.get_level_values(name) for name in frame.index.names if name}
        if frame.ndim == 2:
            columns |= {name: cells for name, cells in frame.items() if cells.dtype != "geometry"}
        attributes = {as_label(name): _from_pandas(cells) for name, cells in columns.items()}
        if len(attributes) < len(columns):
            raise BurnframeError(f"columns of {source} differ only in case", "Rename one.")
        return cls(np.asarray(frame.geometry), frame.crs, attributes, source)

    def to_geopandas(self) -> geopandas.GeoDataFrame:
        """Return a GeoDataFrame with a row for each feature. It needs geopandas."""
        if not find_spec("geopandas"):
            raise BurnframeError("to_geopandas needs geopandas", "Run: pip install geopandas")
        import geopandas

        return geopandas.GeoDataFrame(dict(self.attributes), geometry=self.geometry, crs=self.crs)

    def column(self, name: str) -> NDArray[Any]:
        """Return an attribute as it is stored.

        Parameters
        ----------
        name : str
            In any case. With no column `class`, one whose names hold the classes stands in for it.

        Returns
        -------
        ndarray, shape (n,)
        """
        if (key := as_label(name)) in self.attributes:
            return np.asarray(self.attributes[key])
        if key == "class" and len(found := classes_in_names(self.attributes)) == 1:
            column, labels = found.popitem()
            refuse_misspelt(labels, self.names, self.source)
            Findings.current().assume(f"Took each {column} in {self.source} as its class.")
            return labels
        raise BurnframeError(
            f"{self.source} has no column '{name}'",
            f"Add it, or name its own with the reader's option columns.{key}=NAME. "
            + suggest(key, self.attributes),
        )

    def labels(self, column: str = "class") -> StrArray:
        """Return a column as trimmed lower-case text.

        Parameters
        ----------
        column : str
            Its name, in any case.

        Returns
        -------
        ndarray, shape (n,)
            Empty text where there is no value.
        """
        return as_labels(self.column(column))

    def numbers(self, column: str) -> Float64Array:
        """Return a column as numbers.

        Parameters
        ----------
        column : str
            Its name, in any case.

        Returns
        -------
        ndarray, shape (n,)
            NaN where there is no value.
        """
        return as_numbers(self.column(column), f"column '{column}' of {self.source}")

    def take(self, which: ArrayLike) -> Features:
        """Return the features at these indices, or where a mask is true.

        Parameters
        ----------
        which : array_like of int, or of bool with shape (n,)
            Indices count from 0, and may repeat.
        """
        rows = np.arange(len(self))[np.asarray(which)] if np.size(which) else np.zeros(0, np.intp)
        columns = {name: values[rows] for name, values in self.attributes.items()}
        names = tuple(self.names[row] for row in rows)
        return Features(self.geometry[rows], self.crs, columns, self.source, names)

    def with_column(self, name: str, values: ArrayLike) -> Features:
        """Return the features with an attribute added or replaced.

        Parameters
        ----------
        name : str
            In lower case.
        values : array_like, shape (n,)
            One for each feature.
        """
        return replace(self, attributes={**self.attributes, name: values})

    def to_crs(self, crs: CRS | str | int) -> Features:
        """Return the features in another coordinate system.

        Parameters
        ----------
        crs : pyproj.CRS, rasterio.crs.CRS, str or int
            Only the vertices are moved, so a long edge stays straight.
        """
        crs = parse_crs(crs)
        move = partial(project, source=self._located(), target=crs)
        moved = shapely.transform(self.geometry, lambda xy: np.column_stack(move(*xy.T)))
        return replace(self, geometry=moved, crs=crs)

    def in_pixels(self, grid: Grid) -> NDArray[Any]:
        """Return the geometries with a grid's columns as x and its rows as y.

        Parameters
        ----------
        grid : Grid
            In any CRS. What that cannot hold becomes an empty point.

        Returns
        -------
        ndarray of shapely geometries, shape (n,)
        """
        crs = None if self.crs is None and grid.crs is None else self._located()
        xy, owners = shapely.get_coordinates(self.geometry, return_index=True)
        places = np.column_stack(grid.position(xy[:, 0], xy[:, 1], crs)[::-1])
        # What the grid's CRS cannot hold is off the grid. A ring of NaN would not close.
        known = np.isfinite(places).all(axis=1)
        moved = shapely.transform(self.geometry, lambda _: np.where(known[:, None], places, 0))
        moved[owners[~known]] = shapely.Point()
        return np.asarray(moved)

    def pixels(self, grid: Grid) -> tuple[IntArray, IntArray, IntArray]:
        """Return the feature, row and column of each pixel that the features hold.

        A polygon holds the pixels whose centres are in it, or else the one that it lies in.
        It is an error if all are off the grid.

        Parameters
        ----------
        grid : Grid
            In any CRS.

        Returns
        -------
        features, rows, cols : ndarray of int, shape (pixels,)
            A pixel that two features hold is listed for each.
        """
        found = [_pixels_of(shape, grid) for shape in self.in_pixels(grid)]
        owners = np.repeat(np.arange(len(self)), [len(rows) for rows, _ in found])
        if not len(owners):
            raise self._outside(grid)
        if self.crs:
            warn_if_rounded(self.geometry[np.unique(owners)], self.crs, grid, self.source)
        return owners, np.concatenate([f[0] for f in found]), np.concatenate([f[1] for f in found])

    def cover(self, grid: Grid, *, touched: bool = False) -> Raster:
        """Return a lazy raster: 1 where a polygon holds a pixel's centre, or touches it; else 0.

        Parameters
        ----------
        grid : Grid
            That of the result, whose one band is `inside`.
        touched : bool, default False
            Whether any overlap counts.
        """
        shapes = self.in_pixels(grid)
        shapes = shapes[shapely.area(shapes) > 0]
        if not (shapely.area(self.geometry) > 0).any():
            raise BurnframeError(
                f"{self.source} has no polygon", "Give areas, or lines that end where they began."
            )
        if not shapely.intersects(shapes, shapely.box(0, 0, *grid.shape[::-1])).any():
            raise self._outside(grid)
        return Raster.from_windows(partial(_rasterise, shapes, touched=touched), ["inside"], grid)

    def _located(self) -> CRS:
        if self.crs is None:
            raise BurnframeError(
                f"{self.source} has no coordinate system",
                "Name it with the reader's option, as in plots.crs=EPSG:32610.",
            )
        return self.crs

    def _outside(self, grid: Grid) -> BurnframeError:
        cause = f"all of {self.source} is outside the image ({listing(self.names, 3)})"
        flipped = replace(self, geometry=shapely.transform(self.geometry, lambda xy: xy[:, ::-1]))
        if shapely.intersects(flipped.in_pixels(grid), shapely.box(0, 0, *grid.shape[::-1])).any():
            return BurnframeError(
                f"{cause}: latitude and longitude, or x and y, look swapped",
                "Swap them back, or name the columns with the reader's options x and y.",
            )
        return BurnframeError(
            cause, "Check that they belong to this image and --aoi, and that their CRS is right."
        )


def _from_pandas(cells: Any) -> NDArray[Any]:
    """Return a column in numpy's own types, which have no pandas.NA."""
    if cells.dtype.kind in "biuf":
        gaps = cells.isna().any()
        return np.array(cells.to_numpy(float, na_value=np.nan) if gaps else cells.tolist())
    return np.where(cells.isna(), None, np.asarray(cells, object))  # type: ignore[call-overload, no-any-return, unused-ignore]


def _pixels_of(shape: Any, grid: Grid) -> tuple[IntArray, IntArray]:
    cols, rows = shapely.get_coordinates(shape).T
    if shape.area > 0:
        if window := grid.around(rows, cols):
            inside = np.nonzero(_rasterise(np.array([shape]), *window))
            if len(inside[0]):
                return inside[0] + window[0].start, inside[1] + window[1].start
        cols, rows = shapely.get_coordinates(shape.representative_point()).T
    keep = grid.contains(rows, cols)
    return rows[keep].astype(np.intp), cols[keep].astype(np.intp)


def _rasterise(
    shapes: NDArray[Any], rows: slice, cols: slice, touched: bool = False
) -> NDArray[np.uint8]:
    # A margin, since GDAL treats an outline on the window's edge otherwise than one inside it.
    top, left, bottom, right = rows.start - 1, cols.start - 1, rows.stop + 1, cols.stop + 1
    out = np.zeros((bottom - top, right - left), np.uint8)
    near = shapes[shapely.intersects(shapes, shapely.box(left, top, right, bottom))]
    if len(near):
        # Rows count downwards from 1, because rasterio takes an identity transform for none.
        moved = shapely.transform(near, lambda xy: xy * (1, -1) + (0, 1))
        rasterize(
            moved,
            out=out,
            all_touched=touched,
            transform=Affine(1, 0, left, 0, -1, 1 - top),
        )
    return out[1:-1, 1:-1]
