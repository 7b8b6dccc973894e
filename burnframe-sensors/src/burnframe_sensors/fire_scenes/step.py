"""The step that searches a catalogue for the images before and after a fire."""

from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
import shapely
from pydantic import Field

from burnframe import (
    BurnframeError,
    Catalogue,
    Date,
    Features,
    Raster,
    Table,
    Transform,
)
from burnframe_sensors.composites import scenes
from burnframe_sensors.composites.places import latitude_of, season_at
from burnframe_sensors.fire_scenes import account
from burnframe_sensors.fire_scenes.archive import LIMIT_OPTION, Archive
from burnframe_sensors.fire_scenes.extended import seasonal_mean
from burnframe_sensors.fire_scenes.images import Reading, cropped
from burnframe_sensors.fire_scenes.periods import (
    Period,
    growing_seasons,
    periods_after,
    periods_before,
)
from burnframe_sensors.fire_scenes.survey import Request, Survey, survey
from burnframe_sensors.fire_scenes.window import Window

COARSEST = 30  # m, the pixels of any product


class FireImages(NamedTuple):
    """What `fire-scenes` found.

    Attributes
    ----------
    post, pre : Raster
        Surface reflectance, 0-1, and `lst` in kelvin where there is any, on one grid. NaN where
        no scene shows the ground.
    scenes : Table
        Every pass that was found, and why it was used or not.
    """

    post: Raster
    pre: Raster
    scenes: Table


class FireScenes(Transform):
    """Search a catalogue for clear images from before and after the fire at a place."""

    name = "fire-scenes"

    start: Date | None = None
    """The day on which the fire began. It must be given."""
    end: Date | None = None
    """The day on which it stopped growing. By default that is found from the images."""
    assessment: Literal["initial", "extended"] = "initial"
    """`initial` takes the first clear view after the fire. `extended` takes the mean NBR of the
    growing seasons in the years before and after it (Parks et al. 2018)."""
    season: str | None = None
    """The growing season, as 6-9 or 06-01,09-15. By default the latter, or 12-01,03-15 south of
    the equator."""
    product: str | None = None
    """Use only `landsat`, `sentinel-2` or another of the catalogue's products."""
    margin: float = Field(3, ge=1, le=50)
    """Kilometres of ground to keep around the fire."""
    widest: float = Field(100, gt=0)
    """The side in kilometres at which the window stops widening."""
    limit: float = Field(scenes.LIMIT_GB, gt=0)
    """The most gigabytes of pixels that the two images may be made of."""
    clouds: bool = True
    """Whether to mask, and fill, cloud that the quality bands missed."""

    def __call__(self, place: Features, catalogue: Catalogue) -> FireImages:
        """Find the fire's extent and dates, and make an image of each side of it.

        Parameters
        ----------
        place : Features
            A point on or near the fire, or polygons that touch it.
        catalogue : Catalogue
            Where to search.

        Returns
        -------
        FireImages
            `post` and `pre`, on the pixels of the later scene, and the table `scenes`.
        """
        place = place.take(~(shapely.is_missing(place.geometry) | shapely.is_empty(place.geometry)))
        if not len(place):
            raise BurnframeError(f"{place.source} has no point or polygon", "Give LON,LAT.")
        request = self._request(place)
        archive, found = self._enclosed(place, catalogue, request)
        window = archive.window
        if found.fire.any():
            window = window.fitted(found.reach | window.cells_of(place), 1000 * self.margin)
        grid = found.post.grid(window.area())
        scenes.require_size(grid, 2, self.limit, LIMIT_OPTION)
        reading = Reading(archive, grid, found.focus, self.limit, self.clouds)
        make = self._extended if self.assessment == "extended" else self._initial
        pre, post = cropped(*make(reading, request, found))
        before, after = (account.used_on(archive, side) for side in ("before", "after"))
        account.report_images(before, after, mean=self.assessment == "extended")
        table = account.table_of(archive, found, request.start)
        self.findings.show(table)
        return FireImages(post, pre, table)

    def _request(self, place: Features) -> Request:
        if self.start is None:
            raise BurnframeError("the fire has no start", "Add start=YYYY-MM-DD.")
        start, end = self.start.date(), self.end.date() if self.end else None
        if end and end < start:
            raise BurnframeError(f"the end, {end}, is before the start, {start}", "Swap them.")
        if self.assessment == "extended":
            season = season_at(place, self.season)
            before, after = growing_seasons(start, end, latitude_of(place) < 0, season)
            return Request(start, before, after, False, self.product)
        if self.season:
            raise BurnframeError("only an extended assessment has a season", "Remove it.")
        after = periods_after(end or start)
        return Request(start, periods_before(start), after, end is None, self.product)

    def _enclosed(
        self, place: Features, catalogue: Catalogue, request: Request
    ) -> tuple[Archive, Survey]:
        """Widen the window until the fire has its margin on every side."""
        margin = 1000 * self.margin
        window = Window.around(place, margin)
        scenes.require_size(window.grid(COARSEST), 2, self.limit, LIMIT_OPTION)
        while True:
            archive = Archive(catalogue, place, window, self.limit)
            found = survey(archive, request)
            if not np.any(found.fire):
                return archive, found
            if (wider := window.widened(found.reach, margin, 1000 * self.widest)) == window:
                break
            window = wider
        if window.touches(found.fire):
            self.findings.warn(
                f"The window stopped widening at {max(window.sides) / 1000:.0f} km, and changed "
                "ground runs past it, so the fire may be larger. Raise scenes.widest."
            )
        return archive, found

    def _initial(self, reading: Reading, request: Request, found: Survey) -> tuple[Raster, Raster]:
        wanted = request.post(found.post.product)
        over = self.end.date() if self.end else request.start
        if request.follow:
            account.report_end(found, request.start)
            wanted = replace(wanted, within=Period(found.days[found.final], date.max))
            over = found.days[found.final - 1] if found.final else over
        post = reading.best(wanted, "after")
        after = account.used_on(reading.archive, "after")[0]
        pre = reading.best(request.pre(found.pre.product, after.overpass), "before")
        before = account.used_on(reading.archive, "before")[0]
        account.report_pair(before, after, request.start, over)
        return pre, post

    def _extended(self, reading: Reading, request: Request, found: Survey) -> tuple[Raster, Raster]:
        pre = seasonal_mean(reading, request.pre(found.pre.product, found.post), "before")
        return pre, seasonal_mean(reading, request.post(found.post.product), "after")
