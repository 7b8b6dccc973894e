"""The step that dates burns."""

from functools import partial
from typing import NamedTuple

import numpy as np

from burnframe import (
    BurnframeError,
    ClassMap,
    Date,
    Features,
    Float32Array,
    Float64Array,
    Raster,
    TimeStack,
    Transform,
    decimal_year,
)

INTERVAL = ("last_unburned", "first_burned", "reburn")


class BurnDates(NamedTuple):
    """When each pixel burned, between which views, and whether it did."""

    burn_date: Raster
    interval: Raster
    burned: ClassMap


class DateBurns(Transform):
    """Date the burn of each pixel from a lasting fall in a series of an index."""

    name = "date-burns"

    start: Date | None = None
    """The day on which the fire began. It picks that fire among several."""

    def __call__(
        self,
        index: TimeStack,
        series: TimeStack | None = None,
        perimeter: Features | None = None,
        severity: ClassMap | None = None,
    ) -> BurnDates:
        """Find the fall.

        Parameters
        ----------
        index : TimeStack
            One band, such as NBR.
        series : TimeStack, optional
            The reflectance of the same dates.
        perimeter : Features, optional
            The fire's outline.
        severity : ClassMap, optional
            A burn map of the fire.

        Returns
        -------
        BurnDates
            In decimal years, NaN where unburned.
        """
        if len(index) < 4:
            raise BurnframeError("the series is too short to date a burn", "Give 4 dates or more.")
        if self.start and decimal_year(self.start) <= index.years[0]:
            raise BurnframeError("the series has no view before the fire", "Add earlier images.")
        found = index.reduce(partial(_fall, index.years), bands=[*INTERVAL, "class"]).cached()
        return BurnDates(
            found.select("first_burned").renamed("burn_date"),
            found.select(*INTERVAL),
            ClassMap(found.select("class"), {0: "unburned", 1: "burned"}),
        )


def _fall(years: Float64Array, block: Float32Array) -> Float64Array:
    x = block[:, 0]
    falls = np.fmin(x[:-3], x[1:-2]) - np.fmax(x[2:-1], x[3:])
    noise = np.nan_to_num(np.abs(np.diff(x, axis=0))).mean(0)
    at = np.nan_to_num(falls).argmax(0)
    burned = np.nan_to_num(falls).max(0) > 1.5 * noise
    dates = [np.where(burned, years[at + k], np.nan) for k in (1, 2)]
    seen = np.isfinite(x).sum(0) >= 4
    return np.stack([*dates, np.full(at.shape, np.nan), np.where(seen, burned, np.nan)])
