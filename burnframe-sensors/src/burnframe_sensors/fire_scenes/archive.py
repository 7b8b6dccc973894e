"""What a catalogue holds of one window, searched and read only as far as a choice needs."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import count

import numpy as np
import shapely
from numpy.typing import NDArray

from burnframe import (
    LON_LAT,
    BoolArray,
    BurnframeError,
    Catalogue,
    Features,
    Findings,
    Float32Array,
    Missing,
    Overpass,
    Unreadable,
)
from burnframe_sensors.composites import scenes
from burnframe_sensors.composites.scenes import Candidate
from burnframe_sensors.composites.views import in_words, shares_hidden
from burnframe_sensors.fire_scenes.periods import (
    ALWAYS,
    OTHER_SENSOR_COST,
    Period,
    cost_of_hiding,
)
from burnframe_sensors.fire_scenes.window import Window

# A scene that shows less of the fire than this is of no use.
LEAST_CLEAR = 0.1
JUDGED_AT_ONCE = 4
LIMIT_OPTION = "scenes.limit"


@dataclass(frozen=True)
class Wanted:
    """The scenes that would do for one side of the fire, and what each day costs."""

    periods: Sequence[Period]
    cost: Callable[[date], float]
    within: Period = ALWAYS
    product: str | None = None
    sensor: str | None = None
    least: float = LEAST_CLEAR
    weighs_cloud: bool = True

    def allows(self, one: Overpass) -> bool:
        timely = self.within.first <= one.time.date() <= self.within.last
        return timely and self.product in (None, one.product)

    def cost_of(self, one: Overpass) -> float:
        return self.cost(one.time.date()) + OTHER_SENSOR_COST * (self.sensor != one.sensor)


@dataclass
class Archive:
    """The passes over a window. `known` has what was last learned of each."""

    catalogue: Catalogue
    place: Features
    window: Window
    limit: float
    known: dict[Overpass, Candidate] = field(default_factory=dict)
    _found: dict[Period, list[Overpass]] = field(default_factory=dict)
    _codes: dict[Overpass, NDArray[np.uint8]] = field(default_factory=dict)
    _bands: dict[Overpass, Float32Array] = field(default_factory=dict)
    _imaged: BoolArray | None = None

    def passes(self, period: Period) -> list[Overpass]:
        if period not in self._found:
            found = self._found[period] = self.catalogue.find(self.window.area(), *period)
            self.known |= {one: Candidate(one) for one in found}
            self._imaged = None if found else self._imaged
        return self._found[period]

    def imaged(self) -> BoolArray:
        """Return the cells that the footprint of any pass covers."""
        if self._imaged is None:
            grid = self.window.grid()
            outlines = Features(np.array([one.footprint for one in self.known]), LON_LAT)
            whole = shapely.union_all(shapely.make_valid(outlines.in_pixels(grid)))
            rows, cols = np.indices(grid.shape) + 0.5
            self._imaged = shapely.contains_xy(whole, cols, rows)
        return self._imaged

    def ranked(self, wanted: Wanted, focus: BoolArray) -> Iterator[tuple[Overpass, float]]:
        """Yield the usable passes and their costs, the best first.

        A period is searched, and a quality band read, only when it might give the next best.
        """
        queue: list[tuple[float, int, Period | Overpass, bool]] = []
        order = count()
        for period in wanted.periods:
            first, last = (
                max(period.first, wanted.within.first),
                min(period.last, wanted.within.last),
            )
            if days := Period(first, last).days():
                heapq.heappush(queue, (min(map(wanted.cost, days)), next(order), period, False))
        while queue:
            cost, _, entry, judged = heapq.heappop(queue)
            if isinstance(entry, Period):
                for one in filter(wanted.allows, self.passes(entry)):
                    heapq.heappush(queue, (wanted.cost_of(one), next(order), one, False))
            elif judged:
                yield entry, cost
            else:
                if entry not in self._codes:
                    waiting = (e for _, _, e, _ in sorted(queue) if isinstance(e, Overpass))
                    self.judge([entry, *self._unread(list(waiting))[: JUDGED_AT_ONCE - 1]])
                if (clear := self.clear(entry, focus)) and clear >= wanted.least:
                    cost += wanted.weighs_cloud * cost_of_hiding(clear)
                    heapq.heappush(queue, (cost, next(order), entry, True))

    def best(self, wanted: Wanted, focus: BoolArray) -> tuple[Overpass, float] | None:
        """Return the best pass whose nir and swir2 can be read, and its cost."""
        readable = (one for one in self.ranked(wanted, focus) if self.bands(one[0]) is not None)
        return next(readable, None)

    def judge(self, passes: Sequence[Overpass]) -> None:
        """Read the quality bands that are still unread."""
        if not (unread := self._unread(passes)):
            return
        if not self._codes:  # before any pixel of this window is read
            with suppress(Unreadable):
                scenes.require_size(unread[0].grid(self.window.area()), 2, self.limit, LIMIT_OPTION)
        for scene in self._quietly(scenes.judge, unread, self.window.grid()):
            if scene.quality is None:
                self.known[scene.overpass] = scene
            else:
                codes = np.nan_to_num(scene.quality.read()[0], nan=Missing.FILL)
                self._codes[scene.overpass] = codes.astype(np.uint8)

    def gaps(self, one: Overpass) -> BoolArray:
        """Return the cells that a judged pass does not show, and another might."""
        return np.asarray(~np.isin(self._codes[one], (0, Missing.WATER)) & self.imaged())

    def clear(self, one: Overpass, focus: BoolArray) -> float:
        """Return and note the clear share of some cells, less water and what no pass covers."""
        if one not in self._codes or self.known[one].rejected:
            return 0.0
        counts = np.bincount(self._codes[one][focus & self.imaged()], minlength=max(Missing) + 1)
        clear = float(counts[0] / max(counts.sum() - counts[Missing.WATER], 1))
        self.known[one] = replace(self.known[one], clear=clear, hidden=shares_hidden(counts))
        return clear

    def bands(self, one: Overpass) -> Float32Array | None:
        """Return the nir and swir2 of a pass on the window's cells, or None if it is unreadable."""
        if one not in self._bands and not self.known[one].rejected:
            grid = self.window.grid()
            (scene,) = self._quietly(scenes.fetch, [self.known[one]], grid, ["nir", "swir2"])
            if scene.image is None:
                self.known[one] = scene
            else:
                self._bands[one] = scene.image.read()
        return self._bands.get(one)

    def nothing(self, wanted: Wanted, side: str) -> BurnframeError:
        """Return the error for a side of the fire, `before` or `after`, with no usable scene."""
        first, last = min(p.first for p in wanted.periods), max(p.last for p in wanted.periods)
        search = scenes.searched(self.catalogue, self.place, max(first, wanted.within.first), last)
        search += f", {side} the fire"
        found = [one for period in wanted.periods for one in self.passes(period)]
        if found := list(filter(wanted.allows, found)):
            return scenes.no_clear_view(search, [self.known[one] for one in found])
        return scenes.no_imagery(search)

    def hiding(self, one: Overpass) -> str:
        """Say what hides the fire from a pass."""
        hidden = self.known[one].hidden
        return in_words({why: share for why, share in hidden.items() if why != "water"})

    def _unread(self, passes: Sequence[Overpass]) -> list[Overpass]:
        return [one for one in passes if one not in self._codes and not self.known[one].rejected]

    @staticmethod
    def _quietly(read: Callable[..., list[Candidate]], *arguments: object) -> list[Candidate]:
        """Read, and keep only the notes of scenes passed over: no result lies on these cells."""
        with Findings.collect() as said:
            found = read(*arguments)
        for note in said.notes:
            if not note.startswith("Resampled"):
                Findings.current().note(note)
        return found
