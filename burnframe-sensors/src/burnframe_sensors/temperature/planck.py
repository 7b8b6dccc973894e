"""Planck's law for one band. Radiance is in W/(m² sr µm) and temperature in kelvin."""

from typing import NamedTuple

import numpy as np

from burnframe import Float32Array

C1 = 1.19104e8  # W µm⁴/(m² sr)
C2 = 14387.7  # µm K


class Planck(NamedTuple):
    """A thermal band's two constants."""

    k1: float
    k2: float

    @classmethod
    def at(cls, wavelength: float) -> "Planck":
        """Return the constants of a narrow band at a wavelength in µm."""
        return cls(C1 / wavelength**5, C2 / wavelength)

    def temperature(self, radiance: Float32Array) -> Float32Array:
        """T = K2 / ln(K1/L + 1); NaN where L is not above 0."""
        positive: Float32Array = np.where(radiance > 0, radiance, np.nan)
        return np.asarray(self.k2 / np.log1p(self.k1 / positive))

    def radiance(self, temperature: Float32Array) -> Float32Array:
        """L = K1 / (exp(K2/T) − 1)."""
        return np.asarray(self.k1 / np.expm1(self.k2 / temperature))
