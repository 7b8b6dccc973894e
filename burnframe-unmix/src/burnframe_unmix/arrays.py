"""Unmixing and purity for plain arrays: these check the arguments of the steps' own solvers.

Bands lie along the last axis, and any axes before it are kept.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe import (
    BurnframeError,
    Float32Array,
    Float64Array,
    float_arrays,
    listing,
    require_numbers,
    suggest,
)
from burnframe_unmix.purity.mnf import fit_mnf
from burnframe_unmix.purity.ppi import count_extremes, random_directions
from burnframe_unmix.unmixers.mesma.models import build_models, count_models
from burnframe_unmix.unmixers.mesma.solve import Limits, search_models, warn_if_slow
from burnframe_unmix.unmixers.mesma.step import MOST_MODELS
from burnframe_unmix.unmixers.sma.solve import Constraint, collinear, least_squares

BANDS_LAST = "Put the bands last, as with np.moveaxis(image, 0, -1) for (band, y, x)."


class MesmaFit(NamedTuple):
    """What `mesma` finds. All of a pixel's values are NaN if it is missing or no model passes.

    Attributes
    ----------
    fractions : ndarray of float32, shape (..., classes)
        The share of each class; 0 for one that is not in the pixel's model.
    shade : ndarray of float32, shape (...)
        1 less the sum of those.
    rmse : ndarray of float32, shape (...)
        In reflectance.
    rows : ndarray of float32, shape (..., classes)
        The row of `endmembers` that stands for each class, or -1 for none.
    classes : tuple
        The classes in the order of the last axis, which is sorted.
    """

    fractions: Float32Array
    shade: Float32Array
    rmse: Float32Array
    rows: Float32Array
    classes: tuple[Any, ...]


def mesma(
    pixels: ArrayLike,
    endmembers: ArrayLike,
    classes: ArrayLike,
    *,
    levels: Iterable[int] = (2, 3, 4),
    shade: ArrayLike | None = None,
    min_fraction: float = Limits.min_fraction,
    max_fraction: float = Limits.max_fraction,
    min_shade: float = Limits.min_shade,
    max_shade: float = Limits.max_shade,
    max_rmse: float = Limits.max_rmse,
    min_gain: float = Limits.min_gain,
    max_residual: float | None = Limits.max_residual,
    residual_bands: int = Limits.residual_bands,
) -> MesmaFit:
    """Unmix each pixel with its best small model: multiple endmember spectral mixture analysis.

    A model of level k is k - 1 spectra of different classes, plus shade, fitted by least squares.
    The limits reject a model; nothing is clamped. The rules and defaults are those of VIPER Tools.

    Parameters
    ----------
    pixels : array_like, shape (..., bands)
        Reflectance, 0-1. A pixel is missing if a band is NaN, or all are 0.
    endmembers : array_like, shape (spectra, bands)
        Reflectance in the same bands, with no NaN.
    classes : array_like, shape (spectra,)
        The name or number of each spectrum's class.
    levels : iterable of int
        The levels to try. One that needs more classes than there are is skipped.
    shade : array_like, shape (bands,), optional
        The reflectance of shade; zero by default.
    min_fraction, max_fraction : float
        The range of each spectrum's fraction.
    min_shade, max_shade : float
        The range of the shade fraction.
    max_rmse : float
        The highest RMSE, in reflectance.
    min_gain : float
        The RMSE that a level must gain on the next lower one.
    max_residual : float, optional
        Reject a model when `residual_bands` adjacent bands are all off by this much reflectance.
    residual_bands : int
        The length of that run of bands.

    Returns
    -------
    MesmaFit
        The fractions, shade, RMSE and spectra of each pixel's model.

    References
    ----------
    Roberts et al. (1998); for burn severity, Quintano et al. (2013, 2017).

    Examples
    --------
    >>> import numpy as np
    >>> from burnframe_unmix import mesma
    >>> char, leaf = np.array([[0.04, 0.06, 0.20], [0.05, 0.50, 0.10]])
    >>> fit = mesma(0.6 * char + 0.3 * leaf, [char, leaf], ["char", "gv"])
    >>> fit.classes, [round(share, 3) for share in fit.fractions.tolist()]
    (('char', 'gv'), [0.6, 0.3])
    """
    flat, spectra, shape = _pixels_and_spectra(pixels, endmembers)
    if np.shape(classes) != (len(spectra),):
        raise BurnframeError(
            f"classes has shape {np.shape(classes)}, and there are {len(spectra)} endmembers",
            "Give one class for each.",
        )
    names, codes = np.unique(np.asarray(classes), return_inverse=True)
    if "shade" in names.tolist():
        raise BurnframeError("every model has shade already", "Give its spectrum as shade=.")
    dark = None if shade is None else float_arrays(shade=shade)[0]
    if not isinstance(levels, Iterable):
        raise BurnframeError(f"levels is {levels!r}", "Give a list of levels, such as [2, 3].")
    levels = tuple(levels)
    for level in levels:
        require_numbers(int, level=level)
    bounds = {
        "min_fraction": min_fraction,
        "max_fraction": max_fraction,
        "min_shade": min_shade,
        "max_shade": max_shade,
        "max_rmse": max_rmse,
        "min_gain": min_gain,
    }
    require_numbers(float, **bounds, max_residual=0 if max_residual is None else max_residual)
    require_numbers(int, residual_bands=residual_bands)
    try:
        if (count := count_models(codes, levels)) > MOST_MODELS:
            raise ValueError(f"there are {count:,} models, over the limit of {MOST_MODELS:,}")
        limits = Limits(**bounds, max_residual=max_residual, residual_bands=residual_bands)
        models = build_models(spectra, codes, levels, dark)
        fractions, rmse, rows = search_models(flat, models, limits)
    except ValueError as error:
        raise BurnframeError(str(error), "Change the options or the endmembers.") from None
    warn_if_slow()
    return MesmaFit(
        fractions[:, :-1].reshape(*shape, len(names)),
        fractions[:, -1].reshape(shape),
        rmse.reshape(shape),
        rows.reshape(*shape, len(names)),
        tuple(names.tolist()),
    )


def sma(
    pixels: ArrayLike, endmembers: ArrayLike, constraint: Constraint = "sum-to-one"
) -> tuple[Float64Array, Float64Array]:
    """Unmix every pixel into the same endmembers: linear spectral mixture analysis.

    The fractions f minimise |pixel − Σ f_i e_i|² exactly, under the constraint.

    Parameters
    ----------
    pixels : array_like, shape (..., bands)
        In the units of the endmembers. A pixel is missing if a band is NaN.
    endmembers : array_like, shape (k, bands)
        None may be a mixture of the others. Where fractions sum to one, a row of zeros is shade.
    constraint : {"sum-to-one", "non-negative", "full", "none"}
        What the fractions obey; "full" is both of the first two.

    Returns
    -------
    fractions : ndarray, shape (..., k)
        In the order of the endmembers. NaN for a missing pixel.
    rmse : ndarray, shape (...)
        The root of the mean squared residual over the bands. NaN likewise.

    References
    ----------
    Adams et al. (1986); for cover after fire, Escuin et al. (2006).

    Examples
    --------
    >>> from burnframe_unmix import sma
    >>> fractions, rmse = sma([0.2, 0.4], [[0.1, 0.5], [0.5, 0.1]])
    >>> fractions.round(3).tolist()
    [0.75, 0.25]
    """
    if constraint not in (choices := get_args(Constraint)):
        raise BurnframeError(f"{constraint!r} is no constraint", suggest(str(constraint), choices))
    flat, spectra, shape = _pixels_and_spectra(pixels, endmembers)
    if len(alike := collinear(spectra, constraint)):
        raise BurnframeError(
            f"the endmembers in rows {listing(alike.tolist())} are zero or collinear in these "
            f"{spectra.shape[1]} bands, so their fractions cannot be told apart",
            "Remove one, use more bands, or use mesma, which fits a few at once.",
        )
    fractions, rmse = least_squares(flat, spectra, constraint)
    return fractions.reshape(*shape, len(spectra)), rmse.reshape(shape)


def mnf(image: ArrayLike, components: int | None = None) -> tuple[Float64Array, Float64Array]:
    """Rotate an image into components, from coherent to noisy: the minimum noise fraction.

    The noise covariance is half that of the differences between diagonal neighbours.

    Parameters
    ----------
    image : array_like, shape (y, x, bands)
        In any units. A pixel with NaN in a band is left out of the fit.
    components : int, optional
        The most to keep; by default all. A constant or repeated band gives none.

    Returns
    -------
    scores : ndarray, shape (y, x, components)
        Centred on 0, in standard deviations of the noise. NaN for a missing pixel.
    eigenvalues : ndarray, shape (components,)
        Each component's variance over that of its noise; 1 is noise alone.

    References
    ----------
    Green et al. (1988).
    """
    (cube,) = float_arrays(image=image)
    if cube.ndim != 3 or not cube.size:
        raise BurnframeError(f"image has shape {cube.shape}, not (y, x, bands)", BANDS_LAST)
    if components is not None:
        require_numbers(int, components=components)
        if components < 1:
            raise BurnframeError(f"components is {components}", "Keep 1 or more.")
    neighbours = np.full_like(cube, np.nan)
    neighbours[:-1, :-1] = cube[1:, 1:]
    try:
        rotation = fit_mnf(*(values.reshape(-1, cube.shape[2]) for values in (cube, neighbours)))
    except ValueError as error:
        raise BurnframeError(f"the MNF cannot be fitted: {error}", BANDS_LAST) from None
    return rotation.scores(cube, components), rotation.eigenvalues[:components]


def ppi(points: ArrayLike, directions: int = 10_000, seed: int = 0) -> Float64Array:
    """Count how often each pixel is the extreme along random lines: the pixel purity index.

    Parameters
    ----------
    points : array_like, shape (..., dimensions)
        Usually the first few scores of `mnf`. A point with a NaN is left out.
    directions : int
        How many lines to try. Each counts its lowest and its highest point, the first on a tie.
    seed : int
        The seed of the lines.

    Returns
    -------
    ndarray, shape (...)
        Whole counts that sum to twice `directions`: 0 for a mixture of other points, and NaN for
        a missing one.

    References
    ----------
    Boardman et al. (1995).

    Examples
    --------
    >>> from burnframe_unmix import ppi
    >>> (ppi([[0, 0], [1, 0], [0, 1], [0.3, 0.3]], directions=100) > 0).tolist()
    [True, True, True, False]
    """
    (cloud,) = float_arrays(points=points)
    if cloud.ndim < 2 or not cloud.size:
        raise BurnframeError(f"points has shape {cloud.shape}, not (..., dimensions)", BANDS_LAST)
    require_numbers(int, directions=directions, seed=seed)
    if directions < 1:
        raise BurnframeError(f"directions is {directions}", "Try 1 or more.")
    valid = np.asarray(np.isfinite(cloud).all(axis=-1))
    counts = np.full(valid.shape, np.nan)
    if valid.any():
        lines = random_directions(directions, cloud.shape[-1], seed)
        counts[valid] = count_extremes(cloud[valid], lines)
    return counts


def _pixels_and_spectra(
    pixels: ArrayLike, endmembers: ArrayLike
) -> tuple[NDArray[Any], NDArray[Any], tuple[int, ...]]:
    """Return (n, bands) pixels, (k, bands) spectra, and the shape that the n pixels had."""
    (values,), (spectra,) = float_arrays(pixels=pixels), float_arrays(endmembers=endmembers)
    if spectra.ndim != 2 or not spectra.size:
        raise BurnframeError(
            f"endmembers has shape {spectra.shape}, not (spectra, bands)", "Give a row for each."
        )
    if not np.isfinite(spectra).all():
        raise BurnframeError("the endmembers have missing values", "Leave out those bands.")
    if values.shape[-1:] != spectra.shape[1:]:
        raise BurnframeError(
            f"pixels has shape {values.shape}, but the endmembers have {spectra.shape[1]} bands",
            BANDS_LAST,
        )
    return values.reshape(-1, spectra.shape[1]), spectra, values.shape[:-1]
