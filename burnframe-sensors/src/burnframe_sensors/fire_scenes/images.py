"""Reading the chosen scenes in full, and making one image of each side of the fire."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from burnframe import (
    BoolArray,
    BurnframeError,
    Findings,
    Float32Array,
    Grid,
    Missing,
    Overpass,
    Raster,
    pixel_places,
)
from burnframe_sensors.composites import scenes
from burnframe_sensors.composites.scenes import Candidate
from burnframe_sensors.composites.step import Composite
from burnframe_sensors.composites.views import hidden, kept
from burnframe_sensors.fire_scenes.archive import LIMIT_OPTION, Archive, Wanted
from burnframe_sensors.fire_scenes.survey import near
from burnframe_sensors.masks.clouds import MaskClouds

MOST_SCENES = 6  # of one image
# The shares of the fire, and of the whole window, that may stay hidden.
FIRE_GAPS = 0.002
WINDOW_GAPS = 0.05
# A further scene is read if its quality band shows this share of the gaps.
WORTH_READING = 0.05


@dataclass(frozen=True)
class Reading:
    """Reads an archive's passes on the grid of the result, and notes there what became of them."""

    archive: Archive
    grid: Grid
    focus: BoolArray
    limit: float
    clouds: bool

    def fetch(self, passes: Sequence[Overpass], role: str) -> list[Candidate]:
        """Return those of some passes that can be read and are not all cloud."""
        known = self.archive.known
        read = sum(scene.image is not None for scene in known.values())
        scenes.require_size(self.grid, read + len(passes), self.limit, LIMIT_OPTION)
        for scene in scenes.fetch([known[one] for one in passes], self.grid):
            known[scene.overpass] = replace(self._screened(scene), role=role)
        return scenes.usable(known[one] for one in passes)

    def gaps(self, used: Sequence[Candidate]) -> BoolArray:
        """Return the archive's cells that none of these scenes shows, if they are worth filling."""
        first, *rest = [hidden(scene.image) for scene in used if scene.image is not None]
        with Findings.collect():
            shown = first.map(_never_shown, *rest).resample_to(self.archive.window.grid())
        share = shown.read()[0]
        inside = np.isfinite(share) & self.archive.imaged()
        gaps = inside & (share > 0.5)
        if (gaps & self.focus).sum() > FIRE_GAPS * self.focus.sum():
            return np.asarray(gaps & self.focus)
        return np.asarray(gaps & (gaps.sum() > WINDOW_GAPS * inside.sum()))

    def best(self, wanted: Wanted, side: str) -> Raster:
        """Return the best scene, with its gaps filled from those near it in time."""
        used: list[Candidate] = []
        for one, _ in self.archive.ranked(wanted, self.focus):
            if used := self.fetch([one], side):
                break
        if not used:
            raise self.archive.nothing(wanted, side)
        tried, fillers = {used[0].overpass}, near(wanted, used[0].overpass)
        # Any part of a gap is worth having, so the nearest date is taken, however cloudy.
        fillers = replace(fillers, least=WORTH_READING, weighs_cloud=False)
        while len(tried) < MOST_SCENES and (gaps := self.gaps(used)).any() and self._has_room():
            days = {scene.day for scene in used}
            others = (one for one, _ in self.archive.ranked(fillers, gaps) if one not in tried)
            if not (other := next((one for one in others if one.time.date() not in days), None)):
                break
            tried.add(other)
            used += self.fetch([other], f"{side}, to fill gaps")
        return filled(used)

    def _has_room(self) -> bool:
        """Say whether the limit allows another scene, and then one for the fire's other side."""
        read = sum(scene.image is not None for scene in self.archive.known.values())
        try:
            scenes.require_size(self.grid, read + 2, self.limit)
        except BurnframeError:
            Findings.current().warn(f"Gaps are left unfilled. To fill them, raise {LIMIT_OPTION}.")
            return False
        return True

    def _screened(self, scene: Candidate) -> Candidate:
        """Mask the cloud that the quality band missed."""
        if scene.image is None or not self.clouds:
            return scene
        image = replace(scene.image, scene=replace(scene.image.scene, screened=False))
        try:
            with Findings.collect():  # other scenes may fill what it would warn of
                return replace(scene, image=kept(MaskClouds()(image)))
        except BurnframeError as error:
            return scene.reject(error.cause)


def filled(used: Sequence[Candidate]) -> Raster:
    """Return the first scene with its gaps filled from the others, in their order."""
    first = used[0].image
    assert first is not None
    if len(used) == 1:
        return first
    with Findings.collect():
        order = tuple(str(scene.day) for scene in used)
        image: Raster = Composite(method="best", order=order)(scenes.stack_of(used)).image
    return replace(image, scene=first.scene)


def cropped(pre: Raster, post: Raster) -> tuple[Raster, Raster]:
    """Cut off the sides on which either image has no data."""
    places = pixel_places(post.grid)
    corners = np.hstack(places.scan(_corners, hidden(pre), hidden(post)))
    if not corners.size:
        raise BurnframeError(
            "the scenes from before and after the fire do not overlap",
            "Try another catalogue, or a place nearer the middle of the fire.",
        )
    rows, cols = (slice(int(along.min()), int(along.max()) + 1) for along in corners)
    return pre.window(rows, cols), post.window(rows, cols)


def _never_shown(*codes: Float32Array) -> BoolArray:
    return np.asarray(~np.isin(codes, (0, Missing.WATER)).any(axis=0))


def _corners(places: Float32Array, pre: Float32Array, post: Float32Array) -> Float32Array:
    found = places[:, (pre[0] != Missing.FILL) & (post[0] != Missing.FILL)]
    return np.column_stack([found.min(axis=1), found.max(axis=1)]) if found.size else found
