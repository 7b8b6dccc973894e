"""Multiple endmember spectral mixture analysis, by the rules of VIPER Tools."""

from dataclasses import dataclass

import numpy as np

from burnframe import Findings, Float32Array
from burnframe_unmix.unmixers.mesma import plain
from burnframe_unmix.unmixers.mesma.models import Level, Models
from burnframe_unmix.unmixers.mesma.state import Answer, Bounds, KernelLibrary

# Limits are widened by this much: a pixel equal to an endmember lies exactly on the shade limit,
# and rounding must not decide its fate.
SLACK = 1e-6

kernel_faults: list[str] = []


@dataclass(frozen=True)
class Limits:
    """What a model must meet. The defaults are those of VIPER Tools.

    Attributes
    ----------
    min_fraction
        Lowest fraction of any spectrum.
    max_fraction
        Highest fraction of any spectrum.
    min_shade
        Lowest shade fraction.
    max_shade
        Highest shade fraction.
    max_rmse
        Highest RMSE, in reflectance.
    min_gain
        RMSE that a level must gain on the next lower one.
    max_residual
        If given, a model fails when `residual_bands` adjacent bands all have an
        absolute residual of at least this, in reflectance. 0.025 is usual.
    residual_bands
        The length of that run of bands.
    """

    min_fraction: float = -0.05
    max_fraction: float = 1.05
    min_shade: float = 0.0
    max_shade: float = 0.8
    max_rmse: float = 0.025
    min_gain: float = 0.007
    max_residual: float | None = None
    residual_bands: int = 7

    def __post_init__(self) -> None:
        if not self.min_fraction <= self.max_fraction:
            raise ValueError("min_fraction must not exceed max_fraction")
        if not self.min_shade <= self.max_shade:
            raise ValueError("min_shade must not exceed max_shade")
        if not self.max_rmse >= 0:
            raise ValueError("max_rmse must not be negative")
        if self.max_residual is not None and not self.max_residual > 0:
            raise ValueError("max_residual must be positive")
        if self.residual_bands < 1:
            raise ValueError("residual_bands must be at least 1")


def search_models(
    pixels: Float32Array, models: Models, limits: Limits
) -> tuple[Float32Array, Float32Array, Float32Array]:
    """Unmix each pixel with the best model that meets the limits.

    With shade s, a model's fractions f minimise the residual r in

        pixel - s = Σ f_i (e_i - s) + r,    shade fraction = 1 - Σ f_i,    RMSE = √mean(r²).

    Limits reject a model; nothing is clamped. Each level keeps its lowest RMSE, the earliest model
    on a tie. A level is dropped if it gains less than `min_gain` on the next lower one, even when
    that is dropped too. The lowest RMSE left wins.

    Parameters
    ----------
    pixels
        (n, bands) reflectance, 0-1. The transpose of a C-contiguous array is not copied.
    models
        The candidates, from `build_models`.
    limits
        What a model must meet.

    Returns
    -------
    fractions, rmse, rows : ndarray
        Fractions (n, classes + 1) with shade last, RMSE (n,), and the library row used for each
        class (n, classes). A class outside the model has fraction 0 and row -1. All are NaN where
        no model passes, the pixel has a NaN, or it is zero in every band, which is fill.
    """
    bands = len(models.shade)
    if pixels.ndim != 2 or pixels.shape[1] != bands:
        raise ValueError(f"pixels must have shape (n, {bands}) as the library, not {pixels.shape}")
    if limits.max_residual is not None and limits.residual_bands > bands:
        raise ValueError(
            f"max_residual needs a run of {limits.residual_bands} bands but there are {bands}: "
            "lower residual_bands"
        )
    image = np.ascontiguousarray(pixels.T, dtype=np.float32).view()
    # numba would compile once for writeable input and again for read-only input.
    image.flags.writeable = False
    n = len(pixels)
    fractions = np.full((models.n_classes + 1, n), np.nan, dtype=np.float32)
    rmse = np.full(n, np.nan, dtype=np.float32)
    rows = np.full((models.n_classes, n), np.nan, dtype=np.float32)
    lower_rmse = np.full(n, np.inf, dtype=np.float32)
    bounds = Bounds(
        min_fraction=limits.min_fraction - SLACK,
        max_fraction=limits.max_fraction + SLACK,
        min_total=1 - limits.max_shade - SLACK,
        max_total=1 - limits.min_shade + SLACK,
        max_error=bands * (limits.max_rmse + SLACK) ** 2,
        min_gain=float(limits.min_gain),
        max_residual=float(limits.max_residual or 0),
        residual_bands=0 if limits.max_residual is None else int(limits.residual_bands),
    )
    library = KernelLibrary(models.spectra, models.gram, models.shade, models.classes)
    answer = Answer(fractions, rmse, rows, lower_rmse)
    for level in models.levels:
        _unmix_level(image, library, level, bounds, answer)
    return fractions.T, rmse, rows.T


def _unmix_level(
    image: Float32Array, library: KernelLibrary, level: Level, bounds: Bounds, answer: Answer
) -> None:
    """Search with the compiled kernel, or without it once that has failed to compile."""
    if not kernel_faults:
        try:
            from burnframe_unmix.unmixers.mesma import kernel  # numba is slow to import

            return kernel.unmix_level(image, library, level, bounds, answer)
        except MemoryError:
            raise
        except Exception as error:  # a change in numba's internals can raise anything
            kernel_faults.append(f"{type(error).__name__}: {str(error).strip()[:80]}")
    return plain.unmix_level(image, library, level, bounds, answer)


def warn_if_slow() -> None:
    """Say so if the kernel could not be compiled."""
    if kernel_faults:
        Findings.current().warn(
            f"MESMA's kernel does not compile with this numba ({kernel_faults[0]}). The result is "
            "the same, but takes far longer. Upgrade burnframe, or install an earlier numba."
        )
