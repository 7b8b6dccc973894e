"""The raster: lazy pixels in physical units, on a grid."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import dask.array as da
import numpy as np
from affine import Affine
from numpy.typing import ArrayLike, DTypeLike, NDArray

from burnframe.arrays import Float32Array, IntArray
from burnframe.engine import blocks
from burnframe.engine.cache import spill
from burnframe.engine.scheduling import compute
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.values.band_lookup import positions_of, reflective_order, renamed_bands
from burnframe.values.bands import Band, Missing, Scene
from burnframe.values.display import Displayed, middle_of
from burnframe.values.grid import Grid
from burnframe.values.masking import (
    any_above_zero,
    blank,
    dilated,
    inside_or,
    masked,
    merged,
    pixels_in,
    reasons_of,
    why_missing,
)
from burnframe.values.resampling import Method, warp

if TYPE_CHECKING:
    import xarray

T = TypeVar("T")
Bands = Iterable[Band | str]


class Pixels(NamedTuple):
    """Some pixels of a raster, and where they are.

    Attributes
    ----------
    values : ndarray, shape (n, bands)
        In the raster's units.
    rows, cols : ndarray, shape (n,)
        The position of each, from 0.
    """

    values: Float32Array
    rows: IntArray
    cols: IntArray


@dataclass(frozen=True, eq=False)
class Raster(Displayed):
    """A lazy float32 array (band, y, x), NaN where missing.

    Nothing is computed until pixels are asked for, by `read`, `np.asarray` or `plot`.

    Attributes
    ----------
    data : dask.array.Array, shape (band, y, x)
        Values in physical units: reflectance 0-1, temperature in kelvin.
    bands : tuple of Band
        What each band holds.
    grid : Grid
        Where the pixels lie.
    scene : Scene
        The sensor, time and sun.
    flags : dask.array.Array, shape (1, y, x), optional
        `Missing` codes, 0 or NaN where no reason is known.

    Examples
    --------
    >>> image = Raster.from_array([[[0.5, 0.25]], [[0.25, 0.5]]], ["nir", "swir2"])
    >>> np.asarray(image.select("nir")).tolist()
    [[[0.5, 0.25]]]
    """

    data: da.Array = field(repr=False)
    bands: tuple[Band, ...]
    grid: Grid
    scene: Scene = field(default_factory=Scene)
    flags: da.Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.data.shape != (len(self.bands), *self.grid.shape):
            raise ValueError(f"{self.data.shape} is not {len(self.bands)} bands of {self.grid}")
        side = blocks.block_size(len(self.bands), self.grid.shape)
        chunks = blocks.cut(self.grid.shape, side, side)
        object.__setattr__(self, "data", blocks.rechunked(self.data.astype(np.float32), chunks))

    def __repr__(self) -> str:
        return f"<Raster of {listing(self.names)}: {self.grid}>"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("lazy pixels must be computed, so they cannot be had without a copy")
        return np.asarray(self.read(), dtype)

    def _preview(self) -> tuple[Raster, str]:
        window, remark = middle_of(self.grid.shape)
        return self.window(*window), remark

    @classmethod
    def from_array(
        cls, pixels: ArrayLike, bands: Bands, grid: Grid | None = None, scene: Scene | None = None
    ) -> Raster:
        """Wrap a copy of an array. Masked and infinite values go missing.

        Parameters
        ----------
        pixels : array_like, shape (band, y, x) or (y, x)
            Values in physical units, NaN where missing.
        bands : iterable of str or Band
            One for each band. Steps ask for names such as `nir` and `swir2`.
        grid : Grid, optional
            Where the pixels lie; by default, nowhere on the ground.
        scene : Scene, optional
            The sensor, time and sun.

        Returns
        -------
        Raster

        Examples
        --------
        >>> Raster.from_array([[0.5, np.inf]], ["nir"]).read().tolist()
        [[[0.5, nan]]]
        """
        array = np.ma.masked_invalid(np.ma.array(pixels, np.float32, ndmin=3)).filled(np.nan)
        grid = grid or Grid((array.shape[1], array.shape[2]))
        return cls(da.from_array(array, chunks=-1), _described(bands), grid, scene or Scene())

    @classmethod
    def from_windows(
        cls, make: Callable[[slice, slice], NDArray[Any]], bands: Bands, grid: Grid
    ) -> Raster:
        """Make a lazy raster from a function of a block's rows and columns.

        Parameters
        ----------
        make : callable
            Takes a slice of rows and one of columns, and returns their (band, y, x) values, NaN
            where missing. It may be called from several threads.
        bands : iterable of str or Band
            One for each band.
        grid : Grid
            Where the pixels lie.

        Returns
        -------
        Raster
        """
        described = _described(bands)
        side = blocks.block_size(len(described), grid.shape)
        chunks = blocks.cut(grid.shape, side, side)
        return cls(blocks.from_windows(make, len(described), chunks), described, grid)

    @classmethod
    def from_xarray(cls, array: xarray.DataArray) -> Raster:
        """Take a labelled array, as `to_xarray` or rioxarray makes it. It stays lazy.

        Parameters
        ----------
        array : xarray.DataArray or xarray.Dataset
            (band, y, x), or a (y, x) variable for each band. Band names, scale, offset, nodata,
            sensor and date are taken from its coordinates and attributes.

        Returns
        -------
        Raster
            In physical units, NaN where missing.
        """
        from burnframe.values.xarray_io import from_xarray

        return from_xarray(array)

    def to_xarray(self) -> xarray.DataArray:
        """Return a lazy, labelled array. This needs xarray to be installed.

        Returns
        -------
        xarray.DataArray, shape (band, y, x)
            NaN where missing, with band names and pixel centres as coordinates. The CRS, sensor,
            time and sun are attributes.
        """
        if not find_spec("xarray"):
            raise BurnframeError("to_xarray needs xarray", "Run: pip install xarray")
        from burnframe.values.xarray_io import to_xarray

        return to_xarray(self)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The number of bands, rows and columns."""
        return len(self.bands), *self.grid.shape

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each band."""
        return tuple(band.name for band in self.bands)

    def band(self, name: str) -> Band:
        """Return the description of a band. `select` gives its pixels.

        Parameters
        ----------
        name : str
            Its name or an alias.

        Returns
        -------
        Band
        """
        (place,) = positions_of([name], self.bands)
        return replace(self.bands[place], name=name)

    def select(self, *names: str | int) -> Raster:
        """Return these bands, in this order.

        Parameters
        ----------
        *names : str or int
            The name, an alias or the position, from 0, of each.

        Returns
        -------
        Raster

        Raises
        ------
        BurnframeError
            If a band is lacking, or if several have that name.
        """
        if names == self.names:
            return self
        order = positions_of(names, self.bands)
        bands = tuple(
            replace(self.bands[i], name=name) if isinstance(name, str) else self.bands[i]
            for i, name in zip(order, names, strict=True)
        )
        if order == list(range(len(self.bands))) and bands == self.bands:
            return self
        return replace(self, data=blocks.pick_bands(self.data, order), bands=bands)

    def renamed(self, names: str | Sequence[str] | Mapping[str, str]) -> Raster:
        """Return the same pixels under other band names.

        Parameters
        ----------
        names : str, sequence of str or mapping
            A name for each band, a mapping from old names to new, or a pattern in which `{}` stands
            for the old name.

        Returns
        -------
        Raster
        """
        return replace(self, bands=renamed_bands(self.bands, names))

    def reflective(self) -> Raster:
        """Return the bands of reflected sunlight, by rising wavelength."""
        if not (order := reflective_order(self.bands)):
            raise BurnframeError(
                f"the image has no band of reflectance; it has {listing(self.names)}",
                "Name its bands with the reader's option bands or sensor.",
            )
        return self.select(*order)

    def stack(self, *others: Raster) -> Raster:
        """Append the bands of other rasters, brought to this grid.

        Parameters
        ----------
        *others : Raster
            Their bands follow in this order. Bands that then share a name can be selected only by
            position, so rename them first.

        Returns
        -------
        Raster

        Examples
        --------
        >>> pre, post = Raster.from_array([[0.5]], ["nir"]), Raster.from_array([[0.1]], ["nir"])
        >>> post.stack(pre.renamed("pre_{}")).names
        ('nir', 'pre_nir')
        """
        bands = [band for raster in (self, *others) for band in raster.bands]
        return self.map(_concatenate, *others, bands=bands) if others else self

    def map(
        self,
        function: Callable[..., NDArray[Any]],
        *others: Raster,
        bands: Bands | None = None,
        halo: int = 0,
    ) -> Raster:
        """Lazily apply a numpy function to each block.

        Parameters
        ----------
        function : callable
            Takes a read-only (band, y, x) block of this raster and of each other one. Returns
            (band, y, x), or (y, x) for one band. Infinities become NaN.
        *others : Raster
            Further rasters, which are brought to this grid.
        bands : iterable of str or Band, optional
            The bands of the result; by default, this raster's.
        halo : int
            Pixels of neighbouring blocks to pad each block with, NaN past the edge.

        Returns
        -------
        Raster

        Examples
        --------
        >>> image = Raster.from_array([[[0.5]], [[0.25]]], ["nir", "red"])
        >>> image.map(lambda block: block[0] / block[1], bands=["ratio"]).read().item()
        2.0
        """
        described = self.bands if bands is None else _described(bands)
        rasters = [self, *(other.resample_to(self.grid) for other in others)]
        data = blocks.map_blocks(function, [r.data for r in rasters], len(described), halo)
        return Raster(data, described, self.grid, self.scene, merged(r.flags for r in rasters))

    def scan(self, function: Callable[..., T], *others: Raster) -> list[T]:
        """Compute a function of each block, for whole-image statistics.

        Parameters
        ----------
        function : callable
            Takes a read-only (band, y, x) block of this raster and of each other one.
        *others : Raster
            Further rasters, which are brought to this grid.

        Returns
        -------
        list
            What it returned for each block.

        Examples
        --------
        >>> float(sum(Raster.from_array([[1, 2, np.nan]], ["a"]).scan(np.nansum)))
        3.0
        """
        return blocks.scan_blocks(
            function, [self.data, *(r.resample_to(self.grid).data for r in others)]
        )

    def mask(self, where: Raster, reason: Missing | None = None) -> Raster:
        """Remove pixels, and keep the reason.

        Parameters
        ----------
        where : Raster
            One band, above 0 at the pixels to remove. NaN removes none.
        reason : Missing, optional
            Why. By default the values of `where` are taken as `Missing` codes.

        Returns
        -------
        Raster
            NaN in every band at those pixels.
        """
        codes = where.resample_to(self.grid, "nearest").map(partial(reasons_of, reason))
        data = blocks.map_bands(masked, self.names, self.data, codes.data)
        return replace(self, data=data, flags=merged([self.flags, codes.flags, codes.data]))

    def within(self, area: Raster, elsewhere: Raster | None = None) -> Raster:
        """Keep the pixels of an area. A block that has none of it is then never computed.

        Parameters
        ----------
        area : Raster
            One band, above 0 in the area. It is computed now.
        elsewhere : Raster, optional
            The values outside it, in as many bands; by default NaN.

        Returns
        -------
        Raster

        Examples
        --------
        >>> image = Raster.from_array([[0.5, 0.25]], ["nir"])
        >>> image.within(Raster.from_array([[0, 1]], ["area"])).read().tolist()
        [[[nan, 0.25]]]
        """
        where = self._alongside(area)
        if elsewhere is None:
            elsewhere = Raster.from_windows(partial(blank, len(self.bands)), self.bands, self.grid)
        rest = elsewhere.resample_to(self.grid).data
        inner = blocks.map_blocks(inside_or, [self.data, where, rest], len(self.bands))
        occupied = blocks.scan_blocks(any_above_zero, [where])
        return replace(self, data=blocks.choose_blocks(occupied, inner, rest))

    def _alongside(self, other: Raster) -> da.Array:
        return blocks.rechunked(other.resample_to(self.grid).data, self.data.chunks[1:])

    def flagged(self, codes: Raster) -> Raster:
        """Give a reason for being missing to pixels that have none yet. No value changes.

        Parameters
        ----------
        codes : Raster
            One band of `Missing` codes on the same grid, 0 or NaN for none.

        Returns
        -------
        Raster
        """
        return replace(self, flags=merged([self.flags, codes.data]))

    def dilate(self, pixels: int) -> Raster:
        """Widen the places where a value is above 0.

        Parameters
        ----------
        pixels : int
            By how many pixels, diagonals too.

        Returns
        -------
        Raster
            1 in the widened places, and elsewhere 0.
        """
        return self.map(partial(dilated, pixels), halo=pixels)

    def gather(self, where: Raster) -> Float32Array:
        """Load the pixels of a region.

        Parameters
        ----------
        where : Raster
            One band, above 0 in the region.

        Returns
        -------
        ndarray, shape (n, bands)
            Those with no NaN, sorted by value so that the block size makes no difference.
        """
        region = self._alongside(where)
        occupied = blocks.scan_blocks(any_above_zero, [region])
        parts = blocks.scan_blocks(pixels_in, [self.data, region], occupied)
        found = np.concatenate([np.empty((0, len(self.bands)), np.float32), *parts])
        return np.asarray(found[np.lexsort(found.T[::-1])])

    def missing(self) -> Raster:
        """Return 0 where every band has a value, and elsewhere a `Missing` code."""
        flags = [] if self.flags is None else [self.flags]
        codes = blocks.map_blocks(why_missing, [self.data, *flags], 1)
        return Raster(codes, (Band("missing"),), self.grid, self.scene)

    def window(self, rows: slice, cols: slice) -> Raster:
        """Crop. Only the blocks that the window touches are ever read.

        Parameters
        ----------
        rows, cols : slice
            Positions from 0, with no step.

        Returns
        -------
        Raster
        """
        spans = [
            range(size)[span] for span, size in zip((rows, cols), self.grid.shape, strict=True)
        ]
        if not all(spans) or any(span.step != 1 for span in spans):
            raise BurnframeError(
                f"that is no window of {self.grid}", "Give rows and columns in it, with no step."
            )
        rows, cols = (slice(span.start, span.stop) for span in spans)
        flags = None if self.flags is None else self.flags[:, rows, cols]
        return replace(
            self, data=self.data[:, rows, cols], grid=self.grid.window(rows, cols), flags=flags
        )

    def resample_to(self, grid: Grid, method: Method | None = None) -> Raster:
        """Bring to another grid, and say so in the findings.

        Parameters
        ----------
        grid : Grid
            The new grid, in any CRS.
        method : str, optional
            Such as `nearest`, `bilinear` or `average`. By default bilinear, or the average where
            the new pixels are over 1.4 times as wide.

        Returns
        -------
        Raster
            NaN where this one does not reach.
        """
        if self.grid.matches(grid):
            return self
        method = method or (
            "average" if grid.pixel_size > 1.4 * self.grid.pixel_size else "bilinear"
        )
        data = warp(self.data, self.grid, grid, method)
        Findings.current().note(
            f"Resampled {listing(self.names, 7)} ({method}) from {self.grid} to {grid}."
        )
        flags = None if self.flags is None else warp(self.flags, self.grid, grid, "nearest")
        return replace(self, data=data, grid=grid, flags=flags)

    on = resample_to  # its former name

    def cached(self) -> Raster:
        """Compute now into the step cache, so that later steps do not compute it again."""
        return cached_together(self)[0]

    def thinned(self, step: int) -> Raster:
        """Keep every so many rows and columns, from the first.

        Parameters
        ----------
        step : int
            How many times as wide the new pixels are.

        Returns
        -------
        Raster
            Each new pixel has the value of the old one in its top left corner.

        Examples
        --------
        >>> Raster.from_array([[1, 2, 3]], ["a"]).thinned(2).read().tolist()
        [[[1.0, 3.0]]]
        """
        if step < 1:
            raise BurnframeError(f"the step is {step}", "Give a whole number from 1.")
        data = self.data[:, ::step, ::step]
        flags = None if self.flags is None else self.flags[:, ::step, ::step]
        t = self.grid.transform
        wider = Affine(t.a * step, t.b * step, t.c, t.d * step, t.e * step, t.f)
        grid = Grid((data.shape[1], data.shape[2]), self.grid.crs, wider)
        return replace(self, data=data, grid=grid, flags=flags)

    def read(self) -> Float32Array:
        """Compute the whole (band, y, x) array in memory."""
        return np.array(compute(self.data)[0])

    def at(self, rows: ArrayLike, cols: ArrayLike) -> Float32Array:
        """Load the pixels at some positions.

        Parameters
        ----------
        rows, cols : array_like, shape (n,)
            Positions from 0.

        Returns
        -------
        ndarray, shape (n, bands)
            NaN where missing or off the grid.
        """
        rows, cols = np.atleast_1d(rows), np.atleast_1d(cols)
        inside = self.grid.contains(rows, cols)
        values = np.full((len(rows), len(self.bands)), np.nan, np.float32)
        values[inside] = blocks.take(
            self.data, rows[inside].astype(np.intp), cols[inside].astype(np.intp)
        )
        return values

    def sample(self, count: int = 200_000, seed: int = 0) -> Pixels:
        """Load pixels drawn at random.

        Parameters
        ----------
        count : int
            How many places to draw. An image with no more gives all of its own.
        seed : int
            The same seed gives the same places.

        Returns
        -------
        Pixels
            Those of them that have no NaN, so perhaps fewer than `count`.
        """
        size = self.grid.shape[0] * self.grid.shape[1]
        rng = np.random.default_rng(seed)
        places = np.arange(size) if size <= count else np.sort(rng.choice(size, count, False))
        rows, cols = np.divmod(places, self.grid.shape[1])
        values = self.at(rows, cols)
        valid = np.isfinite(values).all(axis=1)
        return Pixels(values[valid], rows[valid], cols[valid])

    def areas(self) -> Raster:
        """Return the ground area of each pixel in m²."""
        self.grid.located()
        return Raster.from_windows(partial(Grid.pixel_areas, self.grid), ["area"], self.grid)


def cached_together(*rasters: Raster) -> list[Raster]:
    """Cache several rasters in one pass, so that what they share is computed once.

    Parameters
    ----------
    *rasters : Raster
        On any grids.

    Returns
    -------
    list of Raster
        Each as `Raster.cached` would give it.
    """
    stored = spill(*(raster.data for raster in rasters))
    return [replace(raster, data=data) for raster, data in zip(rasters, stored, strict=True)]


def _described(bands: Bands) -> tuple[Band, ...]:
    return tuple(Band(band) if isinstance(band, str) else band for band in bands)


def _concatenate(*parts: Float32Array) -> Float32Array:
    return np.concatenate(parts)
