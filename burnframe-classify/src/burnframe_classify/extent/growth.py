"""From the evidence in each pixel to whole fires."""

from functools import partial

import numpy as np
from pydantic import Field

from burnframe import (
    BoolArray,
    ClassMap,
    Features,
    Float32Array,
    Float64Array,
    Grid,
    Raster,
    Regions,
    Transform,
    area_text,
)
from burnframe_classify.extent.at_place import fire_at
from burnframe_classify.filters.smoothing import box_count, reach, smooth

# How sharply a score turns into a vote around the threshold of 1.
STEEPNESS = 3
# Faint ground is likelier burned among clear burns: those that score CLEAR within WIDE
# pixels. Their share moves the vote by up to ±CONTEXT, and is full at CROWDED.
CLEAR = 2.5
WIDE = 13
CROWDED = 0.2
CONTEXT = 0.15
# Blur spreads a strong burn past its edge. Up to EDGE pixels are taken off again where they score
# under this share of the best near them.
EDGE = 3
EDGE_SHARE = 0.35
# A patch wholly in view with this much surely burned ground is always kept.
OWN_FIRE_HECTARES = 100
# One that runs off the image must have this many times `min_share`: it is mostly another fire.
CUT_OFF = 8


def vote(score: Float32Array, sigma: float) -> BoolArray:
    """Say where most of the neighbourhood is burned, bridging small gaps to keep fires whole."""
    if not (score > 0).any():  # as in most blocks of a scene
        return np.zeros(score.shape, bool)
    votes = 1 / (1 + np.exp(STEEPNESS * (1 - score.clip(-5, 5))))
    crowd = box_count(score[0] > CLEAR, WIDE) / box_count(~np.isnan(score[0]), WIDE).clip(1)
    context = CONTEXT * (2 * (crowd / CROWDED).clip(0, 1) - 1)
    return np.asarray(smooth(votes, sigma) + context > 0.5)


def trim_edges(burned: Float32Array, score: Float32Array) -> Float32Array:
    """Take the blur off the edges of burns, and make missing what has no score."""
    from scipy import ndimage

    seen, inside = ~np.isnan(score[0]), burned[0] > 0
    if not inside.any():
        return np.asarray(np.abs(score[0]) * 0)
    faint = score[0] < EDGE_SHARE * ndimage.maximum_filter(np.nan_to_num(score[0]), 2 * EDGE + 1)
    outside = ndimage.binary_dilation(seen & ~inside, iterations=EDGE, mask=faint)
    return np.where(seen, inside & ~outside, np.float32(np.nan))


class Growth(Transform):
    """The options of a step that makes whole fires, and its choice among them."""

    smoothing: float = Field(2.5, gt=0, le=20)
    """The size in pixels of the neighbourhood that votes on each pixel."""
    min_island: int = Field(25, ge=0)
    """The smallest unburned island to keep, in pixels."""
    min_share: float = Field(0.03, ge=0, le=1)
    """Small patches are left out if their evidence is under this share of the main fire's."""
    report: bool = True
    """Whether to report what was left out. A first pass need not."""

    def main_fires(
        self,
        mass: Float64Array,
        sure: Float64Array,
        hectares: Float64Array,
        cut: Float64Array,
        choose: bool,
    ) -> BoolArray:
        """Say which patches are fires: those with seeds, less the minor ones if it is to choose.

        For each patch, `mass` is the summed score of its seeds, `sure` their hectares, and `cut`
        its pixels on the image's border.
        """
        if not (choose and mass.any()):
            return np.asarray(mass > 0)
        least = np.minimum(self.min_share * np.where(cut > 0, CUT_OFF, 1), 1) * mass.max()
        fires = (mass > 0) & ((mass >= least) | ((sure >= OWN_FIRE_HECTARES) & (cut == 0)))
        left = (mass > 0) & ~fires
        self.findings.record(left_out=left.sum(), left_out_hectares=hectares[left].sum())
        if left.any() and self.report:
            say = (
                self.findings.warn
                if hectares[left].sum() > 0.05 * hectares[fires].sum()
                else self.findings.note
            )
            say(
                f"Mapped as unburned {area_text(hectares[left].sum())} in {left.sum()} minor "
                "patches "
                "that look burned, and may be fields or other fires. grow.min_share=0 keeps them."
            )
        return np.asarray(fires)


class GrowBurn(Growth):
    """Grow burned ground from the surely burned patches, as far as the evidence carries."""

    name = "grow-burn"

    def __call__(
        self,
        score: Raster,
        seeds: Raster,
        perimeter: Features | None = None,
        place: Features | None = None,
    ) -> ClassMap:
        """Keep the patches of evidence that hold the main fires.

        Parameters
        ----------
        score, seeds : Raster
            From `BurnEvidence`.
        perimeter : Features, optional
            Outside it, all is unburned.
        place : Features, optional
            The fire there is kept too, however minor.

        Returns
        -------
        ClassMap
            0 unburned and 1 burned.
        """
        halo = max(reach(self.smoothing), WIDE)
        patches = Regions.of(score.map(partial(vote, sigma=self.smoothing), halo=halo))
        weights = seeds.map(_weights, score, score.areas(), border_of(score.grid), bands="abcd")
        mass, sure, hectares, cut = patches.sums(weights).T
        fires = self.main_fires(mass, sure, hectares, cut, perimeter is None)
        if place is not None:
            fires = fires | fire_at(place, patches, mass > 0).first
        burned = patches.paint(fires)
        islands = Regions.of(burned.map(partial(np.equal, 0)), diagonal=False)
        burned = burned.map(np.maximum, islands.paint(islands.pixels() < self.min_island))
        codes = score.map(_trimmed, burned, bands=["class"], halo=2 * EDGE)
        if perimeter is not None:
            codes = codes.map(np.multiply, perimeter.cover(score.grid))
        return ClassMap(codes.cached(), {0: "unburned", 1: "burned"})


def border_of(grid: Grid) -> Raster:
    """Return 1 on the outermost pixels of a grid."""
    return Raster.from_windows(partial(_border, *grid.shape), ["border"], grid)


def _border(height: int, width: int, rows: slice, cols: slice) -> BoolArray:
    down, across = np.ogrid[rows, cols]
    return np.asarray((down == 0) | (down == height - 1) | (across == 0) | (across == width - 1))


def _weights(
    seeds: Float32Array, score: Float32Array, areas: Float32Array, border: Float32Array
) -> Float32Array:
    return np.concatenate([seeds * score.clip(0), seeds * areas / 10_000, areas / 10_000, border])


def _trimmed(score: Float32Array, burned: Float32Array) -> Float32Array:
    return trim_edges(burned, score)
