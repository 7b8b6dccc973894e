"""The MNF transform as a step of a recipe."""

from functools import partial

import numpy as np
from pydantic import Field

from burnframe import Band, Doubles, Raster, Singles, Table, Transform
from burnframe_unmix.purity.mnf import Rotation
from burnframe_unmix.purity.pixels import sampled_mnf


class Mnf(Transform):
    """Minimum noise fraction: the reflective bands as components, from coherent to noisy."""

    name = "mnf"

    components: int | None = Field(None, ge=1)
    """The most components to keep; by default, all."""
    seed: int = Field(0, ge=0)
    """The seed of the sample that a large image is fitted on."""

    def __call__(self, image: Raster) -> Raster:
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


def _scores(rotation: Rotation, components: int | None, block: Singles) -> Doubles:
    return np.moveaxis(rotation.scores(np.moveaxis(block, 0, -1), components), -1, 0)
