"""The step that gives the series of a period: the user's own, or one found in a catalogue."""

from typing import NamedTuple

from pydantic import Field

from burnframe import (
    BurnframeError,
    Catalogue,
    Date,
    Features,
    Findings,
    Table,
    TimeStack,
    Transform,
    crop,
)
from burnframe_sensors.composites import scenes
from burnframe_sensors.composites.places import SIDE, area_of
from burnframe_sensors.masks import cloud_spectra
from burnframe_sensors.masks.clouds import MaskClouds
from burnframe_sensors.masks.mask import present


class FoundSeries(NamedTuple):
    """A series, and where it came from.

    Attributes
    ----------
    series : TimeStack
        From a catalogue, surface reflectance with cloud masked, and `lst` where there is any.
    scenes : Table or None
        Every pass that a search found, and why it was used or not.
    """

    series: TimeStack
    scenes: Table | None


class SearchOptions(Transform):
    """How much ground a search stands for, and how much it may read."""

    side: float = Field(SIDE, gt=0)
    """Kilometres: the side of the square that is taken around a point."""
    limit: float = Field(scenes.LIMIT_GB, gt=0)
    """The most gigabytes of pixels to read."""
    least_clear: float = Field(0.05, ge=0, le=1)
    """A scene that shows a smaller share of the place is not read."""
    clouds: bool = True
    """Whether to mask cloud by its spectrum in your own images that have no quality band."""


class FindSeries(SearchOptions):
    """Give the images of a period: those of a series, or else those that a catalogue has."""

    name = "find-series"

    start: Date | None = None
    """The first day."""
    end: Date | None = None
    """The last day."""

    def __call__(
        self,
        series: TimeStack | None = None,
        place: Features | None = None,
        catalogue: Catalogue | None = None,
    ) -> FoundSeries:
        """Cut a series to the period and the place, or search for one.

        Parameters
        ----------
        series : TimeStack, optional
            With it, nothing is searched.
        place : Features, optional
            A point or polygons.
        catalogue : Catalogue, optional
            Where to search. One product is used, so that its dates can be compared.

        Returns
        -------
        FoundSeries
        """
        area = None if place is None else area_of(place, self.side, "scenes.side")
        if series is not None:
            series = series.between(self.start, self.end)
            series = series if area is None else crop(series, area)
            return FoundSeries(cloudless(series) if self.clouds else series, None)
        if place is None or area is None or catalogue is None or not (self.start and self.end):
            raise BurnframeError(
                "a search needs a place, a start and an end",
                "Add start=YYYY-MM-DD end=YYYY-MM-DD, or give a series of your own.",
            )
        search = scenes.searched(catalogue, place, self.start, self.end)
        if not (passes := catalogue.find(area, self.start, self.end)):
            raise scenes.no_imagery(search)
        grid = scenes.grid_for(passes, area)
        products = [one.product for one in passes]
        most = max(map(products.count, set(products)))
        scenes.require_size(grid, most, self.limit, "scenes.limit")
        found = scenes.one_product(scenes.judge(passes, grid, area, self.least_clear))
        if kept := scenes.usable(found):
            grid = scenes.grid_for([scene.overpass for scene in kept], area)
        found = scenes.one_a_day(scenes.fetch(found, grid))
        if not scenes.usable(found):
            raise scenes.no_clear_view(search, found)
        self.findings.show(table := scenes.scenes_table(found))
        return FoundSeries(scenes.stack_of(found), table)


def cloudless(series: TimeStack) -> TimeStack:
    """Mask cloud on each date that is not yet screened, and pass over any that is all cloud."""
    findings, kept, faults = Findings.current(), [], []
    if all(image.scene.screened for image in series):
        return series
    if not cloud_spectra.testable(present(series[0], *cloud_spectra.BANDS)):
        findings.assume("Took cloud to be masked in the series already: its bands cannot show it.")
        return series
    for label, image in zip(series.labels, series, strict=True):
        try:
            with Findings.collect():  # other dates may fill what it would warn of
                kept.append(MaskClouds()(image))
        except BurnframeError as error:
            faults.append(BurnframeError(f"on {label}: {error.cause}", error.remedy))
            findings.note(f"Passed over {label}: {error.cause}.")
    if not kept:
        raise faults[0]
    findings.note("Masked cloud by its spectrum on the dates that had no quality band.")
    return TimeStack(tuple(kept))
