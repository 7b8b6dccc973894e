"""The catalogue: from a place and a period to the satellite passes over it."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

from burnframe.components.base import Component
from burnframe.errors import BurnframeError
from burnframe.findings import Findings
from burnframe.values.dates import parse_date
from burnframe.values.features import Features
from burnframe.values.grid import Grid
from burnframe.values.raster import Raster


@dataclass(frozen=True, eq=False, kw_only=True)
class Overpass(ABC):
    """What one satellite saw of a place on one day, with its tiles or rows joined.

    Making one reads nothing. Its methods open files, and raise `Unreadable` if they cannot; so
    may computing the rasters that they return.

    Attributes
    ----------
    time : datetime
        In UTC, with no time zone.
    sensor : str
        The name of an instrument, such as ``landsat-8``.
    product : str
        What passes share that can be compared as they are: ``landsat``, ``sentinel-2``, ``hls``.
    items : tuple of str
        The catalogue's names of the scenes that it is made of.
    footprint : shapely.Geometry
        The ground that they cover, in longitude and latitude.
    cloud_cover : float or None
        Per cent of the whole scenes, which says little about one fire.
    version : str
        Text that changes if the catalogue replaces the pixels of these items.
    """

    time: datetime
    sensor: str
    product: str
    items: tuple[str, ...]
    footprint: Any = field(repr=False)
    cloud_cover: float | None = None
    version: str = ""

    @abstractmethod
    def grid(self, area: Features) -> Grid:
        """Return the smallest grid that holds an area, on this pass's own lattice of pixels.

        Parameters
        ----------
        area : Features
            Polygons, which may reach past the footprint.
        """

    @abstractmethod
    def quality(self, grid: Grid) -> Raster:
        """Return one lazy band: 0 where the ground is clear, and elsewhere a `Missing` code.

        Parameters
        ----------
        grid : Grid
            That of the result. Only the quality band is read, and only there.
        """

    @abstractmethod
    def image(self, grid: Grid, bands: Sequence[str] | None = None) -> Raster:
        """Return lazy surface reflectance, 0-1, NaN where the quality band hides the ground.

        Parameters
        ----------
        grid : Grid
            That of the result. Only that window is read.
        bands : sequence of str, optional
            Those to read; by default blue to swir2, and ``lst`` in kelvin where there is any.
        """


class Catalogue(Component):
    """An archive of scenes that can be searched. Write `search`; steps call `find`."""

    kind: ClassVar[str] = "catalogue"

    items: tuple[str, ...] | None = None
    """Use only the items with these names. A run.json stands for those that its run found."""

    @property
    def label(self) -> str:
        """What messages and records call this catalogue. It holds no secret."""
        return self.name

    def search(self, place: Features, start: datetime, end: datetime) -> Sequence[Overpass]:
        """Return the passes that touch a place in a period, of the items that `wants` allows.

        Parameters
        ----------
        place : Features
            Points or polygons.
        start, end : datetime
            The first and the last moment, in UTC.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a search method")

    def find(self, place: Features, start: Any, end: Any) -> list[Overpass]:
        """Search, and name what was found in the run's record.

        Parameters
        ----------
        place : Features
            Points or polygons.
        start, end : str or datetime
            The first and the last day.

        Returns
        -------
        list of Overpass
            In order of time. It may be empty.
        """
        first = datetime.combine(parse_date(start, "start"), datetime.min.time())
        last = datetime.combine(parse_date(end, "end"), datetime.max.time())
        if last < first:
            raise BurnframeError(
                f"the end, {last.date()}, is before the start, {first.date()}", "Swap them."
            )
        found = [one for one in self.search(place, first, last) if self.wants(one.items)]
        found.sort(key=lambda one: (one.time, one.items))
        sources = Findings.current().sources
        for one in found:
            source = {
                "catalogue": self.label,
                "time": one.time.isoformat(timespec="seconds"),
                "sensor": one.sensor,
                "items": list(one.items),
                "version": one.version,
            }
            if source not in sources:
                sources.append(source)
        return found

    def wants(self, items: Sequence[str]) -> bool:
        """Say whether the option ``items`` allows a scene.

        Parameters
        ----------
        items : sequence of str
            The names of its items, of which one must be allowed.
        """
        if self.items is None:
            return True
        records = [Path(name) for name in self.items if name.lower().endswith(".json")]
        allowed = {*self.items, *(name for path in records for name in _recorded(path))}
        return not allowed.isdisjoint(items)


def _recorded(path: Path) -> list[str]:
    try:
        record = json.loads(path.expanduser().read_bytes())
        names = [name for source in record["sources"] for name in source.get("items", ())]
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        names = []
    if not names:
        raise BurnframeError(
            f"{path} names no items",
            "Give the run.json of a run that searched, such as one of the recipe fire.",
        )
    return names
