"""The shift between two windows, by phase correlation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]

# In pixels: the scale of the brightness that is taken out, which is where a burn differs most.
BACKGROUND = 3.0
# In cycles a pixel: finer detail is aliased, and pulls a shift towards whole pixels.
PASSBAND = 0.2
# The peak is sought to a fiftieth of a pixel.
FINE_STEPS = np.linspace(-1, 1, 101)


class Match(NamedTuple):
    """The rows and columns to move an image by, and the peak's height over the surface's RMS."""

    rows: float
    cols: float
    strength: float


def phase_correlate(image: Doubles, base: Doubles) -> Match:
    """Find the peak of the inverse transform of B conj(I)/|B conj(I)|, for (band, y, x) windows.

    The bands' surfaces are added as squares, so one whose contrast is reversed still counts.
    """
    down, across = (np.fft.fftfreq(size) for size in image.shape[1:])
    cross = np.fft.fft2(_texture(base)) * np.fft.fft2(_texture(image)).conj()
    weights = np.exp(-(down[:, None] ** 2 + across**2) / (2 * PASSBAND**2))
    phases = weights * cross / np.maximum(np.abs(cross), 1e-30)
    surface = (np.fft.ifft2(phases, norm="forward").real ** 2).sum(axis=0)
    if not surface.any():
        return Match(0, 0, 0)
    row, col = np.unravel_index(surface.argmax(), surface.shape)
    rows, cols = down[row] * len(down) + FINE_STEPS, across[col] * len(across) + FINE_STEPS
    left, right = (np.exp(2j * np.pi * np.outer(*axes)) for axes in ((rows, down), (across, cols)))
    fine = ((left @ phases @ right).real ** 2).sum(axis=0)
    row, col = np.unravel_index(fine.argmax(), fine.shape)
    return Match(float(rows[row]), float(cols[col]), float(np.sqrt(fine.max() / surface.mean())))


def _texture(window: Doubles) -> Doubles:
    """Take out the local mean and taper the rim. A gap becomes 0, and so has no edge to match."""
    from scipy.ndimage import gaussian_filter

    known = np.isfinite(window)
    total, weight = (
        gaussian_filter(layer, (0, BACKGROUND, BACKGROUND))
        for layer in (np.where(known, window, 0), known.astype(np.float64))
    )
    detail = np.where(known, window - total / np.maximum(weight, 1e-12), 0)
    # What is left of an even window is rounding, which whitening would make into a signal.
    detail[np.abs(detail) < 1e-7 * np.abs(total)] = 0
    return np.asarray(detail * np.outer(*(np.hanning(size) for size in window.shape[1:])))
