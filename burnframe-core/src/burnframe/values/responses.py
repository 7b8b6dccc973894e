"""Resampling a spectrum to a band: ρ_band = ∫ ρ(λ) R(λ) dλ / ∫ R(λ) dλ. Wavelengths are in µm."""

import numpy as np

from burnframe.arrays import Float64Array
from burnframe.values.bands import Band

# Samples further apart than this have a gap between them, such as a water-vapour band.
WIDEST_STEP = 0.06  # µm
# The share of a band's response that the samples must span.
COVERAGE = 0.9
# Two wavelengths this close are one band, however narrow.
SAME = 0.001  # µm


def gaussian(band: Band) -> tuple[Float64Array, Float64Array]:
    """Return wavelengths and a bell-shaped response with the band's centre and width."""
    offsets = np.linspace(-1.5, 1.5, 61)
    return (band.wavelength or 0) + offsets * (band.width or SAME), 0.5 ** (2 * offsets) ** 2


def resampling_weights(
    samples: Float64Array, wavelengths: Float64Array, response: Float64Array
) -> Float64Array | None:
    """Return the weight of each sample of a spectrum in a band, or None if they do not cover it.

    A spectrum that is already in such bands has one sample near the band's centre, which is taken.
    """
    share = response.clip(min=0) * np.gradient(wavelengths)
    share /= share.sum()
    centre = share @ wavelengths
    spread = np.sqrt(share @ (wavelengths - centre) ** 2)
    distance = np.abs(samples - centre)
    weights = np.zeros(len(samples))
    if distance.min() <= max(spread, SAME) and (distance <= 2 * spread).sum() <= 1:
        weights[distance.argmin()] = 1
        return weights
    if len(samples) < 2:
        return None
    order = np.argsort(samples)
    rising = samples[order]
    above = np.searchsorted(rising, wavelengths).clip(1, len(rising) - 1)
    step = rising[above] - rising[above - 1]
    along = (wavelengths - rising[above - 1]) / np.maximum(step, 1e-12)
    share = share * ((along >= 0) & (along <= 1) & (step <= WIDEST_STEP))
    if share.sum() < COVERAGE:
        return None
    np.add.at(weights, order[above - 1], share * (1 - along))
    np.add.at(weights, order[above], share * along)
    return np.asarray(weights / weights.sum())
