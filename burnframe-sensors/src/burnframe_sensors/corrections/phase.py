"""The shift between two windows, by phase correlation."""

from typing import NamedTuple

import numpy as np

from burnframe import Float64Array

# In pixels: the scale of the brightness that is taken out, which is where a burn differs most.
BACKGROUND = 3.0
# In cycles a pixel: finer detail is aliased, and pulls a shift towards whole pixels.
PASSBAND = 0.2
# The peak is sought in ever finer steps, down to a fiftieth of a pixel.
SEARCHES = [np.arange(-3, 4) * step for step in (0.3, 0.08, 0.02)]


class Match(NamedTuple):
    """The rows and columns to move an image by, and the peak's height over the surface's RMS."""

    rows: float
    cols: float
    strength: float


def phase_correlate(image: Float64Array, base: Float64Array) -> Match:
    """Find the peak of the inverse transform of B conj(I)/|B conj(I)|, for (band, y, x) windows.

    The bands' surfaces are added as squares, so one whose contrast is reversed still counts.
    """
    from scipy import fft

    down, across = (np.fft.fftfreq(size) for size in image.shape[1:])
    ours, theirs = (fft.fft2(_texture(window)) for window in (image, base))
    cross = theirs * ours.conj()
    weights = np.exp(-(down[:, None] ** 2 + across**2) / (2 * PASSBAND**2))
    phases = cross * (weights / np.maximum(np.abs(cross), 1e-30))
    surface = (fft.ifft2(phases, norm="forward").real ** 2).sum(axis=0)
    if not surface.any():
        return Match(0, 0, 0)
    row, col = np.unravel_index(surface.argmax(), surface.shape)
    y, x = down[row] * len(down), across[col] * len(across)
    for steps in SEARCHES:
        left = np.exp(2j * np.pi * np.outer(y + steps, down))
        right = np.exp(2j * np.pi * np.outer(x + steps, across))
        # Not `@`: on matrices so small, BLAS spends far longer on its threads than on the sums.
        partial = np.einsum("cx,byx->bcy", right, phases)
        fine = (np.einsum("ry,bcy->brc", left, partial).real ** 2).sum(axis=0)
        row, col = np.unravel_index(fine.argmax(), fine.shape)
        y, x = y + steps[row], x + steps[col]
    return Match(float(y), float(x), float(np.sqrt(fine.max() / surface.mean())))


def _texture(window: Float64Array) -> Float64Array:
    """Take out the local mean and taper the rim. A gap becomes 0, and so has no edge to match."""
    from scipy.ndimage import gaussian_filter

    known = np.isfinite(window)
    blur = (0, BACKGROUND, BACKGROUND)
    total = gaussian_filter(np.where(known, window, 0), blur)
    weight = 1.0 if known.all() else gaussian_filter(known.astype(np.float64), blur)
    detail = np.where(known, window - total / np.maximum(weight, 1e-12), 0)
    # What is left of an even window is rounding, which whitening would make into a signal.
    detail[np.abs(detail) < 1e-7 * np.abs(total)] = 0
    return np.asarray(detail * np.outer(*(np.hanning(size) for size in window.shape[1:])))
