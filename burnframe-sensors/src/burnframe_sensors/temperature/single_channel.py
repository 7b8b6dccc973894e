"""Land surface temperature from one thermal band (Jiménez-Muñoz et al. 2009, 2014).

Radiances are in W/(m² sr µm), temperatures in kelvin, and water vapour in g/cm².
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from burnframe import Band, BurnframeError, Float32Array, Index, Raster, Skip
from burnframe_sensors.corrections.quantities import RESCALE, typical_values
from burnframe_sensors.corrections.toa import ToaReflectance
from burnframe_sensors.temperature.emissivity import (
    TIRS_BAND_10,
    TM_BAND_6,
    Emissivities,
    emissivity,
)
from burnframe_sensors.temperature.planck import Planck

Quadratic = tuple[float, float, float]


class Coefficients(NamedTuple):
    """A band's bγ in kelvin, its ψ1, ψ2 and ψ3 as quadratics in water vapour, and emissivities."""

    b_gamma: float
    psi: tuple[Quadratic, Quadratic, Quadratic]
    emissivities: Emissivities


# Those of TM and ETM+ were fitted to the TIGR61 profiles.
COEFFICIENTS = {
    "landsat-4": Coefficients(
        1290,
        (
            (0.07247, -0.06968, 1.07880),
            (-0.60283, -0.68176, -0.13311),
            (-0.01999, 1.43469, -0.46157),
        ),
        TM_BAND_6,
    ),
    "landsat-5": Coefficients(
        1256,
        (
            (0.08735, -0.09553, 1.10188),
            (-0.69188, -0.58185, -0.29887),
            (-0.03724, 1.53065, -0.45476),
        ),
        TM_BAND_6,
    ),
    "landsat-7": Coefficients(
        1277,
        (
            (0.07593, -0.07132, 1.08565),
            (-0.61438, -0.70916, -0.19379),
            (-0.02892, 1.46051, -0.43199),
        ),
        TM_BAND_6,
    ),
    "landsat-8": Coefficients(
        1324,
        (
            (0.04019, 0.02916, 1.01523),
            (-0.38333, -1.50294, 0.20324),
            (0.00918, 1.36072, -0.27514),
        ),
        TIRS_BAND_10,
    ),
}
ASSUMED_WATER_VAPOUR = 1.5
HUMID = 3.0
# The medians that a scene can have, and the narrower ones by which a quantity is recognised.
POSSIBLE = {"radiance": (0.5, 30), "brightness-temperature": (170, 400), "temperature": (170, 400)}
USUAL = {"radiance": (4, 16), "brightness-temperature": (256, 345)}
LST = Band("lst", quantity="temperature")


def borrowed(planck: Planck) -> tuple[str, Coefficients]:
    """Return the sensor whose band is most like one with no coefficients, and those to use."""
    nearest = min(COEFFICIENTS, key=lambda name: abs(COEFFICIENTS[name].b_gamma - planck.k2))
    return nearest, COEFFICIENTS[nearest]._replace(b_gamma=planck.k2)


def single_channel(
    radiance: Float32Array,
    emissivity: Float32Array,
    planck: Planck,
    band: Coefficients,
    water_vapour: float,
) -> Float32Array:
    """LST = γ [(ψ1 L + ψ2)/ε + ψ3] + δ, with γ = T²/(bγ L) and δ = T − T²/bγ."""
    psi1, psi2, psi3 = (a * water_vapour**2 + b * water_vapour + c for a, b, c in band.psi)
    brightness = planck.temperature(radiance)
    gamma = brightness**2 / (band.b_gamma * radiance)
    delta = brightness - brightness**2 / band.b_gamma
    return np.asarray(gamma * ((psi1 * radiance + psi2) / emissivity + psi3) + delta)


def through_atmosphere(
    radiance: Float32Array,
    emissivity: Float32Array,
    planck: Planck,
    transmittance: Float32Array | float,
    upwelling: Float32Array | float,
    downwelling: Float32Array | float,
) -> Float32Array:
    """Solve L = τ [ε B(LST) + (1 − ε) L↓] + L↑.

    This is the single-channel formula with ψ1 = 1/τ, ψ2 = −L↓ − L↑/τ and ψ3 = L↓, but with
    Planck's law itself in place of the tangent to it that γ and δ describe.
    """
    leaving = (radiance - upwelling) / transmittance
    return planck.temperature((leaving - (1 - emissivity) * downwelling) / emissivity)


class SingleChannelLst(Index):
    """Land surface temperature in kelvin, from the band tir and emissivity by NDVI thresholds."""

    name = "single-channel-lst"
    quantity = "temperature"

    water_vapour: float | None = Field(default=None, ge=0, le=8)
    """The column of water vapour in g/cm², which is cm of precipitable water; else 1.5."""
    transmittance: float | None = Field(default=None, gt=0, le=1)
    """The air's transmittance in the thermal band, if the atmosphere is known."""
    upwelling: float | None = Field(default=None, ge=0)
    """The radiance that the air sends up, in W/(m² sr µm)."""
    downwelling: float | None = Field(default=None, ge=0)
    """The radiance that the air sends down, in W/(m² sr µm)."""

    @model_validator(mode="after")
    def _one_whole_atmosphere(self) -> Self:
        given = [
            part is not None for part in (self.transmittance, self.upwelling, self.downwelling)
        ]
        if any(given) and not all(given):
            raise ValueError("give transmittance, upwelling and downwelling together")
        if any(given) and self.water_vapour is not None:
            raise ValueError("give water_vapour or a known atmosphere, not both")
        return self

    def evaluate(self, image: Raster) -> Raster:
        """Find the surface temperature, unless the image has it.

        Parameters
        ----------
        image : Raster
            With `lst`; or with `red`, `nir`, and `tir` as radiance in W/(m² sr µm) or in kelvin.
            With no thermal band, the step is skipped.

        Returns
        -------
        Raster
            One band `lst`, in kelvin. NaN where a band that it needs is.

        References
        ----------
        Jiménez-Muñoz et al. (2009, 2014).
        """
        if "lst" in image.names:
            self._quantity(replace(image.select("lst"), bands=(LST,)))
            self.findings.note("Used the scene's own surface temperature as it is.")
            return replace(image.select("lst"), bands=(LST,))
        if "tir" not in image.names:
            raise Skip("the scene has no thermal band")
        quantity = self._quantity(image.select("tir"))
        if quantity == "temperature":
            self.findings.note("Used the band tir as it is, since it is a surface temperature.")
            return replace(image.select("tir"), bands=(LST,))
        planck, band = self._constants(image)
        formula = partial(
            _lst,
            self._retrieval(planck, band),
            band.emissivities,
            None if quantity == "radiance" else planck,
        )
        bands = ToaReflectance()(image.select("red", "nir", "tir"))
        return bands.map(formula, bands=[LST])

    def _quantity(self, thermal: Raster) -> str:
        """Return what a thermal band holds, once its values are seen to agree."""
        name, stated = thermal.names[0], thermal.bands[0].quantity
        if stated and stated not in POSSIBLE:
            raise BurnframeError(
                f"the band {name} is {stated}, not radiance or brightness-temperature", RESCALE
            )
        median = typical_values(thermal).get(name)
        if median is None:
            return stated or "radiance"
        ranges = {stated: POSSIBLE[stated]} if stated else USUAL
        found = next((kind for kind, (low, high) in ranges.items() if low < median < high), None)
        if found is None:
            raise BurnframeError(
                f"the median of {name} is {median:.5g}, which cannot be "
                + " or ".join(f"{kind} in {_unit(kind)}" for kind in ranges),
                RESCALE,
            )
        if not stated:
            self.findings.assume(f"Took {name} to be {found} in {_unit(found)}, by its values.")
        return found

    def _constants(self, image: Raster) -> tuple[Planck, Coefficients]:
        try:
            instrument = image.scene.instrument
            sensor, channel = instrument.name, instrument.channel("tir")
        except BurnframeError:
            if not image.band("tir").wavelength:
                raise
            sensor, channel = "this sensor", None
        if channel and channel.k1 and channel.k2:
            planck = Planck(channel.k1, channel.k2)
        elif wavelength := image.band("tir").wavelength or (channel and channel.wavelength):
            planck = Planck.at(wavelength)
        else:
            raise BurnframeError(
                f"{sensor} has no thermal band", "Correct the reader's option sensor."
            )
        if sensor in COEFFICIENTS:
            return planck, COEFFICIENTS[sensor]
        nearest, coefficients = borrowed(planck)
        self.findings.assume(
            f"Used the single-channel coefficients of {nearest}, having none for {sensor}."
        )
        return planck, coefficients

    def _retrieval(self, planck: Planck, band: Coefficients) -> Callable[..., Float32Array]:
        if self.transmittance is not None:
            air = self.model_dump(include={"transmittance", "upwelling", "downwelling"})
            return partial(through_atmosphere, planck=planck, **air)
        vapour = self.water_vapour
        if vapour is None:
            vapour = ASSUMED_WATER_VAPOUR
            self.findings.assume(
                f"Took the water vapour as {vapour:g} g/cm² for the surface temperature. "
                "In humid air that can be over 10 K too cold; give water_vapour if known."
            )
        elif vapour > HUMID:
            self.findings.warn(
                f"With {vapour:g} g/cm² of water vapour, single-channel temperature can be several "
                "kelvin off. Use a Level-2 product, or give transmittance, upwelling and "
                "downwelling."
            )
        self.findings.record(water_vapour=vapour)
        return partial(single_channel, planck=planck, band=band, water_vapour=vapour)


def _lst(
    retrieve: Callable[..., Float32Array],
    band: Emissivities,
    kelvin: Planck | None,
    pixels: Float32Array,
) -> Float32Array:
    red, nir, tir = pixels
    return retrieve(kelvin.radiance(tir) if kelvin else tir, emissivity(red, nir, band))


def _unit(quantity: str) -> str:
    return "W/(m² sr µm)" if quantity == "radiance" else "kelvin"
