"""From radiance to top-of-atmosphere reflectance (Chander et al. 2009)."""

import math

from pydantic import PositiveFloat

from burnframe import BurnframeError, Raster, Scene, Transform, listing
from burnframe_sensors.corrections.linear import rescale
from burnframe_sensors.corrections.quantities import with_quantities
from burnframe_sensors.corrections.sun import cos_sun_zenith, sun_distance
from burnframe_sensors.instruments.measured import Measured


def reflectance_per_radiance(esun: float, distance: float, cos_zenith: float) -> float:
    """Return ρ/L = π d² / (ESUN cos θz), for L in W/(m² sr µm) and ESUN in W/(m² µm)."""
    return math.pi * distance**2 / (esun * cos_zenith)


class ToaReflectance(Transform):
    """Turn reflective bands of radiance into top-of-atmosphere reflectance. Others pass through."""

    name = "toa-reflectance"

    esun: dict[str, PositiveFloat] | None = None
    """The sun's irradiance in W/(m² µm) by band name, in place of the sensor's table."""

    def __call__(self, image: Raster) -> Raster:
        """Compute ρ = π L d² / (ESUN cos θz).

        Parameters
        ----------
        image : Raster
            Radiance in W/(m² sr µm), with the sensor, date and sun's elevation in its scene.

        Returns
        -------
        Raster
            The same bands, the reflective ones as reflectance, 0-1 but not clipped. NaN stays NaN.

        References
        ----------
        Chander et al. (2009).
        """
        image = with_quantities(image)
        names = [b.name for b in image.bands if b.reflective and b.quantity == "radiance"]
        if not names:
            return image
        esun = self._irradiances(names, image.scene)
        cos_zenith, distance = cos_sun_zenith(image.scene.sun_elevation), self._distance(image)
        lines = {n: (reflectance_per_radiance(esun[n], distance, cos_zenith), 0.0) for n in names}
        return rescale(image, lines, "toa-reflectance")

    def _irradiances(self, names: list[str], scene: Scene) -> dict[str, float]:
        esun = self.esun or {}
        if set(names) - set(esun) and issubclass(instrument := scene.instrument, Measured):
            esun = instrument.esun | esun
        if lacking := [name for name in names if name not in esun]:
            raise BurnframeError(
                f"the sun's irradiance in {listing(lacking)} of {scene.sensor} is not known",
                "Give it in W/(m² µm) with this step's option esun, as {red = 1536}.",
            )
        return esun

    def _distance(self, image: Raster) -> float:
        if image.scene.time:
            return sun_distance(image.scene.time)
        self.findings.assume(
            "Took the Earth-Sun distance as 1 AU, which can put reflectance off by 3.4 %. "
            "Set the reader's option date."
        )
        return 1.0
