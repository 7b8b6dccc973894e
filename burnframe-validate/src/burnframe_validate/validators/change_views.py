"""Pictures for checking the extent of a burn by eye (Ruescas et al. 2010, Figure 3)."""

from functools import partial

import numpy as np

from burnframe import (
    ClassMap,
    Component,
    Float32Array,
    Float64Array,
    Picture,
    Raster,
    Regions,
    listing,
)


def decorrelation(sample: Float32Array) -> tuple[Float64Array, Float64Array]:
    """Return the mean and the matrix V Λ^(-1/2) Vᵀ that whiten standardised (n, bands) pixels.

    It rotates to principal components, equalises them and rotates back, so hues keep their meaning.
    """
    spread = sample.std(axis=0, dtype=np.float64).clip(1e-9)
    values, vectors = np.linalg.eigh(np.cov((sample / spread).T))
    matrix = vectors / np.sqrt(values.clip(1e-9)) @ vectors.T / spread
    return sample.mean(axis=0, dtype=np.float64), matrix


class ChangeViews(Component):
    """The decorrelation stretch and the difference composites, with the extent drawn on them."""

    name = "change-views"
    kind = "validator"

    def __call__(
        self, pre: Raster, post: Raster, extent: ClassMap, pre_index: Raster, post_index: Raster
    ) -> None:
        """Add pictures to the findings. One whose bands the images lack is left out.

        Parameters
        ----------
        pre, post : Raster
            Before and after the fire, on one grid. The stretch needs red, nir and a thermal
            band; the composite needs red, nir and swir1, mir or a thermal band.
        extent : ClassMap
            Its burned ground is outlined on each picture.
        pre_index, post_index : Raster
            Indices of the two dates. Each band that both have is shown as after less before.
        """
        outline = Regions.of(extent.burned()).outlines()
        if bands := _three(("tir", "lst"), post):
            image = post.select(*bands)
            stretch = partial(_stretched, *decorrelation(image.sample().values))
            stretched = image.map(stretch, bands=["first", "second", "third"])
            caption = f"Of {listing(bands)} after the fire. Burned ground is dark and warm: blue."
            self.findings.show(Picture("Decorrelation stretch", stretched, outline, caption))
        if bands := _three(("swir1", "mir", "tir", "lst"), pre, post):
            change = post.select(*bands).map(
                np.subtract, pre.select(*bands), bands=[f"{b}_change" for b in bands]
            )
            self.findings.show(
                Picture(
                    "Difference composite", change, outline, f"{listing(bands)}: after less before."
                )
            )
        for name in post_index.names:
            if name in pre_index.names:
                change = post_index.select(name).map(
                    np.subtract, pre_index.select(name), bands=[f"{name}_change"]
                )
                self.findings.show(Picture(f"Change in {name.upper()}", change, outline))


def _three(thirds: tuple[str, ...], *images: Raster) -> list[str]:
    shared = set.intersection(*(set(image.names) for image in images))
    third = [name for name in thirds if name in shared][:1]
    return ["red", "nir", *third] if third and {"red", "nir"} <= shared else []


def _stretched(mean: Float64Array, matrix: Float64Array, pixels: Float32Array) -> Float64Array:
    return np.asarray(np.einsum("ij,jyx->iyx", matrix, pixels - mean[:, None, None]))
