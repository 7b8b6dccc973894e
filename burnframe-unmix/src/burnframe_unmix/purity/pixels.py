"""MNF and PPI on a sample of an image."""

from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from burnframe import (
    Band,
    BurnframeError,
    Float32Array,
    Float64Array,
    IntArray,
    Pixels,
    Raster,
    Table,
    Transform,
)
from burnframe_unmix.purity.mnf import Rotation, fit_mnf
from burnframe_unmix.purity.ppi import count_extremes, random_directions

# The most places to sample, and the most values, which is what limits a hyperspectral image.
MOST_PIXELS = 400_000
MOST_VALUES = 8_000_000


class Purity(NamedTuple):
    """The pixels that are extreme in some direction, purest first.

    Attributes
    ----------
    pixels
        Their values in the image's bands, and their places.
    scores
        (n, components) their MNF coordinates.
    counts
        (n,) their PPI counts, each 1 or more.
    """

    pixels: Pixels
    scores: Float64Array
    counts: IntArray


def sampled_mnf(image: Raster, seed: int) -> tuple[Pixels, Rotation]:
    """Draw a seeded sample of an image, or take all of a small one, and fit the MNF to it."""
    sample = image.sample(min(MOST_PIXELS, MOST_VALUES // len(image.bands)), seed)
    try:
        return sample, fit_mnf(sample.values, image.at(sample.rows + 1, sample.cols + 1))
    except ValueError as error:
        raise BurnframeError(
            f"the MNF cannot be fitted: {error}", "Check the image's masks, or widen --aoi."
        ) from None


def purest(pixels: Pixels, scores: Float64Array, directions: int, seed: int) -> Purity:
    """Run the PPI on the MNF scores of some pixels, and keep those that it counts."""
    counts = count_extremes(scores, random_directions(directions, scores.shape[1], seed))
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    kept = Pixels(pixels.values[order], pixels.rows[order], pixels.cols[order])
    return Purity(kept, scores[order], counts[order])


def pure_pixels(image: Raster, *, components: int, directions: int, seed: int) -> Purity:
    """Find the purest pixels in the first MNF components of an image's reflective bands."""
    sample, rotation = sampled_mnf(image.reflective(), seed)
    return purest(sample, rotation.scores(sample.values, components), directions, seed)


class Mnf(Transform):
    """Minimum noise fraction: the reflective bands as components, from coherent to noisy."""

    name = "mnf"

    components: int | None = Field(None, ge=1)
    """The most components to keep; by default, all."""
    seed: int = Field(0, ge=0)
    """The seed of the sample that a large image is fitted on."""

    def __call__(self, image: Raster) -> Raster:
        """Fit the rotation to a seeded sample, and apply it.

        Parameters
        ----------
        image : Raster
            In any units. If no band is reflective, all are used.

        Returns
        -------
        Raster
            Bands `mnf1`, `mnf2` and so on, in standard deviations of the noise. NaN where a band
            is.

        References
        ----------
        Green et al. (1988).
        """
        if any(band.reflective for band in image.bands):
            image = image.reflective()
        _, rotation = sampled_mnf(image, self.seed)
        eigenvalues = rotation.eigenvalues[: self.components].tolist()
        names = [f"mnf{i + 1}" for i in range(len(eigenvalues))]
        rows = list(zip(names, eigenvalues, strict=True))
        caption = "Each component's variance over that of its noise; 1 is noise alone."
        self.findings.record(eigenvalues=eigenvalues)
        self.findings.show(Table("MNF components", ("Component", "Eigenvalue"), rows, caption))
        bands = [Band(name, quantity="component") for name in names]
        return image.map(partial(_scores, rotation, self.components), bands=bands)


def _scores(rotation: Rotation, components: int | None, block: Float32Array) -> Float64Array:
    return np.moveaxis(rotation.scores(np.moveaxis(block, 0, -1), components), -1, 0)
