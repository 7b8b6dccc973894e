"""Dark-object haze removal, with the transmittances of the COST family (Chavez 1988, 1996).

Divided through by ESUN cos θz / (π d²), the method's radiances become reflectances:

    ρ = (ρ_toa − haze) / T,    haze = ρ_dark − 0.01 T,    T = Tz Tv
"""

from typing import Literal

import numpy as np
from pydantic import Field

from burnframe import SIX_BANDS, Band, BurnframeError, Float64Array, Raster, Table, Transform
from burnframe_sensors.corrections.linear import rescale
from burnframe_sensors.corrections.quantities import check_medians
from burnframe_sensors.corrections.sun import cos_sun_zenith, require_daylight
from burnframe_sensors.corrections.toa import ToaReflectance
from burnframe_sensors.instruments.avhrr import is_avhrr
from burnframe_sensors.instruments.landsat import Landsat5
from burnframe_sensors.instruments.sentinel2 import Sentinel2

Model = Literal["tabled", "rayleigh", "cosine", "none"]

# Tz of TM bands 1-4 (Chavez 1996) and 5 and 7 (Gilabert et al. 1994), by wavelength in µm.
TABLED = {0.485: 0.70, 0.569: 0.78, 0.660: 0.85, 0.840: 0.91, 1.676: 0.95, 2.223: 0.97}
BLUE = 0.485
# Even the darkest ground reflects this much.
DARK_REFLECTANCE = 0.01
# Haze falls with wavelength as λ⁻⁴ in pure air, and more slowly with aerosol.
HAZE_EXPONENT = -3
# About twice the blue path reflectance of pure air under a high sun.
MOST_BLUE_HAZE = 0.15
ASSUMED_SUN_ELEVATION = 50.0


def rayleigh_depth(wavelengths: Float64Array) -> Float64Array:
    """Return the optical depth of air: τ = 0.008569 λ⁻⁴ (1 + 0.0113 λ⁻² + 0.00013 λ⁻⁴), λ in µm."""
    return 0.008569 * wavelengths**-4 * (1 + 0.0113 * wavelengths**-2 + 0.00013 * wavelengths**-4)


def transmittances(model: Model, wavelengths: Float64Array, cos_zenith: float) -> Float64Array:
    """Return T = Tz Tv, from the sun to the ground and up to a sensor overhead."""
    match model:
        case "tabled":
            return np.interp(wavelengths, list(TABLED), list(TABLED.values()))
        case "rayleigh":
            return np.exp(-rayleigh_depth(wavelengths) * (1 / cos_zenith + 1))
        case "cosine":
            return np.where(wavelengths < 1, cos_zenith, 1.0)
        case "none":
            return np.ones_like(wavelengths)


def dark_object_haze(dark: Float64Array, transmittance: Float64Array) -> Float64Array:
    """Return each band's haze as Chavez (1996) has it, ρ_dark − 0.01 T, and never negative."""
    return (dark - DARK_REFLECTANCE * transmittance).clip(min=0)


def capped_haze(
    dark: Float64Array, transmittance: Float64Array, wavelengths: Float64Array
) -> Float64Array:
    """Return each band's haze, at most the blue band's times (λ/λ_blue)⁻³.

    A crop around a fire often has nothing dark in the infrared, where the darkest pixel is then
    ground, not haze. With no blue band, the nearest to it stands in.
    """
    haze = dark_object_haze(dark, transmittance)
    blue = _nearest_blue(wavelengths)
    anchor = min(haze[blue], _most_haze(wavelengths[blue]))
    ceiling = anchor * (wavelengths / wavelengths[blue]) ** HAZE_EXPONENT
    return np.asarray(np.minimum(haze, ceiling))


class RemoveHaze(Transform):
    """Turn top-of-atmosphere into surface reflectance, by the darkest pixels of the image."""

    name = "remove-haze"

    transmittance: Model | None = None
    """How much light the air lets through; by default rayleigh for AVHRR, and else tabled."""
    dark_share: float = Field(0.001, ge=0, le=0.1)
    """The share of pixels that are darker than a band's dark object."""
    cap: bool = True
    """Whether to limit each band's haze by the blue band's. The published COST does not."""
    enabled: bool = True
    """Whether to remove haze. If not, reflectance stays as it is."""

    def __call__(self, image: Raster) -> Raster:
        """Subtract each band's haze, and divide by the air's transmittance.

        Parameters
        ----------
        image : Raster
            Radiance in W/(m² sr µm), or top-of-atmosphere reflectance. Other bands pass through.

        Returns
        -------
        Raster
            Surface reflectance, 0-1 but not clipped. NaN stays NaN.

        References
        ----------
        Chavez (1988, 1996).
        """
        avhrr = is_avhrr(image.scene.sensor)
        if avhrr:
            require_daylight(image.scene, "reflectance needs")
        image = ToaReflectance()(image)
        if not self.enabled:
            return image
        bands = [band for band in image.bands if band.quantity == "toa-reflectance"]
        if not bands:
            self.findings.note("No haze was removed: no band is top-of-atmosphere reflectance.")
            return image
        names = [band.name for band in bands]
        wavelengths = np.array([self._wavelength(band) for band in bands])
        blue = _nearest_blue(wavelengths)
        dark = self._dark_objects(image.select(*names), blue)
        # The table is for Landsat TM, whose bands are far narrower than AVHRR's.
        model = self.transmittance or ("rayleigh" if avhrr else "tabled")
        through = transmittances(model, wavelengths, self._cos_zenith(image, model))
        haze = (
            capped_haze(dark, through, wavelengths) if self.cap else dark_object_haze(dark, through)
        )
        if haze[blue] >= _most_haze(wavelengths[blue]):
            self.findings.warn(
                f"The darkest {names[blue]} reflectance is {dark[blue]:.2f}: the image has no dark "
                "object, or thick smoke. Use a wider crop, or a surface reflectance product."
            )
        rows = list(zip(names, dark.tolist(), haze.tolist(), through.tolist(), strict=True))
        self.findings.record(haze=dict(zip(names, haze.tolist(), strict=True)))
        self.findings.show(Table("Haze", ("band", "dark object", "haze", "transmittance"), rows))
        return rescale(image, {name: (1 / t, -h / t) for name, _, h, t in rows}, "reflectance")

    def _dark_objects(self, image: Raster, blue: int) -> Float64Array:
        values = image.sample().values
        # The air alone makes blue brighter than 0, so such a pixel is fill that was not declared.
        values = values[values[:, blue] > 0]
        if not len(values):
            raise BurnframeError(
                "the image has no valid pixel to measure haze on",
                "It may be all cloud. Check --aoi and the reader's options mask, scale and nodata.",
            )
        check_medians(dict(zip(image.names, np.median(values, axis=0), strict=True)))
        return np.asarray(np.quantile(values, self.dark_share, axis=0), np.float64)

    def _wavelength(self, band: Band) -> float:
        if band.wavelength:
            return band.wavelength
        usual = (Landsat5 if band.name in SIX_BANDS else Sentinel2).channel(band.name)
        if usual is None or usual.name != band.name:
            raise BurnframeError(
                f"haze removal needs the wavelength of the band {band.name}",
                "Set the reader's option sensor or bands, or give wavelengths in a scene file.",
            )
        self.findings.assume("Took each band's wavelength to be the usual one for its name.")
        return usual.wavelength

    def _cos_zenith(self, image: Raster, model: Model) -> float:
        elevation = image.scene.sun_elevation
        if elevation is None and model in ("rayleigh", "cosine"):
            self.findings.assume(
                f"Took the sun's elevation as {ASSUMED_SUN_ELEVATION:g}° for the transmittance. "
                "Set the reader's option sun_elevation."
            )
        return cos_sun_zenith(ASSUMED_SUN_ELEVATION if elevation is None else elevation)


def _nearest_blue(wavelengths: Float64Array) -> int:
    return int(np.abs(wavelengths - BLUE).argmin())


def _most_haze(wavelength: float) -> float:
    return float(MOST_BLUE_HAZE * (wavelength / BLUE) ** HAZE_EXPONENT)
