"""The C-correction for the shading of slopes (Teillet et al. 1982).

Each band is fitted as ρ = b + m cos i, and with c = b/m,

    ρ' = ρ (cos θz + c)/(cos i + c)
"""

from functools import partial

import numpy as np
from pydantic import Field

from burnframe import (
    BoolArray,
    BurnframeError,
    Float32Array,
    Missing,
    Raster,
    Table,
    Transform,
    listing,
)
from burnframe_sensors.corrections.heights import doubt_unit, in_metres
from burnframe_sensors.corrections.illumination import illumination
from burnframe_sensors.corrections.sun import cos_sun_zenith, sun_angles
from burnframe_sensors.masks.mask import remove

FEWEST_PIXELS = 30
# A DEM may lack this share of the scene, as voids or a rim; those pixels are masked.
MOST_UNCOVERED = 0.05
# A DEM with pixels this many times the image's misses most of the slopes that shade it.
COARSE_DEM = 4
# Masking more than this share of the scene gets a warning.
MOST_UNSTABLE = 0.05
WIDER_DEM = "Give a DEM of the whole scene, with its voids filled, or crop with --aoi."


def correlation(cos_i: Float32Array, band: Float32Array) -> float:
    """Return Pearson's r, and 0 where either does not vary."""
    if np.ptp(cos_i) < 1e-6 or not np.ptp(band):
        return 0.0
    return float(np.corrcoef(cos_i, band)[0, 1])


def fit_c(cos_i: Float32Array, band: Float32Array) -> float | None:
    """Return c = b/m, or None for a band that does not brighten with illumination.

    c stands for skylight, so it is at least 0; below, the correction would pass through infinity.
    """
    if correlation(cos_i, band) <= 0:
        return None
    slope, intercept = np.polyfit(cos_i.astype(np.float64), band.astype(np.float64), 1)
    return max(float(intercept / slope), 0.0)


def c_corrected(
    band: Float32Array, cos_i: Float32Array, cos_zenith: float, c: float
) -> Float32Array:
    """Return what a band would be on level ground."""
    return band * (cos_zenith + c) / (cos_i + c)


class CCorrection(Transform):
    """Take the shading of slopes out of the reflective bands, by a DEM.

    Heights are in metres, unless the DEM's quantity is feet, decimetres or centimetres.
    """

    name = "c-correction"

    min_illumination: float = Field(0.1, gt=0, lt=1)
    """Mask ground where the cosine of the sun's angle of incidence is below this."""
    max_slope: float = Field(60, gt=0, le=90)
    """Mask ground that is steeper than this, in degrees."""
    seed: int = Field(0, ge=0)
    """The seed of the sample that C is fitted on."""

    def __call__(self, image: Raster, dem: Raster | None = None) -> Raster:
        """Bring each reflective band to level ground: ρ' = ρ (cos θz + c)/(cos i + c).

        Parameters
        ----------
        image : Raster
            Reflectance, with the sun's elevation and azimuth in its scene.
        dem : Raster, optional
            Heights, on any grid. Without it the image is passed on.

        Returns
        -------
        Raster
            The same bands. NaN also where the ground is too steep or too dimly lit.

        References
        ----------
        Teillet et al. (1982).
        """
        if dem is None:
            self.findings.note("No DEM was given, so terrain shading was not corrected.")
            return image
        reflective = image.reflective()
        elevation, azimuth = sun_angles(image)
        cos_zenith = cos_sun_zenith(elevation)
        self._check_dem(image, dem)
        terrain = illumination(in_metres(dem), image.grid, elevation, azimuth).cached()
        doubt_unit(dem, terrain.select("slope"))
        self._check_cover(reflective, terrain)
        unstable = terrain.map(
            partial(_unstable, self.min_illumination, self.max_slope), bands=["unstable"]
        )
        remedy = "Check the sun's angles, and that the DEM is in metres."
        stable = remove(image, unstable, Missing.TERRAIN, "too steep or too dimly lit", remedy)
        self._check_loss(reflective, unstable)
        light = terrain.select("illumination")
        constants = self._fit(stable.select(*reflective.names), light, cos_zenith)
        by_band = [constants.get(name) for name in image.names]
        return stable.map(partial(_corrected, by_band, cos_zenith), light)

    def _check_dem(self, image: Raster, dem: Raster) -> None:
        if len(dem.bands) > 1:
            raise BurnframeError(
                f"the DEM has {len(dem.bands)} bands: {listing(dem.names)}",
                "Give one band of elevation in metres.",
            )
        if image.grid.under(dem.grid) is None and dem.grid.under(image.grid) is None:
            raise BurnframeError("the DEM does not cover any of the scene", WIDER_DEM)
        if dem.grid.pixel_size > COARSE_DEM * image.grid.pixel_size:
            self.findings.warn(
                f"The DEM's pixels are {dem.grid.pixel_size:.0f} m and the image's "
                f"{image.grid.pixel_size:.0f} m, so small slopes stay shaded. Use a finer DEM."
            )

    def _check_cover(self, image: Raster, terrain: Raster) -> None:
        lacking, valid = np.sum(image.scan(_uncovered, terrain), axis=0).tolist()
        if lacking > MOST_UNCOVERED * valid:
            raise BurnframeError(
                f"the DEM does not cover {100 * lacking / valid:.0f} % of the scene", WIDER_DEM
            )
        if lacking:
            self.findings.warn(
                f"The DEM does not cover {lacking:,} pixels, which are among those masked. "
                + WIDER_DEM
            )

    def _check_loss(self, image: Raster, unstable: Raster) -> None:
        lost, valid = np.sum(image.scan(_lost, unstable), axis=0).tolist()
        if lost > MOST_UNSTABLE * valid:
            self.findings.warn(
                f"{100 * lost / valid:.0f} % of the scene is masked as too steep or too dimly lit. "
                "Check the sun's angles and the DEM's unit, or use an image with a higher sun."
            )

    def _fit(self, image: Raster, light: Raster, cos_zenith: float) -> dict[str, float | None]:
        *bands, cos_i = image.stack(light).sample(seed=self.seed).values.T
        if len(cos_i) < FEWEST_PIXELS:
            raise BurnframeError(
                f"C cannot be fitted on {len(cos_i)} valid pixels",
                "Use a wider --aoi, or leave out the DEM.",
            )
        constants, before, after = {}, {}, {}
        for name, band in zip(image.names, bands, strict=True):
            c = constants[name] = fit_c(cos_i, band)
            level = band if c is None else c_corrected(band, cos_i, cos_zenith, c)
            before[name], after[name] = correlation(cos_i, band), correlation(cos_i, level)
        if alone := [name for name, c in constants.items() if c is None]:
            self.findings.note(f"Left {listing(alone)} alone: no brighter where better lit.")
        if max(before.values()) < -0.2:
            self.findings.warn(
                "Slopes that face the sun are darker in every band. Check the reader's option "
                "sun_azimuth, and whether the image was corrected already."
            )
        self.findings.record(c=constants, correlation_before=before, correlation_after=after)
        rows = [(name, c, before[name], after[name]) for name, c in constants.items()]
        caption = "r is the band's correlation with illumination, cos i."
        self.findings.show(
            Table("C-correction", ("band", "c", "r before", "r after"), rows, caption)
        )
        return constants


def _unstable(least_light: float, most_slope: float, terrain: Float32Array) -> BoolArray:
    return np.asarray(~((terrain[0] >= least_light) & (terrain[1] <= most_slope)))


def _uncovered(pixels: Float32Array, terrain: Float32Array) -> tuple[int, int]:
    valid = np.isfinite(pixels).any(axis=0)
    return int((valid & np.isnan(terrain[0])).sum()), int(valid.sum())


def _lost(pixels: Float32Array, unstable: Float32Array) -> tuple[int, int]:
    valid = np.isfinite(pixels).any(axis=0)
    return int((valid & (unstable[0] > 0)).sum()), int(valid.sum())


def _corrected(
    constants: list[float | None], cos_zenith: float, pixels: Float32Array, light: Float32Array
) -> Float32Array:
    return np.stack(
        [
            band if c is None else c_corrected(band, light[0], cos_zenith, c)
            for band, c in zip(pixels, constants, strict=True)
        ]
    )
