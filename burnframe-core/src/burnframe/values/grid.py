"""Where a raster's pixels lie on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer

from burnframe.arrays import BoolArray, Float64Array, IntArray
from burnframe.errors import BurnframeError

LON_LAT = CRS("EPSG:4326")
# Grids whose corners differ by less than this many pixels are the same grid.
TOLERANCE = 1e-3
# Pixel areas vary slowly, so they are measured every so many pixels and interpolated.
AREA_STEP = 32


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows and columns, and the transform from (column, row) to coordinates in `crs`.

    A swath or a laboratory cube has a shape alone.

    Parameters
    ----------
    shape : (int, int)
        The number of rows and of columns.
    crs : pyproj.CRS, rasterio.crs.CRS, str or int, optional
        Such as "EPSG:32633". It is kept as pyproj's.
    transform : affine.Affine, optional
        As in rasterio: (0, 0) is the outer corner of the first pixel.

    Examples
    --------
    >>> grid = Grid((2, 3), "EPSG:32633", Affine(30, 0, 500_000, 0, -30, 4_400_000))
    >>> print(grid)
    3 × 2 pixels of 30 m in WGS 84 / UTM zone 33N
    >>> print(*grid.xy(0.5, 0.5))
    500015.0 4399985.0
    """

    shape: tuple[int, int]
    crs: CRS | None = None
    transform: Affine = field(default_factory=Affine.identity)

    def __post_init__(self) -> None:
        if np.shape(self.shape) != (2,) or not isinstance(self.transform, Affine):
            raise BurnframeError(
                f"a grid cannot have the shape {self.shape!r} with a "
                f"{type(self.transform).__name__} as its transform",
                "Give (rows, columns), a CRS and an Affine, as rasterio does.",
            )
        object.__setattr__(self, "shape", tuple(map(int, self.shape)))
        if self.crs is not None:
            object.__setattr__(self, "crs", parse_crs(self.crs))

    def __str__(self) -> str:
        size = f"{self.shape[1]} × {self.shape[0]} pixels"
        if self.crs is None:
            return f"{size} with no coordinates"
        # A projection's own 30 m is 30.01 m on the ground, which would look like resampling.
        nominal = math.sqrt(abs(self.transform.determinant))
        side = nominal if math.isclose(nominal, self.pixel_size, rel_tol=0.01) else self.pixel_size
        return f"{size} of {side:.4g} m in {self.crs.name}"

    def __dask_tokenize__(self) -> object:
        return self.shape, self.crs and self.crs.to_wkt(), tuple(self.transform)[:6]

    def located(self) -> CRS:
        """Return the CRS, or explain that there is none."""
        if self.crs is None:
            raise BurnframeError(
                "the image has no coordinate system, so nothing can be placed on it",
                "Georeference it, or name its CRS with the reader's option crs.",
            )
        return self.crs

    def xy(
        self, rows: ArrayLike, cols: ArrayLike, crs: CRS | None = None
    ) -> tuple[Float64Array, Float64Array]:
        """Return the coordinates of positions. The first pixel's centre is row 0.5, column 0.5.

        Parameters
        ----------
        rows, cols : array_like
            Fractional positions, which broadcast together.
        crs : CRS, optional
            That of the result; by default the grid's own.

        Returns
        -------
        x, y : ndarray of float64
            Easting and northing, or longitude and latitude, in the units of the CRS.
        """
        x, y = _apply(self.transform, cols, rows)
        return (x, y) if crs is None else project(x, y, self.located(), crs)

    def position(
        self, x: ArrayLike, y: ArrayLike, crs: CRS | None = None
    ) -> tuple[Float64Array, Float64Array]:
        """Return the fractional rows and columns of coordinates: the inverse of `xy`.

        Parameters
        ----------
        x, y : array_like
            Easting and northing, or longitude and latitude.
        crs : CRS, optional
            Theirs; by default the grid's own.

        Returns
        -------
        rows, cols : ndarray of float64
            They may be off the grid, and are not finite where its CRS cannot hold the place.
        """
        if crs is not None:
            x, y = project(x, y, crs, self.located())
        if self.crs is not None and self.crs.is_geographic:
            # Longitudes are taken on the grid's own side of 180°.
            middle = self.xy(self.shape[0] / 2, self.shape[1] / 2)[0]
            with np.errstate(invalid="ignore"):
                x = np.asarray(x) - 360 * np.round((np.asarray(x) - middle) / 360)
        cols, rows = _apply(~self.transform, x, y)
        return rows, cols

    def contains(self, rows: ArrayLike, cols: ArrayLike) -> BoolArray:
        """Say which positions lie on the grid.

        Parameters
        ----------
        rows, cols : array_like
            Fractional positions, as `position` gives them. NaN is off the grid.
        """
        rows, cols = np.asarray(rows), np.asarray(cols)
        return (rows >= 0) & (rows < self.shape[0]) & (cols >= 0) & (cols < self.shape[1])

    def window(self, rows: slice, cols: slice) -> Grid:
        """Return the grid of a block.

        Parameters
        ----------
        rows, cols : slice
            Each with a start and a stop, in pixels.
        """
        x, y = self.xy(rows.start, cols.start)
        t = self.transform
        shape = (rows.stop - rows.start, cols.stop - cols.start)
        return Grid(shape, self.crs, Affine(t.a, t.b, float(x), t.d, t.e, float(y)))

    def around(
        self, rows: Float64Array, cols: Float64Array, margin: int = 0
    ) -> tuple[slice, slice] | None:
        """Return the window that holds these positions, or None if it is off the grid.

        Parameters
        ----------
        rows, cols : ndarray, shape (n,)
            Fractional positions. Those that are not finite are left out.
        margin : int, default 0
            Pixels to add on each side, as far as the grid reaches.
        """
        known = np.isfinite(rows) & np.isfinite(cols)
        if not known.any():
            return None
        spans = []
        for along, size in zip((rows[known], cols[known]), self.shape, strict=True):
            start = max(math.floor(along.min() + TOLERANCE) - margin, 0)
            stop = min(math.ceil(along.max() - TOLERANCE) + margin, size)
            spans.append(slice(start, stop))
        return (spans[0], spans[1]) if all(span.start < span.stop for span in spans) else None

    def under(self, other: Grid, margin: int = 0) -> tuple[slice, slice] | None:
        """Return the window of this grid that another covers, or None.

        Parameters
        ----------
        other : Grid
            In any CRS.
        margin : int, default 0
            Pixels of this grid to add on each side.
        """
        steps = np.linspace(0, 1, 17)
        rows, cols = np.meshgrid(steps * other.shape[0], steps * other.shape[1])
        return self.around(*self.position(*other.xy(rows, cols), other.located()), margin)

    def matches(self, other: Grid) -> bool:
        """Say whether two grids have the same pixels, rounding aside.

        Parameters
        ----------
        other : Grid
            It matches if it has the same shape, and corners within 0.001 pixel.
        """
        if self is other:
            return True
        if self.shape != other.shape or (self.crs is None) != (other.crs is None):
            return False
        if self.crs is None:
            return True
        corners = np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * np.array(self.shape)[:, None]
        found = self.position(*other.xy(*corners), other.crs)
        return bool(np.abs(np.array(found) - corners).max() < TOLERANCE)

    @property
    def pixel_size(self) -> float:
        """The side in metres of a square with the ground area of the middle pixel."""
        return math.sqrt(self._areas(np.array(self.shape[0] // 2), np.array(self.shape[1] // 2)))

    def pixel_areas(self, rows: slice, cols: slice) -> Float64Array:
        """Return the ground area in m² of each pixel of a window, in any CRS.

        Parameters
        ----------
        rows, cols : slice
            Each with a start and a stop, in pixels.

        Returns
        -------
        ndarray, shape (y, x)
            Areas on the WGS 84 ellipsoid; 0 for a pixel that is off the Earth.
        """
        step = AREA_STEP if self.pixel_size < 500 else 1
        row, col = np.arange(rows.start, rows.stop), np.arange(cols.start, cols.stop)
        knots = [np.arange(at[0] // step, at[-1] // step + 2) * step for at in (row, col)]
        areas = self._areas(*np.meshgrid(*knots, indexing="ij"))
        for at, knot in zip((col, row), knots[::-1], strict=True):
            index, rest = np.divmod(at - knot[0], step)
            lines = np.ascontiguousarray(areas.T)
            areas = np.diff(lines, axis=0)[index]
            areas *= (rest / step)[:, None]
            areas += lines[index]
        return areas

    def _areas(self, rows: IntArray, cols: IntArray) -> Float64Array:
        """Measure pixels on the WGS 84 ellipsoid: half the cross product of their diagonals."""
        a, b, c, d = (
            _geocentric(*self.xy(rows + down, cols + right, LON_LAT))
            for down, right in ((0, 0), (1, 1), (0, 1), (1, 0))
        )
        return np.asarray(np.nan_to_num(np.linalg.norm(np.cross(b - a, d - c), axis=-1) / 2))


def project(
    x: ArrayLike, y: ArrayLike, source: CRS, target: CRS
) -> tuple[Float64Array, Float64Array]:
    """Move coordinates between CRSs, easting or longitude first."""
    x, y = np.broadcast_arrays(np.asarray(x, np.float64), np.asarray(y, np.float64))
    source, target = parse_crs(source), parse_crs(target)
    if source is target or source.srs == target.srs:
        return x, y
    moved = _transformer(source.srs, target.srs).transform(x.ravel().tolist(), y.ravel().tolist())
    return np.reshape(moved[0], x.shape), np.reshape(moved[1], x.shape)


def parse_crs(text: object) -> CRS:
    """Read a CRS that a user typed, an EPSG code, or the CRS of rasterio or pyproj."""
    if isinstance(text, CRS):
        return text
    try:
        return CRS.from_user_input(text)
    except (RuntimeError, TypeError, ValueError):
        raise BurnframeError(
            f"'{text}' is not a known CRS",
            "Write it as EPSG:32610. In Python it may be the code, or rasterio's or pyproj's CRS.",
        ) from None


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _apply(t: Affine, x: ArrayLike, y: ArrayLike) -> tuple[Float64Array, Float64Array]:
    x, y = np.asarray(x, np.float64), np.asarray(y, np.float64)
    with np.errstate(invalid="ignore"):
        return t.a * x + t.b * y + t.c, t.d * x + t.e * y + t.f


def _geocentric(lon: Float64Array, lat: Float64Array) -> Float64Array:
    """Return (..., 3) metres from the Earth's centre."""
    major, eccentricity_squared = 6_378_137.0, 6.69437999014e-3
    lon, lat = np.radians(lon), np.radians(lat)
    with np.errstate(invalid="ignore"):
        normal = major / np.sqrt(1 - eccentricity_squared * np.sin(lat) ** 2)
        ring, height = normal * np.cos(lat), normal * (1 - eccentricity_squared) * np.sin(lat)
        return np.stack([ring * np.cos(lon), ring * np.sin(lon), height], axis=-1)
