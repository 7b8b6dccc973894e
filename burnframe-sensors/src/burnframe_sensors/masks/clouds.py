"""Masking cloud in an image that has no quality band: bright, white, wide and cold."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from burnframe import Band, BoolArray, BurnframeError, Float32Array, Missing, Raster, listing
from burnframe_sensors.corrections.quantities import require_reflectances
from burnframe_sensors.masks import cloud_spectra as spectra
from burnframe_sensors.masks.mask import Mask, at_surface, present, remove
from burnframe_sensors.masks.shadows import cloud_shadows
from burnframe_sensors.masks.shapes import Spacing, wide, widened
from burnframe_sensors.temperature.planck import Planck

WARMEST_CLOUD = 300.0  # K
USUAL_THERMAL = 11.0  # µm
# Metres. Thick cloud fills a square of this side, which few roofs do.
THICK_SIDE = 90
# Metres. Thin cloud is no brighter than a town, but is even over a square of this side.
THIN_SIDE = 150
# Metres of faint rim around a cloud.
RIM = 90
# Less cloud than both of these has too little around it to be worth a warning.
MUCH_SHARE = 0.005
MUCH_AREA = 1.8e6  # m²
# Gaps in a cloud that add up to less than both of these are its thinner parts.
GAP_SHARE = 0.05
GAP_AREA = 1e6  # m²
# A clear image has at least this share of dark ground, unless it shows desert or snow.
LEAST_DARK = 0.02
# What a pixel's spectrum may be. Thick cloud passes the test for thin cloud too.
BARE, LEAFY, PALE, THIN, THICK = range(5)
CLEARER = "Use an image from a clearer date."


class MaskClouds(Mask):
    """Mask cloud by its spectrum, and its shadow, unless a quality band has done so.

    A band `tir` or `lst`, of the image or of the raster `thermal`, spares hot white ground.
    """

    name = "mask-clouds"

    def __call__(self, image: Raster, thermal: Raster | None = None) -> Raster:
        """Test each pixel for cloud, and look for its shadow.

        Parameters
        ----------
        image : Raster
            Reflectance, 0-1. If its bands are too few for the test, it is passed on with a warning.
        thermal : Raster, optional
            A band `tir` or `lst`.

        Returns
        -------
        Raster
            The same bands, NaN under cloud and shadow.
        """
        if not self.enabled:
            return self.switched_off(image)
        if image.scene.screened:
            self.findings.note("Clouds were masked already.")
            return image
        names = present(image, *spectra.BANDS)
        lacking = listing([name for name in spectra.BANDS if name not in names])
        if not spectra.testable(names):
            self.findings.warn(
                f"No cloud was masked: the test needs {lacking}. Check the image by eye, "
                "and remove any cloud with mask-threshold or mask-polygon."
            )
            return image
        if skipped := spectra.skipped(names):
            self.findings.assume(f"With no {lacking}, the mask did not {listing(skipped)}.")
        elif len(names) < len(spectra.BANDS):
            self.findings.note(f"Tested for cloud without {lacking}.")
        if "blue" in names:
            names = [name for name in names if name != "green"]
        bands = require_reflectances(image.select(*names))
        sky = 0.0 if at_surface(bands) else spectra.SKY
        kinds = bands.map(partial(_kinds, names, sky), bands=["kind"]).cached()
        tally = np.sum(kinds.scan(_tally), axis=0)
        if tally[THIN:].any():
            found = self._found(kinds, _thermal(image, thermal))
        else:
            found = kinds.map(np.zeros_like)
        clear = self._without(image, found, kinds)
        if tally[:PALE].sum() < LEAST_DARK * tally.sum():
            self._warn_of_veil(clear.select(*names))
        return replace(clear, scene=replace(clear.scene, screened=True))

    def _found(self, kinds: Raster, thermal: Raster | None) -> Raster:
        """Return 1 for cloud and its rim."""
        if thermal is not None:
            self.findings.note(f"Took nothing over {WARMEST_CLOUD:g} K for cloud.")
            kinds = kinds.map(partial(_cold, _warmest(thermal.bands[0]) or math.inf), thermal)
        spacing = Spacing.of(kinds.grid)
        halo = max(spacing.pixels(THIN_SIDE, 3)) + max(spacing.pixels(RIM))
        return kinds.map(partial(_cloud, spacing), halo=halo)

    def _without(self, image: Raster, found: Raster, kinds: Raster) -> Raster:
        # Cloud that a reader has masked casts a shadow too.
        cloud = found.map(_any_cloud, image.missing()).cached()
        pixels, ground = np.sum(cloud.scan(_counts, kinds), axis=0).tolist()
        area = math.prod(Spacing.of(image.grid))
        if pixels and ground - pixels < min(GAP_SHARE * ground, GAP_AREA / area):
            raise BurnframeError(
                f"cloud hides {100 * pixels / ground:.0f} % of the ground in the image, so no "
                "burn can be seen or ruled out",
                CLEARER,
            )
        shadows = cloud_shadows(image, cloud) if pixels else None
        if shadows is None:
            clear = remove(image, cloud, Missing.CLOUD, "cloud", CLEARER, kinds)
        else:
            codes = cloud.map(_codes, shadows)
            clear = remove(image, codes, None, "cloud or its shadow", CLEARER, kinds)
        if pixels > min(MUCH_SHARE * ground, MUCH_AREA / area):
            left = "shadows and thin parts are not masked"
            if shadows is not None:
                left = "thin parts and their shadows may be left"
            self.findings.warn(
                f"Cloud hides {100 * pixels / ground:.1f} % of the ground, where no fire can be "
                f"seen, and its {left}. Check the result there, or use a clearer date."
            )
        return clear

    def _warn_of_veil(self, pale: Raster) -> None:
        """Warn if an image with no dark ground is grey, as no desert is, and is not snow."""
        sample = dict(zip(pale.names, pale.sample(20_000).values.T, strict=True))
        grey = spectra.white(sample) & spectra.unlike_snow(sample)
        if 2 * grey.sum() > grey.size:
            self.findings.warn(
                "Thin cloud, smoke or haze veils the whole image and partly hides the ground, so a "
                "burn may be missed or misjudged. Use a clearer date if there is one."
            )


def _kinds(names: list[str], sky: float, pixels: Float32Array) -> Float32Array:
    bands = dict(zip(names, pixels, strict=True))
    thick, thin = spectra.cloudlike(bands, sky)
    kinds = np.maximum(spectra.hazy(bands, sky) * np.uint8(PALE), spectra.leafy(bands))
    return np.asarray(kinds + thin + thick + 0 * bands["red"])  # NaN stays


def _tally(kinds: Float32Array) -> list[int]:
    return [int(np.count_nonzero(kinds == kind)) for kind in range(THICK + 1)]


def _cold(warmest: float, kinds: Float32Array, thermal: Float32Array) -> Float32Array:
    found = kinds.copy()
    found[(thermal > warmest) & (kinds > PALE)] = PALE
    return found


def _cloud(spacing: Spacing, block: Float32Array) -> BoolArray:
    kinds, unseen = block[0], np.isnan(block[0])
    cloud = wide(kinds == THICK, spacing.pixels(THICK_SIDE, 2), unseen)
    cloud |= wide(kinds >= THIN, spacing.pixels(THIN_SIDE, 3), unseen)
    return np.asarray(widened(cloud, *spacing.pixels(RIM)) & (kinds > BARE))


def _any_cloud(found: Float32Array, missing: Float32Array) -> BoolArray:
    return np.asarray((missing == int(Missing.CLOUD)) | ((missing == 0) & (found > 0)))


def _counts(cloud: Float32Array, kinds: Float32Array) -> tuple[int, int]:
    return int(np.count_nonzero(cloud > 0)), int(np.count_nonzero((cloud > 0) | np.isfinite(kinds)))


def _codes(cloud: Float32Array, shadow: Float32Array) -> Float32Array:
    codes = (shadow > 0) * np.float32(Missing.SHADOW)
    codes[cloud > 0] = Missing.CLOUD
    return codes


def _thermal(image: Raster, other: Raster | None) -> Raster | None:
    """Return a thermal band of a known unit that can be laid over the image, which no swath can."""
    for source in (image, other):
        if source is not None and (source.grid.crs or source.grid.matches(image.grid)):
            for band in source.bands:
                if band.name in ("tir", "lst") and _warmest(band):
                    return source.select(band.name)
    return None


def _warmest(thermal: Band) -> float | None:
    """Return the most that a cloud can have in a thermal band, if its unit is known."""
    if thermal.quantity == "radiance":
        planck = Planck.at(thermal.wavelength or USUAL_THERMAL)
        return float(planck.radiance(np.array(WARMEST_CLOUD, np.float32)))
    return WARMEST_CLOUD if thermal.quantity in ("temperature", "brightness-temperature") else None
