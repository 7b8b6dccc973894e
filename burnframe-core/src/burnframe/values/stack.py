"""The time stack: dated rasters on one grid."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from burnframe.arrays import Float32Array, Float64Array
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.values.bands import Band, Scene
from burnframe.values.dates import date_in, decimal_year, label_of, parse_date
from burnframe.values.grid import Grid
from burnframe.values.mosaic import require_same_bands
from burnframe.values.raster import Bands, Raster

if TYPE_CHECKING:
    import xarray

# How `TimeStack.to_raster` names a band: "2015 nbr" or "2015-08-12 nir".
DATED_BAND = re.compile(r"(\d{4}(?:-\d\d-\d\d)?) (\S.*)")


@dataclass(frozen=True, eq=False)
class TimeStack:
    """Lazy rasters of one place, in order of date, with the same grid and bands.

    Make one with `TimeStack.of`, or with ``burnframe.read(path, "series")``. A step that takes a
    raster is run on each date of a stack, and gives a stack.

    Attributes
    ----------
    images : tuple of Raster
        One for each day, with that day as its ``scene.time``. A year alone, as of a yearly
        composite, stands for midnight on 1 July.

    Examples
    --------
    >>> from datetime import datetime
    >>> from burnframe import Raster, Scene, TimeStack
    >>> stack = TimeStack.of(
    ...     Raster.from_array([[nbr]], ["nbr"], scene=Scene(time=datetime(year, 7, 1)))
    ...     for year, nbr in [(2007, 0.25), (2006, 0.75)]
    ... )
    >>> stack.labels
    ('2006', '2007')
    >>> stack.reduce(lambda dates: dates[0] - dates[1], bands=["dnbr"]).read().tolist()
    [[[0.5]]]
    """

    images: tuple[Raster, ...]

    def __post_init__(self) -> None:
        if not self.images:
            raise BurnframeError("the series has no date", "Give at least one image.")
        fits = all(i.grid.matches(self.grid) and i.names == self.names for i in self.images)
        if not fits or any(a.date() >= b.date() for a, b in pairwise(self.dates)):
            raise BurnframeError(
                "the images of a time stack differ in grid or bands, or are out of order",
                "Make it with TimeStack.of.",
            )

    @classmethod
    def of(
        cls, images: Iterable[Raster] | Mapping[str, Raster], grid: Grid | None = None
    ) -> TimeStack:
        """Sort dated rasters, and bring them to one grid and to the bands that all have.

        Parameters
        ----------
        images : iterable or mapping of Raster
            Each with a ``scene.time``, under the names by which messages should call them if
            they have any. No two may be of one day, and a band must be one quantity in all.
        grid : Grid, optional
            That of the stack; by default, that of the last date.

        Returns
        -------
        TimeStack
            NaN where a date does not cover the grid.
        """
        named = (
            dict(images)
            if isinstance(images, Mapping)
            else {f"image {number}": image for number, image in enumerate(images, 1)}
        )
        if undated := [name for name, image in named.items() if image.scene.time is None]:
            raise BurnframeError(
                f"in the series, {listing(undated, 4)} has no date",
                "Put a year or a date in each name, as in 2015-08-12.tif, or in the tag DATE.",
            )
        named = dict(sorted(named.items(), key=lambda item: _time_of(item[1])))
        for (one, a), (other, b) in pairwise(named.items()):
            if _time_of(a).date() == _time_of(b).date():
                raise BurnframeError(
                    f"the series repeats the date {label_of(_time_of(a))}, in {one} and {other}",
                    "Keep one image for each date. Join tiles of one date into a mosaic first.",
                )
        if not named:
            return cls(())
        bands, grid = _common_bands(named), grid or next(reversed(named.values())).grid
        return cls(tuple(image.select(*bands).resample_to(grid) for image in named.values()))

    @classmethod
    def from_raster(cls, raster: Raster, name: str = "value") -> TimeStack:
        """Split a raster whose bands are named by year or date.

        Parameters
        ----------
        raster : Raster
            With bands such as ``2015`` or ``NBR_2015-08-12``, or as `to_raster` names them.
        name : str
            What the values are, such as ``nbr``, where the names of the bands do not say.

        Returns
        -------
        TimeStack
        """
        days: dict[str, list[tuple[int, Band]]] = {}
        for place, band in enumerate(raster.bands):
            label, own = m.groups() if (m := DATED_BAND.fullmatch(band.name)) else (band.name, name)
            days.setdefault(label, []).append((place, replace(band, name=own, aliases=())))
        if undated := [label for label in days if date_in(label) is None]:
            raise BurnframeError(
                f"the band {listing(undated, 4)} is not named by a year or a date",
                "For a series give several dated images, or one whose bands are named as 2015 or "
                "2015-08-12. The reader's option bands names them.",
            )
        images = {}
        for label, members in days.items():
            places, bands = zip(*members, strict=True)
            if len(set(bands)) < len(bands):
                raise BurnframeError(f"the series repeats the date {label}", "Keep one band of it.")
            scene = replace(raster.scene, time=date_in(label))
            images[f"band {label}"] = Raster(raster.data[list(places)], bands, raster.grid, scene)
        return cls.of(images)

    def to_raster(self) -> Raster:
        """Return all dates as one lazy raster, with bands named as ``2015-08-12 nir``."""
        bands = tuple(
            replace(band, name=f"{label} {band.name}", aliases=())
            for label, image in zip(self.labels, self.images, strict=True)
            for band in image.bands
        )
        sensors = {image.scene.sensor for image in self.images}
        scene = Scene(None if len(sensors) > 1 else sensors.pop())
        return Raster(
            da.concatenate([image.data for image in self.images]), bands, self.grid, scene
        )

    def to_xarray(self) -> xarray.DataArray:
        """Return a lazy, labelled array. This needs xarray to be installed.

        Returns
        -------
        xarray.DataArray, shape (time, band, y, x)
            NaN where missing. Its attributes are those that all dates share.
        """
        layers = [image.to_xarray() for image in self.images]
        import xarray

        array = xarray.concat(
            layers, "time", coords="minimal", compat="override", combine_attrs="drop_conflicts"
        )
        array.attrs.pop("time", None)
        return array.assign_coords(time=list(self.dates))

    def __repr__(self) -> str:
        span = f"{len(self)} dates from {self.labels[0]} to {self.labels[-1]}"
        return f"<TimeStack of {listing(self.names)} on {span}: {self.grid}>"

    def __len__(self) -> int:
        return len(self.images)

    def __iter__(self) -> Iterator[Raster]:
        return iter(self.images)

    def __getitem__(self, place: int) -> Raster:
        return self.images[place]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.read(), dtype)

    @property
    def grid(self) -> Grid:
        """Where the pixels lie."""
        return self.images[0].grid

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the bands."""
        return self.images[0].names

    @property
    def dates(self) -> tuple[datetime, ...]:
        """The time of each image, in UTC."""
        return tuple(map(_time_of, self.images))

    @property
    def years(self) -> Float64Array:
        """The time of each image as a decimal year."""
        return np.array([decimal_year(moment) for moment in self.dates])

    @property
    def labels(self) -> tuple[str, ...]:
        """The date of each image as text: ``2015-08-12``, or ``2015`` for a year alone."""
        return tuple(map(label_of, self.dates))

    def each(self, step: Callable[[Raster], Raster]) -> TimeStack:
        """Apply a function to each date.

        Parameters
        ----------
        step : callable
            From a raster to a raster, such as a component.

        Returns
        -------
        TimeStack
            Of the same dates.
        """
        return TimeStack.of(dated(step(image), _time_of(image)) for image in self.images)

    def select(self, *names: str) -> TimeStack:
        """Return some bands of each date.

        Parameters
        ----------
        *names : str
            The bands, in the order wanted.
        """
        return self.each(lambda image: image.select(*names))

    def window(self, rows: slice, cols: slice) -> TimeStack:
        """Crop each date.

        Parameters
        ----------
        rows, cols : slice
            In pixels, with no step.
        """
        return self.each(lambda image: image.window(rows, cols))

    def between(self, start: Any = None, end: Any = None) -> TimeStack:
        """Return the dates of a period. It is an error if there are none.

        Parameters
        ----------
        start, end : str or datetime, optional
            Its first and last day.
        """
        first = (self.dates[0] if start is None else parse_date(start, "start")).date()
        last = (self.dates[-1] if end is None else parse_date(end, "end")).date()
        if kept := [image for image in self.images if first <= _time_of(image).date() <= last]:
            return TimeStack(tuple(kept))
        raise BurnframeError(
            f"the series has no date from {first} to {last}",
            f"It runs from {self.labels[0]} to {self.labels[-1]}.",
        )

    def reduce(
        self, function: Callable[..., NDArray[Any]], *others: Raster, bands: Bands, halo: int = 0
    ) -> Raster:
        """Lazily make one raster of all dates, block by block.

        Parameters
        ----------
        function : callable
            Takes a (date, band, y, x) block, NaN where missing, and a (band, y, x) block of each
            other raster. Returns (band, y, x), or (y, x) for one band.
        *others : Raster
            Further rasters, which are brought to this grid.
        bands : iterable of Band or str
            Those of the result.
        halo : int
            Pixels of neighbouring blocks to pad each block with, NaN past the edge.

        Returns
        -------
        Raster
            With no date, and no reasons for its missing pixels.
        """
        by_date = partial(_by_date, function, len(self))
        return self.to_raster().map(by_date, *others, bands=bands, halo=halo)

    def read(self) -> Float32Array:
        """Compute the whole (date, band, y, x) array in memory."""
        return self.to_raster().read().reshape(len(self), -1, *self.grid.shape)


def dated(image: Raster, time: datetime) -> Raster:
    """Return a raster with another time."""
    return replace(image, scene=replace(image.scene, time=time))


def _time_of(image: Raster) -> datetime:
    if (time := image.scene.time) is None:
        raise BurnframeError("an image of the series has no date", "Give its scene a time.")
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def _common_bands(images: Mapping[str, Raster]) -> list[str]:
    first = next(iter(images.values()))
    shared = [name for name in first.names if all(name in i.names for i in images.values())]
    require_same_bands(images, shared, "dates")
    if spare := sorted({name for i in images.values() for name in i.names} - set(shared)):
        Findings.current().note(f"Left out {listing(spare)}, which only some dates have.")
    return shared


def _by_date(
    function: Callable[..., NDArray[Any]], count: int, block: Float32Array, *others: Float32Array
) -> NDArray[Any]:
    return function(block.reshape(count, -1, *block.shape[1:]), *others)
