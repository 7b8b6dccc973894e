"""Noticing that a fire runs off the data, or under cloud, and so may be larger than its map."""

import math
from functools import partial

import numpy as np

from burnframe import (
    BoolArray,
    ClassMap,
    Features,
    Findings,
    Float32Array,
    Missing,
    Raster,
    Regions,
    Transform,
)
from burnframe_classify.extent.growth import border_of
from burnframe_classify.filters.smoothing import box_count

CLOUDY = (Missing.CLOUD, Missing.SHADOW)
# The shares of a fire's edge that may be the data's, and cloud's, with no warning.
MOST_CUT = 0.02
MOST_HIDDEN = 0.05
# The share of a perimeter that may lie past the edge of the data.
MOST_PAST = 0.02
# Fill ends the data if it reaches this far each way. Landsat 7's scan gaps are narrower.
FILL_REACH = 450  # m, pixels
MOST_FILL_REACH = 15  # m, pixels

# A map that is made pixel by pixel is speckled, so its fires are patches of a high mean class.
REACH = 90  # m, pixels
MOST_REACH = 15  # m, pixels
LEVELS = {"low": 1, "low-moderate": 1.5, "moderate": 2, "high": 3, "burned": 2.15}
# For each: the mean level that makes a patch, and the length of its edge that may be cut, over the
# square root of its area. Half a disc has 1.6. The second is for a map in which much only looks
# burned: one with no severity, or with most of the view burned.
USUAL = (1.0, 0.4)
WARY = (1.5, 0.6)
# A main patch has this share of the strongest's weight, and together they have this of the map's.
MAIN_SHARE = 0.5
LEAST_SHARE = 0.1
# Low severity is often noise or a change of season, and high seldom is.
HIGH_WEIGHT = 10

CUT = (
    "of the fire's edge is that of the image, so it may be larger. Widen any --aoi (in the recipe "
    "fire, scenes.margin), or use images that hold the whole fire on each date."
)
HIDDEN = (
    "of the fire's edge meets cloud or its shadow, so it may be larger. If that is in the pre-fire "
    "image, try the post-fire one alone."
)


class CheckEdge(Transform):
    """Warn if the main fire of a burn map runs off the data or under cloud. Pass the map on.

    With a `perimeter`, warn instead if part of that lies in a scene's fill border.
    """

    name = "check-edge"

    def __call__(self, map: ClassMap, perimeter: Features | None = None) -> ClassMap:
        """Look for signs that part of the fire is not seen.

        Parameters
        ----------
        map : ClassMap
            A burn map. One with no CRS is not checked.
        perimeter : Features, optional
            The fire's outline.

        Returns
        -------
        ClassMap
            `map`, unchanged.
        """
        if map.grid.crs is None or not set(map.legend.values()) & set(LEVELS):
            return map
        if perimeter is None:
            self._check_patches(map)
            return map
        counts = _reasons(map.codes).scan(_past_and_all, perimeter.cover(map.grid))
        past, inside = np.sum(counts, axis=0)
        if past > MOST_PAST * inside:
            self.findings.warn(
                f"The data end inside the perimeter, and miss {100 * past / inside:.0f} % of it in "
                "view, so the fire may be larger. Use images that hold all of it on each date."
            )
        return map

    def _check_patches(self, map: ClassMap) -> None:
        table = [LEVELS.get(map.legend.get(code, ""), 0) for code in range(max(map.legend) + 1)]
        levels = map.codes.map(partial(_levels, np.array(table, np.float32))).cached()
        seen, burned, total = np.sum(levels.scan(_totals), axis=0)
        wary = burned > seen / 2 or "burned" in map.legend.values()
        least, most = WARY if wary else USUAL
        reach = min(round(REACH / map.grid.pixel_size), MOST_REACH)
        patches = Regions.of(levels.map(partial(_above, least, reach), halo=reach))
        terms = levels.map(_terms, _reasons(levels), bands="abcde", halo=1)
        sums = patches.sums(terms)
        main = sums[:, 0] >= MAIN_SHARE * sums[:, 0].max(initial=0)
        _, level, pixels, cut, hidden = sums[main].sum(axis=0)
        if level <= LEAST_SHARE * total:
            return
        for length, sentence in ((cut, CUT), (hidden, HIDDEN)):
            if length > most * math.sqrt(pixels):
                self.findings.warn(f"Part {sentence}")


def check_outline(burned: Raster) -> None:
    """Warn if much of the outer edge of whole fires is the grid's, a scene's fill, or cloud.

    `burned` is 1 on the fires, 0 off them, and missing where the ground is not seen.
    """
    border = border_of(burned.grid)
    # What the fire encloses cannot hide more of its edge.
    rest = Regions.of(burned.map(partial(np.not_equal, 1)), diagonal=False)
    outside = rest.paint(rest.sums(border)[:, 0] > 0)
    rim = _reasons(burned).gather(burned.dilate(1).map(np.multiply, outside).cached())
    at_border = int(sum(burned.scan(_both, border)))
    length = max(len(rim) + at_border, 1)
    if (cut := (at_border + np.sum(rim == Missing.FILL)) / length) > MOST_CUT:
        Findings.current().warn(f"{100 * cut:.0f} % {CUT}")
    if (hidden := np.isin(rim, CLOUDY).sum() / length) > MOST_HIDDEN:
        Findings.current().warn(f"{100 * hidden:.0f} % {HIDDEN}")


def _reasons(image: Raster) -> Raster:
    """Return the `Missing` codes, with fill only where it is the end of the data."""
    reach = min(math.ceil(FILL_REACH / image.grid.pixel_size), MOST_FILL_REACH)
    return image.missing().map(partial(_without_gaps, reach), halo=2 * reach)


def _without_gaps(reach: int, reasons: Float32Array) -> Float32Array:
    """Set narrow fill to 0. What is past the grid counts as fill, so a thin rim of it is wide."""
    from scipy.ndimage import maximum_filter, minimum_filter

    if not (fill := reasons == Missing.FILL).any():
        return reasons
    window = (1, 2 * reach + 1, 2 * reach + 1)
    wide = maximum_filter(minimum_filter(fill | np.isnan(reasons), window), window)
    return np.where(fill & ~wide, np.float32(0), reasons)


def _levels(table: Float32Array, codes: Float32Array) -> Float32Array:
    found = table.take(np.nan_to_num(codes).astype(np.intp), mode="clip")
    return np.where(np.isnan(codes), codes, found)


def _totals(levels: Float32Array) -> tuple[float, float, float]:
    seen = levels[np.isfinite(levels)]
    return len(seen), int(np.count_nonzero(seen)), float(seen.sum(dtype=np.float64))


def _above(least: float, reach: int, levels: Float32Array) -> Float32Array:
    """Say where the mean level of the ground in view nearby is above `least`."""
    total = sum(
        level * box_count(levels[0] == np.float32(level), reach) for level in LEVELS.values()
    )
    seen = ~np.isnan(levels[0])
    return np.asarray(seen & (total > least * box_count(seen, reach)), np.float32)


def _terms(levels: Float32Array, reasons: Float32Array) -> Float32Array:
    """Return each pixel's weight, level and count, and whether it meets the data's end or cloud."""
    ended = np.isnan(reasons[0]) | (reasons[0] == Missing.FILL)
    meets = (
        _beside(where) for where in (ended, np.any([reasons[0] == int(c) for c in CLOUDY], axis=0))
    )
    weight = np.where(levels[0] == LEVELS["high"], HIGH_WEIGHT, levels[0] > LEVELS["low"])
    return np.stack([weight, levels[0], np.ones_like(weight), *meets], dtype=np.float32)


def _beside(where: BoolArray) -> BoolArray:
    """Add the four neighbours of each pixel that is set."""
    found = where.copy()
    for near, far in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
        found[near] |= where[far]
        found[:, near] |= where[:, far]
    return found


def _past_and_all(reasons: Float32Array, inside: Float32Array) -> tuple[int, int]:
    return int(inside[reasons == Missing.FILL].sum()), int(inside.sum())


def _both(burned: Float32Array, border: Float32Array) -> int:
    return int(np.sum((burned > 0) & (border > 0)))
