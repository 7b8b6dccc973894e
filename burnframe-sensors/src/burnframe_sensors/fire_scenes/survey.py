"""Finding a fire's extent and dates in one window, from quality bands, nir and swir2."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np

from burnframe import BoolArray, Float32Array, Overpass
from burnframe_sensors.fire_scenes import burn
from burnframe_sensors.fire_scenes.archive import Archive, Wanted
from burnframe_sensors.fire_scenes.periods import (
    OTHER_PRODUCT_COST,
    Period,
    cost_before,
    days_from,
    moved,
)

# Days. Scenes further apart than this neither fill each other's gaps nor show one fire growing.
LONGEST_GAP = 120
# The fire has stopped when this share of it is seen twice with no growth, over this many days.
SEEN_TWICE = 0.8
QUIET_DAYS = 14
# With no burn in sight, look on for this many days.
PATIENCE = 60
LEAST_STEP = 5  # days between clear views
MOST_VIEWS = 16
MOST_FILLS = 3
WHOLE = 0.98  # the share of some ground that counts as all of it
RIM = 480  # m around the fire that count as part of it in ranking
# A window under this many metres may be all burned, so its least dNBR is taken as at most 100.
WIDE = 30_000
HIGHEST_UNBURNED = 100


@dataclass(frozen=True)
class Request:
    """When to look. `follow` is whether the fire's end is to be found."""

    start: date
    before: list[Period]
    after: list[Period]
    follow: bool
    product: str | None = None

    def post(self, product: str | None) -> Wanted:
        return Wanted(self.after, partial(days_from, self.start), product=product)

    def pre(self, product: str | None, post: Overpass) -> Wanted:
        cost = partial(cost_before, self.start, post.time.date())
        return Wanted(self.before, cost, product=product, sensor=post.sensor)


@dataclass
class Survey:
    """What a window shows.

    Attributes
    ----------
    fire, reach, focus : ndarray of bool
        The rough burn, which may be empty; that with its neighbours, which the window must hold;
        and the cells over which scenes are ranked.
    pre, post : Overpass
        The first choice, whose products are kept to.
    days : list of date
        Those of the views after the fire.
    final : int
        The position among them of the first in which the fire is not still growing.
    """

    fire: BoolArray
    reach: BoolArray
    focus: BoolArray
    pre: Overpass
    post: Overpass
    days: list[date] = field(default_factory=list)
    final: int = 0


def survey(archive: Archive, request: Request) -> Survey:
    """Look at successive dates after the fire, until all of it is seen and it has stopped."""
    place = archive.window.cells_of(archive.place)
    everywhere = np.ones_like(place)
    pre, post = _pair(archive, request, everywhere)
    before = _filled(archive, pre, request.pre(pre.product, post))
    highest = np.inf if max(archive.window.sides) >= WIDE else HIGHEST_UNBURNED
    found = Survey(~everywhere, ~everywhere, everywhere, pre, post)
    views: list[Float32Array] = []
    strength = np.full(place.shape, np.nan, np.float32)
    wanted = replace(request.post(post.product), weighs_cloud=False)
    coming = Period(moved(post.time.date(), -LONGEST_GAP), post.time.date())
    while len(views) < MOST_VIEWS and (
        best := archive.best(replace(wanted, within=coming), everywhere)
    ):
        after, day = archive.bands(best[0]), best[0].time.date()
        assert after is not None
        view, faint = burn.above_unburned(burn.rough_dnbr(before, after), highest)
        views.append(view)
        strength = np.fmax(strength, view / faint)
        found.days.append(day)
        found.fire = burn.fire_near(strength, place)
        found.reach = burn.fire_near(strength, found.fire, burn.NEIGHBOUR)
        found.focus = _focus(found.fire, place)
        if request.follow:
            found.final = burn.first_final_view(np.array(views), found.fire)
        seen = np.isfinite(views[found.final :])[:, found.focus & np.isfinite(before[0])]
        if _settled(found, seen, request):
            break
        step = max(LEAST_STEP, (day - found.days[0]).days // 4) if _whole(seen[-1]) else 1
        coming = Period(moved(day, step), moved(day, LONGEST_GAP))
    return found


def _pair(archive: Archive, request: Request, focus: BoolArray) -> tuple[Overpass, Overpass]:
    """Choose a pass on each side of the fire, of one product unless that costs too much."""
    wanted = request.post(request.product)
    if not (post := archive.best(wanted, focus)):
        raise archive.nothing(wanted, "after")
    wanted = request.pre(request.product, post[0])
    if not (pre := archive.best(wanted, focus)):
        raise archive.nothing(wanted, "before")
    if pre[0].product == post[0].product:
        return pre[0], post[0]
    pairs = [(pre[1] + post[1] + OTHER_PRODUCT_COST, pre[0], post[0])]
    for product in (post[0].product, pre[0].product):
        after = archive.best(request.post(product), focus)
        if after and (before := archive.best(request.pre(product, after[0]), focus)):
            pairs.append((before[1] + after[1], before[0], after[0]))
    return min(pairs, key=lambda pair: pair[0])[1:]


def near(wanted: Wanted, first: Overpass) -> Wanted:
    """Return what may fill the gaps of a pass: its product, within `LONGEST_GAP` days."""
    day = first.time.date()
    within = Period(max(moved(day, -LONGEST_GAP), wanted.within.first), moved(day, LONGEST_GAP))
    cost = partial(days_from, day)
    return Wanted(wanted.periods, cost, within, first.product, first.sensor, least=0)


def _filled(archive: Archive, first: Overpass, wanted: Wanted) -> Float32Array:
    """Return the nir and swir2 of a pass, with its larger gaps filled from others."""
    bands = archive.bands(first)
    assert bands is not None
    for _ in range(MOST_FILLS):
        gaps = archive.gaps(first) & np.isnan(bands[0])
        if gaps.sum() <= (1 - WHOLE) * archive.imaged().sum():
            break
        if not (best := archive.best(replace(near(wanted, first), least=0.1), gaps)):
            break
        bands = np.where(np.isnan(bands[0]), archive.bands(best[0]), bands)  # type: ignore[arg-type]
    return bands


def _focus(fire: BoolArray, place: BoolArray) -> BoolArray:
    return burn.within(fire | place, RIM if fire.any() else burn.NEAR)


def _whole(seen: BoolArray) -> bool:
    return bool(seen.sum() >= WHOLE * seen.size)


def _settled(found: Survey, seen: BoolArray, request: Request) -> bool:
    """Say whether to stop, given which cells of the fire each view since its growth shows."""
    if not _whole(np.asarray(seen.any(axis=0))):
        return False
    if not request.follow:
        return True
    if not found.fire.any():
        return (found.days[-1] - request.start).days >= PATIENCE
    quiet = (found.days[-1] - found.days[found.final]).days
    return quiet >= QUIET_DAYS and bool(np.mean(seen.sum(axis=0) > 1) >= SEEN_TWICE)
