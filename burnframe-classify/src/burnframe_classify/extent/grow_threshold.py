"""Burned ground from one index: smoothed, cut, and kept where it joins a seed."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from burnframe import (
    ClassMap,
    Float32Array,
    Float64Array,
    Grid,
    Raster,
    Regions,
    area_text,
)
from burnframe_classify.extent.threshold import Threshold, beyond, signed_power
from burnframe_classify.filters.smoothing import box_means
from burnframe_classify.moments import Moments

# The options that have always asked for a cut of each pixel.
PLAIN_OPTIONS = frozenset({"value", "deviations", "scale", "tails"})
# A window reaches at most this share of the image's shorter side, since one that holds the whole
# image is the same everywhere, and at most so many pixels, which bounds a block's halo.
MOST_SHARE = 1 / 8
MOST_PIXELS = 128
# No pixel counts in a window as more deviations than this, which keeps `box_means` in range.
MOST_DEVIATIONS = 15


def window_radius(metres: float, grid: Grid) -> int:
    """Return how many pixels each way have their centres within a distance, up to the limits."""
    # A pixel's size on the ground differs a little from its size on the map.
    return int(min(metres / grid.pixel_size + 0.1, MOST_SHARE * min(grid.shape), MOST_PIXELS))


def local_mean(values: Float32Array, radius: int, power: float, spread: Moments) -> Float32Array:
    """Return (mean of x^power)^(1/power) over the valid pixels of a square. Gaps stay gaps.

    `spread` is that of x^power over the image.
    """
    scores = (signed_power(values, power) - spread.mean) / spread.deviation
    (mean,) = box_means(scores.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS), [radius])
    restored = signed_power(spread.mean + spread.deviation * mean, 1 / power)
    return np.where(np.isnan(values), values, restored)


class GrowThreshold(Threshold):
    """Smooth one band, threshold it, and keep the patches that hold a seed.

    A seed lies in a wide area that looks burned, or looks very burned itself. Shadows and dark
    fields are mostly neither.
    """

    name = "grow-threshold"

    method: Literal["auto", "grow", "plain"] = "auto"
    """`plain` cuts each pixel, with no smoothing or seeds. `auto` does so if `value`,
    `deviations`, `scale` or `tails` is given, and else grows."""

    smoothing: float = Field(45, ge=0, allow_inf_nan=False)
    """The metres each way over which the band is averaged before it is cut."""

    seed_reach: float = Field(1000, ge=0, allow_inf_nan=False)
    """The metres each way over which the band is averaged to find seeds."""

    seed_deviations: float = Field(1, allow_inf_nan=False)
    """Seeds are where that wide average lies so many of its own deviations beyond its mean."""

    sure_deviations: float = Field(3, allow_inf_nan=False)
    """A smoothed pixel so many deviations beyond the mean is a seed too, as in a small fire."""

    def __call__(self, image: Raster) -> ClassMap:
        """Map the patches beyond the threshold that hold a seed.

        Parameters
        ----------
        image : Raster
            One band, such as BAI.

        Returns
        -------
        ClassMap
            0 unburned and 1 burned. No data where the band is NaN.
        """
        if not self._grows(image):
            self.findings.record(method="plain")
            return super().__call__(image)
        sign, power = self._reading(image)
        spread = self._spread(image, power)
        near, wide = (
            self._smoothed(image, metres, power, spread)
            for metres in (self.smoothing, self.seed_reach)
        )
        rule = f"{image.names[0]}, smoothed and joined to a seed,"
        cut = self._cut(near, sign, power, rule)
        seeds = self._seeds(wide, self.seed_deviations, sign, power).map(
            np.maximum, self._seeds(near, self.sure_deviations, sign, power)
        )
        patches = Regions.of(cut.codes)
        seeded, area = patches.sums(seeds.stack(image.areas())).T
        self._report(area[seeded == 0] / 10_000)
        return ClassMap(patches.paint(seeded > 0, "class").cached(), cut.legend)

    def _grows(self, image: Raster) -> bool:
        given = [o for o in PLAIN_OPTIONS & self.model_fields_set if getattr(self, o) is not None]
        if self.method == "plain":
            return False
        if self.method == "auto" and given:
            self.findings.note(
                f"Cut each pixel, with no smoothing or seeds, because {min(given)} is set. "
                "Set method to grow to have both."
            )
            return False
        if image.grid.crs is None:
            self.findings.note("Cut each pixel, since an image with no CRS has no metres.")
            return False
        # A fixed value passes a wholly clouded image of a series.
        return self.value is None or image.sample().values.size > 0

    def _smoothed(self, image: Raster, metres: float, power: float, spread: Moments) -> Raster:
        if not (radius := window_radius(metres, image.grid)):
            return image
        mean = partial(local_mean, radius=radius, power=power, spread=spread)
        return image.map(mean, halo=radius).cached()

    def _seeds(self, band: Raster, deviations: float, sign: int, power: float) -> Raster:
        _, mean, deviation = self._spread(band, power)
        limit = float(signed_power(mean + sign * deviations * deviation, 1 / power))
        return band.map(partial(beyond, limit=limit, sign=sign))

    def _report(self, left_out: Float64Array) -> None:
        hectares = round(float(left_out.sum()), 2)
        self.findings.record(method="grow", left_out=len(left_out), left_out_hectares=hectares)
        if len(left_out):
            self.findings.note(
                f"Mapped as unburned {area_text(hectares)} that pass the threshold but hold no "
                "seed, "
                f"in patches of up to {area_text(left_out.max())}. A small fire may be among them: "
                "set method to plain to keep them."
            )
