"""Hills, their cover and a fire on them, from seeded fractal noise.

The constants are chosen to look plausible. They are not measurements of any fire.
"""

from typing import NamedTuple

import numpy as np

from burnframe import Float64Array

MATERIALS = ("char", "gv", "npv", "soil")
# Kelvin of each material in full sun, and how much cooler full shade is.
TEMPERATURES = (321.0, 299.0, 311.0, 314.0)
SHADE_COOLING = 14.0  # kelvin


class Landscape(NamedTuple):
    """What is truly on the ground.

    Attributes
    ----------
    cover
        (material, y, x) shares that sum to 1.
    shade
        (y, x) share of each pixel in shadow.
    cbi
        (y, x) Composite Burn Index, 0 where unburned and up to 3.
    former
        The cover before the fire.
    """

    cover: Float64Array
    shade: Float64Array
    cbi: Float64Array
    former: Float64Array


def fractal(rng: np.random.Generator, size: int, slope: float, waves: float = 3) -> Float64Array:
    """Return noise of mean 0 and deviation 1 whose amplitude falls as frequency ** -slope.

    Patterns larger than about `size / waves` are damped.
    """
    frequency = size * np.hypot(np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size))
    spectrum = np.fft.rfft2(rng.normal(size=(size, size))) * np.hypot(frequency, waves) ** -slope
    noise = np.fft.irfft2(spectrum, (size, size))
    return np.asarray((noise - noise.mean()) / noise.std())


def landscape(rng: np.random.Generator, size: int) -> Landscape:
    """Grow woods in the valleys and grass on the ridges, and burn a wind-driven patch of them."""
    height = fractal(rng, size, 2.6, 4)
    south, east = np.gradient(height)
    facing_away = (south + east) / np.std(south + east)
    woods = _sigmoid(1.0 - 1.2 * height + 0.5 * facing_away + 1.7 * fractal(rng, size, 1.6, 6))
    bare = _sigmoid(1.7 * fractal(rng, size, 1.6, 8) - 1.2)

    y, x = np.indices((size, size)) / size - 0.5
    wind = rng.uniform(0, np.pi)
    along, across = x * np.cos(wind) + y * np.sin(wind), y * np.cos(wind) - x * np.sin(wind)
    depth = 1 - np.hypot(along / 0.41, across / 0.27) + 0.17 * fractal(rng, size, 1.9)
    heat = 1.15 + 1.3 * depth + 0.6 * woods + 0.75 * fractal(rng, size, 1.7, 7)
    cbi = np.clip(heat * np.clip(depth / 0.1, 0, 1), 0, 3)
    # Fire does not carry below this, which leaves unburned islands.
    cbi[cbi < 0.35] = 0

    char = np.clip(cbi / 3 + 0.05 * fractal(rng, size, 1.0) * (cbi > 0), 0, 1)
    green = woods * (1 - 0.35 * char)
    rest = (1 - char) * np.array([green, (1 - green) * (1 - bare), (1 - green) * bare])
    shade = np.clip(0.13 + 0.05 * facing_away + 0.08 * rest[0], 0, 0.6)
    former = np.array([0 * woods, woods, (1 - woods) * (1 - bare), (1 - woods) * bare])
    return Landscape(np.concatenate([char[None], rest]), shade, cbi, former)


def reflectance(
    rng: np.random.Generator, land: Landscape, spectra: list[Float64Array]
) -> Float64Array:
    """Mix linearly, ρ = (1 − shade) Σ cover ρ(material), with shade black; return (band, y, x).

    Each material drifts from place to place among its (n, bands) spectra.
    """
    mixed = np.zeros((spectra[0].shape[1], *land.shade.shape))
    for cover, variants in zip(land.cover, spectra, strict=True):
        weights = np.exp([2 * fractal(rng, len(cover), 1.8, 5) for _ in variants])
        mixed += cover * np.einsum("nb,nyx->byx", variants, weights / weights.sum(axis=0))
    return np.asarray(mixed * (1 - land.shade))


def temperature(rng: np.random.Generator, land: Landscape) -> Float64Array:
    """Return kelvin: that of the materials, less shade, blurred as a 100 m thermal band is."""
    kelvin = np.tensordot(TEMPERATURES, land.cover, 1) - SHADE_COOLING * land.shade
    return mean_3x3(kelvin + 1.2 * fractal(rng, len(kelvin), 1.5))


def mean_3x3(values: Float64Array) -> Float64Array:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, "edge"), (3, 3))
    return np.asarray(windows.mean(axis=(2, 3)))


def _sigmoid(x: Float64Array) -> Float64Array:
    return np.asarray(1 / (1 + np.exp(-x)))
