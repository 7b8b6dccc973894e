"""Soil, vegetation and shade from the image alone: the paper's models 2."""

from string import ascii_lowercase

import numpy as np
from pydantic import Field

from burnframe import (
    BoolArray,
    BurnframeError,
    Chart,
    Float32Array,
    Float64Array,
    Library,
    Pixels,
    Raster,
    Selector,
    Series,
)
from burnframe_unmix.cover.clusters import around, best_soils, greenest, purer_than
from burnframe_unmix.cover.endmembers import Endmember, cover_library
from burnframe_unmix.purity.pixels import Purity, purest, sampled_mnf

# The purest bare pixels that are tried as soils, and the pixels that they are tried on.
SOIL_CANDIDATES = 150
TRIAL_PIXELS = 2000
# Under this NDVI, the greenest ground is unlikely to be a closed canopy.
CLOSED_CANOPY = 0.6
# With fewer bare pixels than this, the barest stand in, unless their NDVI is over the next limit.
FEWEST_BARE = 10
NEVER_BARE = 0.5


class CoverEndmembers(Selector):
    """Vegetation, soils and shade from an image's purest pixels, by MNF and PPI."""

    name = "cover-endmembers"

    threshold: int = Field(13, ge=1)
    """The PPI count from which a pixel of a cluster is averaged into its endmember."""
    soils: int = Field(3, ge=1, le=len(ascii_lowercase))
    """The most soils to find."""
    bare_ndvi: float = Field(0.25, gt=-1, lt=1)
    """The highest NDVI of the pixels that the soils are sought in."""
    dark: float = Field(0.02, ge=0)
    """Shade is the pure pixels darker than this from the NIR on. With none, or at 0, it is zero."""
    components: int = Field(6, ge=2)
    """The MNF components that the PPI works in."""
    directions: int = Field(10_000, ge=1)
    """The random directions of the PPI."""
    seed: int = Field(0, ge=0)
    """The seed of the directions, and of the sample of a large image."""

    def __call__(self, image: Raster) -> Library:
        """Cluster the purest pixels into endmembers.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1, with `red` and `nir`. Missing pixels are left out.

        Returns
        -------
        Library
            Spectra of the classes `vegetation`, `soil` and `shade`, in the reflective bands.

        References
        ----------
        Escuin et al. (2006).
        """
        image = image.reflective()
        red, nir = (image.names.index(name) for name in image.select("red", "nir").names)
        sample, rotation = sampled_mnf(image, self.seed)
        scores = rotation.scores(sample.values, self.components)
        pure = purest(sample, scores, self.directions, self.seed)
        vegetation = self._vegetation(pure, sample, red, nir)
        dark = np.abs(pure.pixels.values[:, nir:]).max(axis=1) < self.dark
        shade = Endmember("shade", "shade", self._cluster(pure, dark))

        is_bare = self._bare(sample, red, nir)
        ground = Pixels(sample.values[is_bare], sample.rows[is_bare], sample.cols[is_bare])
        bare = purest(ground, scores[is_bare], self.directions, self.seed)
        members = [vegetation, *self._soils(bare, vegetation, shade, sample), shade]

        library = cover_library(image, members, f"the pure pixels at PPI ≥ {self.threshold}")
        clouds = [("other pure pixels", np.concatenate([pure.pixels.values, bare.pixels.values]))]
        clouds += [(member.name, member.pixels) for member in members if len(member.pixels)]
        series = [Series(name, v[:, red], v[:, nir], "points") for name, v in clouds]
        caption = "The extremes of the image and of its bare ground, and the clusters chosen."
        self.findings.show(Chart("Pure pixels", "Red", "Near infrared", series, caption))
        return library

    def _cluster(self, pure: Purity, members: BoolArray) -> Float32Array:
        rows = purer_than(members, pure.counts, self.threshold) if members.any() else members
        return pure.pixels.values[rows]

    def _vegetation(self, pure: Purity, sample: Pixels, red: int, nir: int) -> Endmember:
        # The NDVI of dark pixels is mostly noise, and a few faulty ones must not set the top.
        lit = sample.values[sample.values[:, nir] >= np.median(sample.values[:, nir])]
        highest = float(np.quantile(ndvi_of(lit, red, nir), 0.999))
        if highest <= self.bare_ndvi:
            raise BurnframeError(
                f"the image's NDVI reaches only {highest:.2f}, so no vegetation is in view",
                "Widen --aoi to take in green ground, or give endmember polygons.",
            )
        if highest < CLOSED_CANOPY:
            self.findings.warn(
                f"The image's NDVI reaches only {highest:.2f}, which is low for full cover, so "
                "cover may be overestimated. Take in denser vegetation, or check it with plots."
            )
        self.findings.assume(
            "Took the greenest pure pixels as full cover. If they are irrigated or on a riverbank, "
            "the cover of wild vegetation comes out low."
        )
        values = pure.pixels.values.astype(np.float64)
        green = greenest(ndvi_of(pure.pixels.values, red, nir), values[:, nir], highest)
        return Endmember("vegetation", "vegetation", self._cluster(pure, green))

    def _bare(self, sample: Pixels, red: int, nir: int) -> BoolArray:
        ndvi = ndvi_of(sample.values, red, nir)
        ndvi[sample.values[:, nir:].max(axis=1) <= self.dark] = 1
        lowest = float(np.sort(ndvi)[:FEWEST_BARE][-1])
        if lowest > max(self.bare_ndvi, NEVER_BARE):
            raise BurnframeError(
                f"the barest ground has an NDVI of {lowest:.2f}, so no soil is in view",
                "Widen --aoi to take in bare ground, or give endmember polygons.",
            )
        if lowest > self.bare_ndvi:
            self.findings.warn(
                f"Hardly any ground has an NDVI of {self.bare_ndvi:g} or less, so the soils come "
                f"from pixels up to {lowest:.2f}, and cover may be underestimated. Take in bare "
                "ground, or check it with plots."
            )
        return ndvi <= max(self.bare_ndvi, lowest)

    def _soils(
        self, bare: Purity, vegetation: Endmember, shade: Endmember, sample: Pixels
    ) -> list[Endmember]:
        spectra = bare.pixels.values.astype(np.float64)
        trial = np.random.default_rng(self.seed).permutation(len(sample.values))[:TRIAL_PIXELS]
        pixels = sample.values[trial].astype(np.float64)
        rows = best_soils(
            spectra[:SOIL_CANDIDATES], vegetation.spectrum, shade.spectrum, pixels, self.soils
        )
        rows.sort(key=lambda row: -spectra[row].sum())
        return [
            Endmember(f"soil-{letter}", "soil", self._cluster(bare, around(spectra, spectra[row])))
            for letter, row in zip(ascii_lowercase, rows, strict=False)
        ]


def ndvi_of(pixels: Float32Array | Float64Array, red: int, nir: int) -> Float64Array:
    """Return the NDVI of (n, bands) pixels, with negative reflectance taken as none."""
    reds, nirs = pixels[:, [red, nir]].astype(np.float64).clip(min=1e-6).T
    return np.asarray((nirs - reds) / (nirs + reds))
