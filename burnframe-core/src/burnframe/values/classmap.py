"""The class map: a code for each pixel, and a legend."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from burnframe.arrays import Float32Array, Float64Array, IntArray
from burnframe.engine.scheduling import compute
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.values.bands import Missing
from burnframe.values.class_xarray import codes_of, labelled, legend_in
from burnframe.values.display import Displayed
from burnframe.values.features import Features
from burnframe.values.grid import Grid
from burnframe.values.legends import BURN_CLASSES, NO_DATA, colour_for, legend_for
from burnframe.values.polygons import polygons_of
from burnframe.values.raster import Raster

if TYPE_CHECKING:
    import xarray

# For `_recode`: every code stays, and 255 goes missing.
_SAME = np.append(np.arange(NO_DATA, dtype=np.float32), np.float32(np.nan))


@dataclass(frozen=True, eq=False)
class ClassMap(Displayed):
    """A map of classes. In a burn map 0 is unburned and severity ascends; 255 is no data.

    Attributes
    ----------
    codes : Raster
        The codes as one band, NaN where missing, for steps to work on.
    legend : mapping of int to str
        The name of each code, from 0 to 254.
    colours : mapping of int to str
        A `#rrggbb` for each code. Those not given follow from the names.

    Examples
    --------
    >>> burn = ClassMap.from_array([[0, 1, np.nan]], {0: "unburned", 1: "burned"})
    >>> np.asarray(burn).tolist()
    [[0, 1, 255]]
    """

    codes: Raster
    legend: Mapping[int, str]
    colours: Mapping[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.codes.bands) != 1 or not all(0 <= code < NO_DATA for code in self.legend):
            raise ValueError(f"a class map has one band, and codes from 0 to {NO_DATA - 1}")
        legend = {int(code): name for code, name in sorted(self.legend.items())}
        colours = {c: self.colours.get(c) or colour_for(c, name) for c, name in legend.items()}
        object.__setattr__(self, "legend", legend)
        object.__setattr__(self, "colours", colours)

    def __repr__(self) -> str:
        return f"<ClassMap of {listing(list(self.legend.values()))}: {self.grid}>"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("lazy pixels must be computed, so they cannot be had without a copy")
        return np.asarray(self.read(), dtype)

    def _preview(self) -> tuple[ClassMap, str]:
        codes, remark = self.codes._preview()
        return replace(self, codes=codes), remark

    @classmethod
    def from_array(
        cls, codes: ArrayLike, legend: Mapping[int, str], grid: Grid | None = None
    ) -> ClassMap:
        """Wrap a copy of an array of codes.

        Parameters
        ----------
        codes : array_like, shape (y, x)
            Whole numbers, with 255 or NaN for no data.
        legend : mapping of int to str
            The name of each code, from 0 to 254.
        grid : Grid, optional
            Where the pixels lie; by default, nowhere on the ground.

        Returns
        -------
        ClassMap
        """
        return cls(Raster.from_array(np.ma.masked_equal(codes, NO_DATA), ["class"], grid), legend)

    @classmethod
    def from_raster(cls, raster: Raster) -> ClassMap:
        """Take whole numbers as classes, each named by its number.

        Parameters
        ----------
        raster : Raster
            One band, which is computed once to find the codes. NaN is no data. So is 255, except in
            a mask of 0 and 255, where it gets the code 1.

        Returns
        -------
        ClassMap
        """
        found = _codes_in(raster)
        legend = {int(code): str(int(code)) for code in found if code != NO_DATA}
        if found.tolist() == [0, NO_DATA]:
            return cls(raster.map(np.sign, bands=["class"]), {0: "0", 1: str(NO_DATA)})
        if NO_DATA in found:
            Findings.current().assume(f"Took the code {NO_DATA} as no data.")
        return cls(raster.map(partial(_recode, _SAME), bands=["class"]), legend)

    @classmethod
    def from_xarray(
        cls, array: xarray.DataArray, legend: Mapping[int, str] | None = None
    ) -> ClassMap:
        """Take a labelled array of codes. It is computed once, to check them.

        Parameters
        ----------
        array : xarray.DataArray
            (y, x) whole numbers from 0 to 254. NaN, 255 and its `_FillValue` are no data.
        legend : mapping of int to str, optional
            The name of each code. By default from the attributes `flag_values` and
            `flag_meanings`, or `legend`; with none, classes are named as in `from_raster`.

        Returns
        -------
        ClassMap
        """
        raster = codes_of(array)
        names, colours = legend_in(array.attrs) if legend is None else (dict(legend), {})
        if not names:
            return cls.from_raster(raster)
        found = _codes_in(raster)
        if unnamed := [int(code) for code in found if code not in (*names, NO_DATA)]:
            raise BurnframeError(
                f"the array has the code {listing(unnamed)}, which its legend lacks",
                "Name every code with the argument legend, or set those pixels to NaN.",
            )
        if NO_DATA in names:
            Findings.current().assume(f"Took the code {NO_DATA} ({names.pop(NO_DATA)}) as no data.")
        return cls(raster.map(partial(_recode, _SAME), bands=["class"]), names, colours)

    def to_xarray(self) -> xarray.DataArray:
        """Return a lazy, labelled array. This needs xarray to be installed.

        Returns
        -------
        xarray.DataArray
            (y, x) float32 codes, NaN where missing, encoded to be written as bytes with 255 for
            no data. The attributes `flag_values` and `flag_meanings` hold the legend as in the
            CF conventions, `flag_colors` its colours, and `legend` the exact names as JSON.

        Examples
        --------
        >>> burn = ClassMap.from_array([[0, 1]], {0: "unburned", 1: "burned"})
        >>> burn.to_xarray().attrs["flag_meanings"]
        'unburned burned'
        """
        return labelled(self.codes, self.legend, self.colours)

    @property
    def grid(self) -> Grid:
        """Where the pixels lie."""
        return self.codes.grid

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows and columns."""
        return self.grid.shape

    @property
    def data(self) -> da.Array:
        """The lazy (y, x) uint8 array."""
        codes = self.codes.data[0]
        return da.where(da.isnan(codes), NO_DATA, codes).astype(np.uint8)  # type: ignore[no-any-return]

    def read(self) -> NDArray[np.uint8]:
        """Compute the whole (y, x) array in memory."""
        return np.array(compute(self.data)[0])

    def resample_to(self, grid: Grid) -> ClassMap:
        """Bring to another grid, by the commonest class where that is much coarser.

        Parameters
        ----------
        grid : Grid
            The new grid. Unless its pixels are over 1.9 times as wide, each takes the nearest
            class.

        Returns
        -------
        ClassMap
        """
        if self.grid.matches(grid):
            return self
        coarser = grid.pixel_size > 1.9 * self.grid.pixel_size
        return replace(self, codes=self.codes.resample_to(grid, "mode" if coarser else "nearest"))

    on = resample_to  # its former name

    def renamed(self, names: Mapping[str, str]) -> ClassMap:
        """Rename classes, merging those that get one name. The codes are given anew.

        Parameters
        ----------
        names : mapping of str to str
            The new name of each class that changes. One renamed to "" goes missing.

        Returns
        -------
        ClassMap

        Examples
        --------
        >>> graded = ClassMap.from_array([[0, 1, 2]], {0: "unburned", 1: "low", 2: "high"})
        >>> graded.renamed({"low": "burned", "high": "burned"}).read().tolist()
        [[0, 1, 1]]
        """
        new = {code: names.get(name, name) for code, name in self.legend.items()}
        legend = legend_for(name for name in new.values() if name)
        table = np.full(NO_DATA + 1, np.nan, np.float32)
        for code, name in legend.items():
            table[[old for old in new if new[old] == name]] = code
        return ClassMap(self.codes.map(partial(_recode, table)), legend)

    def burned(self) -> Raster:
        """Return 0 where the class is `unburned`, or 0 in a map with no names; elsewhere 1."""
        names = set(self.legend.values())
        if not ({"unburned", "0"} & names or names <= BURN_CLASSES.keys()):
            raise BurnframeError(
                f"the classes ({listing(list(self.legend.values()))}) do not say what burned",
                "Merge them into burned and unburned, or use the reader's option legend.",
            )
        table = np.full(NO_DATA + 1, np.nan, np.float32)
        table[list(self.legend)] = [name not in ("unburned", "0") for name in self.legend.values()]
        return self.codes.map(partial(_recode, table), bands=["burned"])

    def polygons(self, min_hectares: float = 0) -> Features:
        """Trace each patch of each class but `unburned`. The whole map is held in memory.

        Parameters
        ----------
        min_hectares : float
            A smaller patch first takes the class of its largest neighbour, if it has any.

        Returns
        -------
        Features
            With the columns `class`, `code`, `hectares` and `colour`.
        """
        return polygons_of(self.read(), self.grid, self.legend, self.colours, min_hectares)

    def hectares(self) -> dict[str, float]:
        """Measure the ground area of each class."""
        return self._hectares(self.codes, self.legend)

    def unmapped_hectares(self) -> dict[str, float]:
        """Measure the ground that has no class, by the reason for it."""
        found = self._hectares(self.codes.missing(), {why: why.label for why in Missing})
        return {why: area for why, area in found.items() if area}

    @staticmethod
    def _hectares(codes: Raster, names: Mapping[int, str]) -> dict[str, float]:
        total = np.sum(codes.scan(_area_by_code, codes.areas()), axis=0) / 10_000
        # Several codes of a foreign map can have one name.
        return {
            name: round(float(total[[code for code in names if names[code] == name]].sum()), 4)
            for name in names.values()
        }


def _codes_in(raster: Raster) -> Float32Array:
    found = np.unique(np.concatenate(raster.scan(_some_values)))
    if len(raster.bands) != 1 or not np.isin(found, np.arange(NO_DATA + 1)).all():
        raise BurnframeError(
            "the raster is not a class map",
            f"Give one band of integers from 0 to {NO_DATA - 1}, and {NO_DATA} for none.",
        )
    return found


def _some_values(codes: Float32Array) -> Float32Array:
    flat = codes.ravel()
    starts = np.append(flat[:1], flat[1:][flat[1:] != flat[:-1]])  # of the runs of one value
    return np.unique(starts[~np.isnan(starts)])[: NO_DATA + 2]


def _indices(codes: Float32Array) -> IntArray:
    return np.fmin(codes, NO_DATA).astype(np.intp)


def _recode(table: Float32Array, codes: Float32Array) -> Float32Array:
    found, rest = np.full_like(codes, table[0]), codes != 0
    found[rest] = table.take(_indices(codes[rest]))
    return found


def _area_by_code(codes: Float32Array, areas: Float32Array) -> Float64Array:
    rest = codes != 0  # few, in most blocks
    totals = np.bincount(_indices(codes[rest]), areas[rest], NO_DATA + 1).astype(np.float64)
    totals[0] = areas.sum(dtype=np.float64, where=~rest)
    return totals
