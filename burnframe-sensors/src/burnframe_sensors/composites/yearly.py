"""The step that gives a series of many years: the user's own, or a composite of each season."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np
from pydantic import Field

from burnframe import (
    SIX_BANDS,
    BurnframeError,
    Catalogue,
    Date,
    Features,
    Findings,
    Grid,
    Missing,
    Overpass,
    Raster,
    Table,
    TimeStack,
    crop,
    listing,
)
from burnframe_sensors.catalogues.stac import Stac
from burnframe_sensors.composites import scenes
from burnframe_sensors.composites.places import area_of, season_at
from burnframe_sensors.composites.scenes import Candidate
from burnframe_sensors.composites.series import SearchOptions, cloudless
from burnframe_sensors.composites.step import Composite
from burnframe_sensors.composites.views import kept
from burnframe_sensors.masks.snow import MaskSnow

FIRST_YEAR = 1984  # Landsat 5's
YEARS_BEFORE = 5


class FoundYears(NamedTuple):
    """A series of many years.

    Attributes
    ----------
    series : TimeStack
        NaN where cloud or snow hides the ground.
    spectra : TimeStack or None
        The same, if it holds reflectance and not only an index.
    scenes : Table or None
        Every pass that a search found, and why it was used or not.
    """

    series: TimeStack
    spectra: TimeStack | None
    scenes: Table | None


class FindYears(SearchOptions):
    """Give a series of your own, or else the medoid of each growing season from a catalogue."""

    name = "find-years"

    start: Date | None = None
    """The day on which the fire began. No composite straddles it."""
    season: str | None = None
    """The growing season, as 6-9 or 06-01,09-15. By default the latter, or 12-01,03-15 south of
    the equator."""
    first_year: int | None = Field(None, ge=1972)
    """The first year to search. By default five before the fire's, or else 1984."""
    last_year: int | None = Field(None, ge=1972)
    """The last year to search. By default this one."""
    most: int = Field(5, ge=1)
    """How many of each season's clearest scenes to read."""

    def __call__(
        self,
        series: TimeStack | None = None,
        place: Features | None = None,
        catalogue: Catalogue | None = None,
    ) -> FoundYears:
        """Screen a series, or search for one.

        Parameters
        ----------
        series : TimeStack, optional
            With it, nothing is searched.
        place : Features, optional
            A point or polygons, to which a series is cropped.
        catalogue : Catalogue, optional
            Where to search. Landsat is preferred, since it alone spans the decades.

        Returns
        -------
        FoundYears
        """
        area = None if place is None else area_of(place, self.side, "scenes.side")
        if series is not None:
            series = series if area is None else crop(series, area)
            if sum(band.reflective for band in series[0].bands) < 2:
                return FoundYears(series, None, None)
            if self.clouds:
                series = cloudless(series)
                with Findings.collect():  # a date that is all snow is only a gap
                    series = series.each(_snowless)
            return FoundYears(series, series, None)
        if place is None or area is None or catalogue is None:
            raise BurnframeError("there is no series and no place", "Give one of them.")
        if isinstance(catalogue, Stac) and "nir" not in catalogue.model_fields_set:
            catalogue = catalogue.model_copy(update={"nir": "B8A"})  # as Landsat's
        series, table = self._search(place, area, catalogue)
        self.findings.show(table)
        return FoundYears(series, series, table)

    def _search(
        self, place: Features, area: Features, catalogue: Catalogue
    ) -> tuple[TimeStack, Table]:
        season = season_at(place, self.season)
        first = self.first_year or (self.start.year - YEARS_BEFORE if self.start else FIRST_YEAR)
        years = range(first, max(first, self.last_year or datetime.now(UTC).year) + 1)
        span = season.days(years[0])[0], season.days(years[-1])[1]
        search = f"{scenes.searched(catalogue, place, *span)}, each {season}"
        found = {year: catalogue.find(area, *season.days(year)) for year in years}
        if not (passes := [one for own in found.values() for one in own]):
            raise scenes.no_imagery(search)
        grid = scenes.grid_for([one for one in passes if one.product == "landsat"] or passes, area)
        count = sum(min(len(own), self.most) for own in found.values())
        scenes.require_size(grid, count, self.limit, "scenes.limit", len(SIX_BANDS) + 1)
        seen, images = [], []
        for own in found.values():
            seen += (used := self._of_season(own, grid, area))
            if scenes.usable(used):
                images.append(_medoid(used))
        if not images:
            raise scenes.no_clear_view(search, seen)
        had = [season.year_of(image.scene.time or date.min) for image in images]
        if gaps := [year for year in range(had[0] or 0, had[-1] or 0) if year not in had]:
            self.findings.note(f"There is no clear view in {listing(gaps)}.")
        if len(sensors := sorted({s.overpass.sensor for s in scenes.usable(seen)})) > 1:
            self.findings.note(f"The series mixes {listing(sensors)}, with no adjustment.")
        return TimeStack.of(images), scenes.scenes_table(seen)

    def _of_season(self, passes: Sequence[Overpass], grid: Grid, area: Features) -> list[Candidate]:
        """Read a season's clearest scenes, of Landsat if any will do."""
        done: list[Candidate] = []
        for landsat in (True, False):
            own = [one for one in passes if (one.product == "landsat") == landsat]
            if scenes.usable(done):
                return [*done, *(Candidate(one).reject("Landsat is preferred") for one in own)]
            found = scenes.one_a_day(scenes.judge(own, grid, area, self.least_clear))
            fire = self.start.date() if self.start else date.max
            if any(scene.day > fire for scene in scenes.usable(found)):
                why = "it is from before the fire, in the same season"
                found = [scene if scene.day > fire else scene.reject(why) for scene in found]
            best = sorted(scenes.usable(found), key=lambda s: -(s.clear or 0))[: self.most]
            found = [s if s in best else s.reject("others are clearer") for s in found]
            done += scenes.fetch(found, grid, SIX_BANDS)
        return done


def _medoid(used: Sequence[Candidate]) -> Raster:
    """Return a season's composite, with the date of the scene that gave most of it."""
    with Findings.collect():
        return kept(Composite()(scenes.stack_of(used)).image)


def _snowless(image: Raster) -> Raster:
    try:
        return MaskSnow()(image)
    except BurnframeError:
        return image.mask(image.select(0).map(np.ones_like), Missing.SNOW)
