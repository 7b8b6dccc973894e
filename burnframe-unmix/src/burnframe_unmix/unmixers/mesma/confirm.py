"""The float64 check of the model that the screen chose, one pixel at a time."""

import numpy as np

from burnframe import Float64Array
from burnframe_unmix.unmixers.mesma.compiling import inlined
from burnframe_unmix.unmixers.mesma.models import Level
from burnframe_unmix.unmixers.mesma.state import Bounds, Slots, Work


@inlined
def confirm(
    spectra: Float64Array, level: Level, bounds: Bounds, work: Work, j: int, slots: Slots
) -> tuple[int, float]:
    """Return a pixel's best model, or -1, and its squared error; leave its fractions in `work`."""
    winner = int(work.winners[j])
    if winner < 0:
        return winner, np.inf
    error = _fit_pixel(level, winner, work, j, slots)
    if error < bounds.max_error and _passes(spectra, level, winner, bounds, work, j, slots):
        return winner, error
    winner, best = -1, bounds.max_error
    for model in range(len(level.members)):
        error = _fit_pixel(level, model, work, j, slots)
        if error < best and _passes(spectra, level, model, bounds, work, j, slots):
            winner, best = model, error
    return winner, _fit_pixel(level, max(winner, 0), work, j, slots)


@inlined
def _fit_pixel(level: Level, model: int, work: Work, j: int, slots: Slots) -> float:
    """Write the fractions of one pixel under one model, and return its squared error."""
    error: float = work.energy[j]
    for i in range(len(slots)):
        z = 0.0
        for k in range(i + 1):
            z += level.factors[model, i, k] * work.dots[level.members[model, k], j]
        for k in range(i):
            work.fractions[k] += level.factors[model, i, k] * z
        work.fractions[i] = level.factors[model, i, i] * z
        error -= z * z
    return error


@inlined
def _passes(
    spectra: Float64Array,
    level: Level,
    model: int,
    bounds: Bounds,
    work: Work,
    j: int,
    slots: Slots,
) -> bool:
    """Tell whether the fit just made meets the limits on fractions and on runs of residuals."""
    total, run = 0.0, 0
    for i in range(len(slots)):
        inside = bounds.min_fraction <= work.fractions[i] <= bounds.max_fraction
        if not inside and i >= level.blanks:
            return False
        total += work.fractions[i]
    for band in range(len(work.pixels) if bounds.residual_bands else 0):
        residual = work.pixels[band, j]
        for i in range(len(slots)):
            residual -= work.fractions[i] * spectra[level.members[model, i], band]
        run = run + 1 if abs(residual) >= bounds.max_residual else 0
        if run == bounds.residual_bands:
            return False
    return bounds.min_total <= total <= bounds.max_total
