"""Judging and fetching a catalogue's passes, for every recipe that searches.

The usual order is `grid_for`, `judge`, `one_product`, `fetch` and `stack_of`.
A scene that is dropped stays in the list with its reason, for `scenes_table`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from threading import Event
from typing import Any

import numpy as np

from burnframe import (
    BurnframeError,
    Catalogue,
    Features,
    Findings,
    Grid,
    Missing,
    Overpass,
    Raster,
    Table,
    TimeStack,
    Unreachable,
    Unreadable,
    listing,
    parse_date,
)
from burnframe_sensors.composites.places import described
from burnframe_sensors.composites.views import (
    in_words,
    kept,
    per_cent,
    shares_hidden,
    tally,
    with_any_lst,
)

# Gigabytes of pixels, as the files store them before compression, that a request may read.
LIMIT_GB = 2.0
# Scenes read at once. They mostly wait for the network, so this is not the number of cores.
AT_ONCE = 8
BYTES_OF_A_COUNT = 2
# Six of reflectance, temperature and quality.
BANDS_OF_A_SCENE = 8
# Products whose best covers of the area differ by less than this are as good as each other.
SAME_COVER = 0.02


@dataclass(frozen=True, eq=False)
class Candidate:
    """A pass, and what has been learned of it.

    Attributes
    ----------
    overpass : Overpass
    clear : float or None
        The share of the area, less its water, that is clear. None if it was not measured.
    hidden : mapping
        The share of the whole area that each reason hides, by its label, the largest first.
    quality : Raster or None
        Its `Missing` codes on the grid, 0 where clear, computed already.
    image : Raster or None
        Its pixels, computed already, once it has been fetched.
    rejected : str
        Why it is not used; empty if it may be.
    role : str
        What it is used as, such as "before", for the table.
    """

    overpass: Overpass
    clear: float | None = None
    hidden: Mapping[str, float] = field(default_factory=dict)
    quality: Raster | None = None
    image: Raster | None = None
    rejected: str = ""
    role: str = ""

    @property
    def day(self) -> date:
        """The day of the pass, in UTC."""
        return self.overpass.time.date()

    def reject(self, why: str) -> "Candidate":
        """Return it as rejected. An earlier reason stands."""
        return replace(self, rejected=self.rejected or why)


def usable(scenes: Iterable[Candidate]) -> list[Candidate]:
    """Return the scenes that are not rejected."""
    return [scene for scene in scenes if not scene.rejected]


def searched(catalogue: Catalogue, place: Features, start: Any, end: Any) -> str:
    """Say what a search asked for, as the errors quote it."""
    first, last = (parse_date(day).date() for day in (start, end))
    return f"{catalogue.label} at {described(place)} from {first} to {last}"


def no_imagery(search: str) -> BurnframeError:
    """Return the error for a search, as `searched` words it, that found nothing."""
    return BurnframeError(
        f"there is no imagery in {search}",
        "Check that the place is LON,LAT, in that order, or try a longer period or another "
        "catalogue. Landsat begins in 1982 and Sentinel-2 in 2015, and a new scene takes some "
        "days to appear.",
    )


def no_clear_view(search: str, scenes: Sequence[Candidate]) -> BurnframeError:
    """Return the error for a search, as `searched` words it, none of whose scenes can be used."""
    found = f"{len(scenes)} pass{'es' * (len(scenes) != 1)}"
    broken = [scene for scene in scenes if scene.rejected.startswith("unreadable")]
    if broken and len(broken) == len(scenes):
        return Unreadable(
            f"of the {found} in {search}, none could be read. The first was {broken[0].rejected}",
            "Try again later, or try another catalogue.",
        )
    cause = f"there is no clear view in the {found} in {search}"
    if measured := [s for s in scenes if s.clear is not None and s not in broken]:
        best = max(measured, key=lambda scene: scene.clear or 0)
        cause += f". The best, of {best.day}, is {in_words(best.hidden) or 'clear'}"
    if broken:
        cause += f". {len(broken)} could not be read"
    return BurnframeError(cause, "Try a longer period, another season or another catalogue.")


def grid_for(passes: Sequence[Overpass], area: Features) -> Grid:
    """Return a grid over an area, on the lattice that most of the passes have."""
    groups: list[list[Grid]] = []
    fault = None
    for one in passes:
        try:
            grid = one.grid(area)
        except Unreadable as error:
            fault = error
            continue
        if same := next((group for group in groups if group[0].matches(grid)), None):
            same.append(grid)
        else:
            groups.append([grid])
    if not groups:
        raise fault or BurnframeError("there is no scene to take a grid from")
    return max(groups, key=len)[0]


def require_size(
    grid: Grid,
    scenes: int,
    limit: float = LIMIT_GB,
    option: str = "limit",
    bands: int = BANDS_OF_A_SCENE,
) -> None:
    """Refuse to read more than `limit` gigabytes. `option` is what a user sets to raise it."""
    rows, cols = grid.shape
    if (size := rows * cols * scenes * bands * BYTES_OF_A_COUNT / 1e9) > limit:
        amount = f"{size:,.0f}" if size >= 100 else f"{size:.3g}"
        raise BurnframeError(
            f"the request is too large: {scenes} scene{'s' * (scenes != 1)} of {cols:,} by "
            f"{rows:,} pixels would be {amount} GB, and the limit is {limit:g} GB",
            f"Give a smaller place or a shorter period, or set {option}={int(size) + 1}.",
        )


def judge(
    passes: Sequence[Overpass], grid: Grid, area: Features | Raster | None = None, least: float = 0
) -> list[Candidate]:
    """Measure how much of an area each pass shows, from its quality band alone, several at once.

    Parameters
    ----------
    passes : sequence of Overpass
    grid : Grid
        The window to read.
    area : Features or Raster, optional
        Polygons, or one band on the grid that is above 0 in the area. By default, all the grid.
    least : float
        A pass with a smaller clear share than this, or with none, is rejected.

    Returns
    -------
    list of Candidate
        One for each pass, in their order. An unreadable one is rejected, with a note.

    Raises
    ------
    Unreachable
        If no connection could be made for any of them.
    """
    inside = area.cover(grid, touched=True).cached() if isinstance(area, Features) else area
    return _on_each(partial(_judged, grid, inside, least), [Candidate(one) for one in passes])


def fetch(
    scenes: Sequence[Candidate], grid: Grid, bands: Sequence[str] | None = None
) -> list[Candidate]:
    """Read now the pixels of the scenes that are not rejected, several at once.

    Parameters
    ----------
    scenes : sequence of Candidate
    grid : Grid
        The window to read.
    bands : sequence of str, optional
        By default blue to swir2, and `lst` where there is any.

    Returns
    -------
    list of Candidate
        All of them, in their order: each with its `image`, or rejected. An unreadable one gets
        a note.

    Raises
    ------
    Unreachable
        If no connection could be made for any of them.
    """
    return _on_each(partial(_fetched, grid, bands), scenes)


def one_product(scenes: Sequence[Candidate]) -> list[Candidate]:
    """Of judged scenes, reject all but one product's: that which shows most ground on some date.

    Of those that show about as much, it is the one with most clear views.
    """
    products: dict[str, list[Candidate]] = {}
    for scene in usable(scenes):
        products.setdefault(scene.overpass.product, []).append(scene)
    if len(products) < 2:
        return list(scenes)
    covers = {name: _cover(members) for name, members in products.items()}
    level = [name for name in covers if covers[name] >= max(covers.values()) - SAME_COVER]
    chosen = max(sorted(level), key=lambda name: sum(s.clear or 0 for s in products[name]))
    why = f"one product is used, and {chosen} has more clear views"
    return [s if s.overpass.product == chosen else s.reject(why) for s in scenes]


def one_a_day(scenes: Sequence[Candidate]) -> list[Candidate]:
    """Reject all but the clearest scene of each day, as a time stack needs."""
    best = {s.day: s for s in sorted(usable(scenes), key=lambda scene: scene.clear or 0)}
    why = "another pass of that day is as clear or clearer"
    return [scene if best.get(scene.day) is scene else scene.reject(why) for scene in scenes]


def stack_of(scenes: Sequence[Candidate]) -> TimeStack:
    """Return the fetched scenes, the clearest of each day, as a time stack.

    If only some have `lst`, it is missing on the other dates.
    """
    images = [s.image for s in usable(one_a_day(scenes)) if s.image is not None]
    return TimeStack.of(with_any_lst(images))


def scenes_table(scenes: Sequence[Candidate], title: str = "Scenes used and rejected") -> Table:
    """List scenes by date. One is used if it was fetched and is not rejected."""
    rows = []
    for scene in sorted(scenes, key=lambda scene: scene.overpass.time):
        used = scene.image is not None and not scene.rejected
        clear = None if scene.clear is None else round(100 * scene.clear, 1)
        why = "" if used else scene.rejected or "not needed"
        use = (scene.role or "used") if used else "rejected"
        one = scene.overpass
        rows.append([str(scene.day), one.sensor, clear, use, why, " ".join(one.items)])
    return Table(
        title,
        ["Date", "Sensor", "Clear (%)", "Use", "Why", "Items"],
        rows,
        "Clear is the share of the area, less its water, that the scene's quality band shows.",
    )


def _judged(grid: Grid, inside: Raster | None, least: float, scene: Candidate) -> Candidate:
    quality = scene.overpass.quality(grid).cached()
    counts = tally(quality, inside)
    clear = float(counts[0] / max(counts.sum() - counts[Missing.WATER], 1))
    scene = replace(scene, clear=clear, hidden=shares_hidden(counts), quality=quality)
    if clear and clear >= least:
        return scene
    return scene.reject(in_words(scene.hidden) or f"{per_cent(clear)} clear")


def _fetched(grid: Grid, bands: Sequence[str] | None, scene: Candidate) -> Candidate:
    return replace(scene, image=kept(scene.overpass.image(grid, bands)))


def _on_each(
    read: Callable[[Candidate], Candidate], scenes: Sequence[Candidate]
) -> list[Candidate]:
    """Read the usable scenes in threads, and tell their findings in the order of the scenes."""
    wanted, done = usable(scenes), {}
    offline: dict[str, list[Unreachable]] = {}
    answered, now = Event(), Findings.current()

    def attempt(scene: Candidate) -> tuple[Candidate | Unreadable, Findings]:
        product = scene.overpass.product
        with Findings.collect() as said:
            # With no network, do not wait out the retries of every scene.
            if len(offline.get(product, ())) >= AT_ONCE and not answered.is_set():
                return offline[product][0], said
            try:
                result = read(scene)
            except Unreachable as error:
                offline.setdefault(product, []).append(error)
                return error, said
            except Unreadable as error:
                return error, said
        answered.set()
        return result, said

    pool = ThreadPoolExecutor(AT_ONCE)
    try:
        futures = [pool.submit(copy_context().run, attempt, scene) for scene in wanted]
        results = [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
    faults = [result for result, _ in results if isinstance(result, Unreachable)]
    if faults and len(faults) == len(wanted):
        days = listing([scene.day for scene in wanted], 3)
        raise Unreachable(f"no scene of {days} could be read: {faults[0].cause}", faults[0].remedy)
    for scene, (result, said) in zip(wanted, results, strict=True):
        if isinstance(result, Unreadable):
            now.note(f"Passed over {scene.overpass.sensor} of {scene.day}: {result.cause}.")
            done[scene] = scene.reject(f"unreadable: {result.cause}")
            continue
        done[scene] = result
        for tell, sentences in (
            (now.assume, said.assumptions),
            (now.warn, said.warnings),
            (now.note, said.notes),
        ):
            for sentence in sentences:
                tell(sentence)
    return [done.get(scene, scene) for scene in scenes]


def _cover(scenes: Sequence[Candidate]) -> float:
    """Return the share of the grid that is clear in at least one of some scenes."""
    first, *rest = [scene.quality for scene in scenes if scene.quality is not None]
    for other in rest:
        first = first.map(np.fmin, other)
    counts = tally(first)
    return float(counts[0] / counts.sum())
