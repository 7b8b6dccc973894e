"""The extent of a burn from its change in NDVI and temperature (Ruescas et al. 2010).

The paper takes every pixel whose NDVI fell by more than the mean, and repeats without them. As
written, that is half of any scene. Here the change must pass the mean by a margin of the unburned
ground's spread, and the pixels must connect to the fire.
"""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from burnframe import (
    LON_LAT,
    BurnframeError,
    ClassMap,
    Features,
    Float32Array,
    Float64Array,
    Missing,
    Pixels,
    Raster,
    Regions,
    Transform,
    area_text,
    hectares_on_and_off,
)
from burnframe_classify.robust import spread

# The way that burning moves each band, and the least spread that is believed of its change.
SIGNS = {"ndvi": -1.0, "lst": 1.0}
LEAST_SPREAD = {"ndvi": 0.005, "lst": 0.2}
MOST_ROUNDS = 8
PAPERS_ROUNDS = 3
# With no point to start from, a patch counts if its summed score is this share of the strongest's.
SHARE = 0.25
# A patch with no outstanding pixel needs this many to be taken, with a warning.
FEWEST_FAINT = 5
# The share of a perimeter that may be off the image with no warning.
MOST_OFF = 0.02


def burn_score(mean: Float64Array, weights: Float64Array, change: Float32Array) -> Float64Array:
    """Project a (band, y, x) change, less the unburned mean, on the direction of burning."""
    return np.asarray(sum(w * (band - m) for w, band, m in zip(weights, change, mean, strict=True)))


class ChangeExtent(Transform):
    """The ground that a fire may have touched, from the change in `ndvi` and any `lst`.

    It is meant to hold every partly burned pixel, so it is larger than the burned area.
    """

    name = "change-extent"

    point: tuple[float, float] | None = None
    """The longitude and latitude of a burned pixel. Without it, the strongest changes are taken."""
    rule: Literal["margin", "mean"] = "margin"
    """`mean` is the paper's rule as written, which takes much unburned ground."""
    margin: float = Field(2, ge=0)
    """How many standard deviations of the unburned ground's change a pixel must pass."""
    edge: int = Field(1, ge=0, le=50)
    """How many pixels to add around those, for the ones that burned in part."""

    def __call__(self, pre: Raster, post: Raster, perimeter: Features | None = None) -> ClassMap:
        """Find the ground that changed as a fire changes it.

        Parameters
        ----------
        pre, post : Raster
            `ndvi`, and `lst` in kelvin if both have it, before and after the fire.
        perimeter : Features, optional
            If given, every pixel that it touches is the extent.

        Returns
        -------
        ClassMap
            0 outside and 1 inside, on the grid of `post`.

        References
        ----------
        Ruescas et al. (2010).
        """
        has_lst = "lst" in pre.names and "lst" in post.names
        names = ["ndvi", "lst"] if has_lst else ["ndvi"]
        change = post.select(*names).map(np.subtract, pre.select(*names)).cached()
        if perimeter is None:
            core = self._grow(change) if self.rule == "margin" else self._below_mean(change)
            inside = core.dilate(self.edge)
        else:
            inside = perimeter.cover(change.grid, touched=True)
            self.findings.note("The perimeter is the extent.")
            on, off = hectares_on_and_off(perimeter, change.grid)
            if off > MOST_OFF * (on + off):
                self.findings.warn(
                    f"Of the {area_text(on + off)} inside the perimeter, {area_text(off)} are off "
                    "the "
                    "image. What burned there is not in the total."
                )
        self._check_hidden(change, inside)
        codes = change.map(_where_seen, inside, bands=["class"]).cached()
        return ClassMap(codes, {0: "unburned", 1: "burned"})

    def _below_mean(self, change: Raster) -> Raster:
        """Take NDVI that fell by more than the mean of what is not yet taken, three times over."""
        ndvi = change.select("ndvi")
        values = _sample(ndvi).values[:, 0].astype(np.float64)
        limit = values.min()
        for _ in range(PAPERS_ROUNDS):
            limit = min(values[values >= limit].mean(), values.max())
        self.findings.record(rounds=PAPERS_ROUNDS, bands=ndvi.names)
        self.findings.warn(
            f"The paper's rule took {100 * np.mean(values < limit):.0f} % of the image as the "
            "extent. Unless so much burned, the total is too large: give a perimeter."
        )
        return ndvi.map(partial(np.greater, limit))

    def _grow(self, change: Raster) -> Raster:
        sample = _sample(change)
        signs = np.array([SIGNS[name] for name in change.names])
        floor = [LEAST_SPREAD[name] for name in change.names]
        place = self._place(change)
        burned = None if place is None else change.at(*place)[0]
        unburned = sample.values.astype(np.float64)
        sizes: list[int] = []
        while len(sizes) < MOST_ROUNDS and len(set(sizes)) == len(sizes):
            mean, scale = np.median(unburned, axis=0), np.maximum(spread(unburned), floor)
            toward = (
                signs if burned is None else signs * ((burned - mean) / scale * signs).clip(0.01)
            )
            weights = toward / np.linalg.norm(toward) / scale
            weights /= max(float(spread((unburned - mean) @ weights)), 0.5)
            core = self._patches(
                change.map(partial(burn_score, mean, weights), bands=["score"]), place
            )
            found = change.gather(core)
            burned = found.mean(axis=0, dtype=np.float64)
            sizes.append(len(found))
            outside = core.dilate(self.edge).at(sample.rows, sample.cols)[:, 0] == 0
            if outside.sum() < 10:
                break
            unburned = sample.values[outside].astype(np.float64)
        self.findings.record(rounds=len(sizes), core_pixels=sizes[-1], bands=change.names)
        return core

    def _place(self, change: Raster) -> tuple[Float64Array, Float64Array] | None:
        if self.point is None:
            return None
        place = change.grid.position(*self.point, LON_LAT)
        if not change.grid.contains(*place):
            swapped = change.grid.contains(*change.grid.position(*self.point[::-1], LON_LAT))
            raise BurnframeError(
                "the burned point is outside the image"
                + (": the two look swapped" if swapped else ""),
                "Write it as LON,LAT.",
            )
        if code := int(change.missing().at(*place).item()):
            raise BurnframeError(
                f"the burned point has no value on one of the dates ({Missing(code).label})",
                "Use a pass from a clear day, or another point of the fire.",
            )
        return place

    def _patches(self, score: Raster, place: tuple[Float64Array, Float64Array] | None) -> Raster:
        regions = Regions.of(score.map(partial(np.less, self.margin)))
        if place is not None:
            number = regions.paint(np.arange(len(regions)) + 1).at(*place).item()
            if not number:
                raise BurnframeError(
                    "the burned point changed no more than the ground around it",
                    "Check the point and the order of the dates, lower extent.margin, or give a "
                    "perimeter.",
                )
            return regions.paint(np.arange(len(regions)) + 1 == number)
        # The highest of n normal scores stays under about √(2 ln n), so a fire must pass that.
        chance = np.sqrt(2 * np.log(sum(score.scan(_count_valid))))
        peaks = regions.sums(score.map(partial(np.less, chance)))[:, 0] > 0
        if not peaks.any() and (peaks := regions.pixels() >= FEWEST_FAINT).any():
            self.findings.warn(
                "No change clearly stands out, so the extent may not be a fire. Check it in the "
                "report, or give burned_point or a perimeter."
            )
        if not peaks.any():
            raise BurnframeError(
                "no change stands out as a fire",
                "It may be under cloud, too small, or fill the image. Check the dates, or give "
                "burned_point or a perimeter.",
            )
        strength = regions.sums(score)[:, 0] * peaks
        self.findings.assume("Took the strongest changes as the fire; burned_point would name it.")
        return regions.paint(strength >= SHARE * strength.max())

    def _check_hidden(self, change: Raster, inside: Raster) -> None:
        reasons = change.missing().gather(inside)[:, 0]
        hidden = float(np.mean(reasons > 0))
        self.findings.record(hidden_share=hidden)
        if hidden < 0.005:
            return
        why = Missing(int(np.bincount(reasons[reasons > 0].astype(int)).argmax())).label
        cause = (
            f"{100 * hidden:.0f} % of the fire's extent has no value on one of the dates ({why})"
        )
        if hidden > 0.5:
            raise BurnframeError(cause, "Use a pass from a clear day.")
        self.findings.warn(f"{cause}. What burned there, or beyond it, is not in the total.")


def _sample(change: Raster) -> Pixels:
    sample = change.sample()
    if len(sample.values) < 20:
        raise BurnframeError(
            "the two dates have hardly any clear pixel in common",
            "Cloud may hide the fire: use passes from other days.",
        )
    return sample


def _where_seen(change: Float32Array, inside: Float32Array) -> Float32Array:
    return np.where(np.isnan(change).any(axis=0), np.float32(np.nan), inside)


def _count_valid(score: Float32Array) -> int:
    return int(np.isfinite(score).sum())
