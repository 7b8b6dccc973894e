"""Land surface temperature from AVHRR channels 4 and 5 (Sobrino & Raissouni 2000).

Temperatures are in kelvin, and water vapour in g/cm².
"""

import re
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from burnframe import BurnframeError, Float32Array, Index, Raster, Skip, listing
from burnframe_sensors.corrections.quantities import RESCALE, require_reflectances, typical_values
from burnframe_sensors.indices import normalised_difference
from burnframe_sensors.temperature.emissivity import NDVI_SOIL, NDVI_VEGETATION, vegetation_cover
from burnframe_sensors.temperature.single_channel import ASSUMED_WATER_VAPOUR, LST, POSSIBLE
from burnframe_sensors.temperature.water_vapour import VAPOUR_FIT, Quadratic, image_water_vapour

Five = tuple[float, float, float, float, float]
Seven = tuple[float, float, float, float, float, float, float]


class Coefficients(NamedTuple):
    """The constants of `split_window`."""

    c0: float
    c1: float
    c2: float
    c3: float
    c4: float
    c5: float
    c6: float


# Ruescas et al. 2010 print c4 and c5 as positive; the signs here are those of the table below.
SOBRINO_RAISSOUNI = Coefficients(0.83, 1.40, 0.32, 57, -5, -161, 30)
# Jiménez-Muñoz & Sobrino 2008.
BY_SATELLITE = {
    "noaa-7": Coefficients(-0.060, 1.752, 0.326, 45.2, -0.88, -152, 18.9),
    "noaa-9": Coefficients(-0.003, 2.054, 0.333, 47.3, -1.64, -164, 20.6),
    "noaa-11": Coefficients(-0.037, 1.897, 0.329, 46.3, -1.30, -158, 19.7),
    "noaa-12": Coefficients(0.027, 1.602, 0.352, 42.5, 0.04, -147, 18.1),
    "noaa-14": Coefficients(0.025, 1.458, 0.273, 44.0, -0.47, -133, 16.4),
    "noaa-15": Coefficients(-0.031, 1.826, 0.327, 44.7, -0.71, -155, 19.3),
    "noaa-16": Coefficients(-0.110, 1.277, 0.321, 40.1, 0.86, -134, 16.3),
    "noaa-17": Coefficients(-0.032, 1.783, 0.311, 45.1, -0.87, -151, 18.9),
    "noaa-18": Coefficients(-0.098, 1.281, 0.276, 42.0, 0.18, -129, 15.7),
    "noaa-19": Coefficients(-0.031, 1.212, 0.235, 41.03, 0.450, -120.24, 14.77),
    "metop-a": Coefficients(-0.045, 1.733, 0.307, 44.3, -0.61, -150, 18.7),
}
MEAN_EMISSIVITY = (0.980, -0.042, 0.971, 0.018, 0.99)
EMISSIVITY_DIFFERENCE = (-0.003, -0.029, -0.006, 0.006, 0.0)
ASSUMED_EMISSIVITY = 0.98


def split_window(
    t4: Float32Array,
    t5: Float32Array,
    emissivity: Float32Array | float,
    difference: Float32Array | float,
    water_vapour: float,
    c: Coefficients = SOBRINO_RAISSOUNI,
) -> Float32Array:
    """LST = T4 + c1 d + c2 d² + c0 + (c3 + c4 W)(1 − ε) + (c5 + c6 W) Δε, with d = T4 − T5.

    ε is the mean of the two channels' emissivities, and Δε is ε4 − ε5.
    """
    d = t4 - t5
    air = c.c1 * d + c.c2 * d**2 + c.c0
    grey = (c.c3 + c.c4 * water_vapour) * (1 - emissivity)
    return np.asarray(t4 + air + grey + (c.c5 + c.c6 * water_vapour) * difference)


def by_ndvi(red: Float32Array, nir: Float32Array, constants: Five) -> Float32Array:
    """Return a + b ρ1 below an NDVI of 0.2, c + d Pv up to 0.5, and e above it."""
    a, b, c, d, e = constants
    ndvi = normalised_difference(nir, red)
    covered = np.where(ndvi > NDVI_VEGETATION, e, c + d * vegetation_cover(ndvi))
    return np.where(ndvi < NDVI_SOIL, a + b * red, covered)


class SplitWindowLst(Index):
    """Land surface temperature in kelvin, from AVHRR's tir and tir2, with emissivity by NDVI.

    The signs of the formula of 2000, the emissivities and the fit of water vapour are unconfirmed
    against the original papers, and so each is an option.
    """

    name = "split-window-lst"
    quantity = "temperature"

    water_vapour: float | None = Field(None, ge=0, le=8)
    """The column of water vapour in g/cm²; by default it is taken from the image."""
    coefficients: Literal["sobrino-raissouni", "satellite"] | Seven = "sobrino-raissouni"
    """The formula of 2000, the satellite's own row of the 2008 table, or c0 to c6."""
    emissivity: Five = MEAN_EMISSIVITY
    """a to e: ε is a + b red on bare ground, c + d Pv on mixed ground, and e under full cover."""
    emissivity_difference: Five = EMISSIVITY_DIFFERENCE
    """The same for Δε, channel 4's emissivity less channel 5's."""
    vapour_fit: Quadratic = VAPOUR_FIT
    """a to c: the image's water vapour is a + b u + c u²."""

    def evaluate(self, image: Raster) -> Raster:
        """Find the surface temperature, unless the image has it.

        Parameters
        ----------
        image : Raster
            With `lst`, or with `tir` and `tir2` in kelvin; otherwise the step is skipped. `red` and
            `nir` reflectance give the emissivity, which is assumed without them.

        Returns
        -------
        Raster
            One band `lst`, in kelvin. NaN where a band that it needs is.

        References
        ----------
        Sobrino and Raissouni (2000); Jiménez-Muñoz and Sobrino (2008).
        """
        for band in image.bands:
            if band.name == "lst" or (
                (band.name, band.quantity) == ("tir", "temperature") and "lst" not in image.names
            ):
                require_kelvin(image.select(band.name))
                self.findings.note("Used the scene's own surface temperature as it is.")
                return replace(image.select(band.name), bands=(LST,))
        if not {"tir", "tir2"} <= set(image.names):
            raise Skip("the scene has neither lst nor the two thermal bands tir and tir2")
        if image.band("tir").quantity == "radiance":
            raise Skip("the thermal bands are radiance, which single-channel-lst takes")
        thermal = require_kelvin(image.select("tir", "tir2"))
        formula = partial(_lst, self, self._coefficients(image), self._water_vapour(image))
        if not {"red", "nir"} <= set(image.names):
            self.findings.assume(
                f"Took the emissivity as {ASSUMED_EMISSIVITY}, having no red and nir to go by."
            )
            return thermal.map(formula, bands=[LST])
        return thermal.map(formula, require_reflectances(image.select("red", "nir")), bands=[LST])

    def _coefficients(self, image: Raster) -> Coefficients:
        if isinstance(self.coefficients, tuple):
            return Coefficients(*self.coefficients)
        sensor = re.sub(r"^(noaa|metop)[\s_-]?0?", r"\1-", (image.scene.sensor or "").lower())
        if self.coefficients == "sobrino-raissouni":
            if not sensor.startswith(("noaa", "metop", "tiros", "avhrr")):
                self.findings.assume("Took tir and tir2 to be like AVHRR's channels 4 and 5.")
            return SOBRINO_RAISSOUNI
        if sensor not in BY_SATELLITE:
            raise BurnframeError(
                f"there are no split-window coefficients for {sensor or 'an unnamed sensor'}",
                "Leave the option coefficients unset, or set the reader's option sensor to one of "
                f"{listing(list(BY_SATELLITE))}.",
            )
        return BY_SATELLITE[sensor]

    def _water_vapour(self, image: Raster) -> float:
        vapour, source = self.water_vapour, "given"
        if vapour is None:
            vapour, source = image_water_vapour(image, self.vapour_fit), "image"
        if vapour is None:
            vapour, source = ASSUMED_WATER_VAPOUR, "assumed"
            self.findings.assume(
                f"Took the water vapour as {vapour:g} g/cm², since the thermal bands do not show "
                "it. Each g/cm² is worth up to 0.5 K; give water_vapour if known."
            )
        elif source == "image":
            self.findings.note(f"The thermal bands show {vapour:g} g/cm² of water vapour.")
        self.findings.record(water_vapour=vapour, water_vapour_source=source)
        return vapour


def require_kelvin(thermal: Raster) -> Raster:
    """Return bands whose medians can be temperatures of the Earth in kelvin."""
    low, high = POSSIBLE["temperature"]
    for name, median in typical_values(thermal).items():
        if not low < median < high:
            raise BurnframeError(
                f"the median of {name} is {median:.5g}, which cannot be a temperature in kelvin",
                RESCALE,
            )
    return thermal


def _lst(
    step: SplitWindowLst,
    coefficients: Coefficients,
    vapour: float,
    thermal: Float32Array,
    optical: Float32Array | None = None,
) -> Float32Array:
    t4, t5 = thermal
    if optical is None:
        return split_window(t4, t5, ASSUMED_EMISSIVITY, 0, vapour, coefficients)
    red, nir = optical
    mean, difference = (by_ndvi(red, nir, c) for c in (step.emissivity, step.emissivity_difference))
    return split_window(t4, t5, mean, difference, vapour, coefficients)
