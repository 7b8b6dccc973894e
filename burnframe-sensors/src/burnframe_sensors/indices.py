"""Spectral indices of vegetation and of burning."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from burnframe import Band, BurnframeError, Float32Array, Index, Raster, float_arrays
from burnframe_sensors.corrections.quantities import require_reflectances

CHARCOAL = (0.1, 0.06)  # its reflectance in red and nir
# No sensor tells reflectances closer than this apart, so BAI stops at 10⁸.
LEAST_DISTANCE = 1e-4


def normalised_difference(first: Float32Array, second: Float32Array) -> Float32Array:
    """Return (a − b)/(a + b), in −1 to 1, and NaN where neither band has any light.

    Corrected reflectance can dip below 0 in shade and water. It counts as 0, since near a + b = 0
    the ratio would otherwise take any value and either sign.
    """
    first, second = np.maximum(first, 0), np.maximum(second, 0)
    with np.errstate(invalid="ignore"):
        return np.asarray((first - second) / (first + second))


def nbr(nir: ArrayLike, swir2: ArrayLike) -> NDArray[Any]:
    """Compute the normalised burn ratio: (nir − swir2)/(nir + swir2).

    Parameters
    ----------
    nir, swir2 : array_like
        Reflectance, on any one scale with no offset. A value under 0 counts as 0.

    Returns
    -------
    ndarray
        From −1 to 1; burning lowers it. NaN where a band is, or neither is above 0.

    References
    ----------
    Key and Benson (2006).

    Examples
    --------
    >>> from burnframe_sensors import nbr
    >>> nbr(nir=[0.3, 0.1], swir2=[0.1, 0.3]).round(3).tolist()
    [0.5, -0.5]
    """
    return normalised_difference(*float_arrays(nir=nir, swir2=swir2))


def ndvi(red: ArrayLike, nir: ArrayLike) -> NDArray[Any]:
    """Compute the normalised difference vegetation index: (nir − red)/(nir + red).

    Parameters
    ----------
    red, nir : array_like
        Reflectance, on any one scale with no offset. A value under 0 counts as 0.

    Returns
    -------
    ndarray
        From −1 to 1, high over green leaves. NaN where a band is, or neither is above 0.

    References
    ----------
    Rouse et al. (1974).

    Examples
    --------
    >>> from burnframe_sensors import ndvi
    >>> ndvi(red=[0.05, 0], nir=[0.45, 0]).round(3).tolist()
    [0.8, nan]
    """
    red, nir = float_arrays(red=red, nir=nir)
    return normalised_difference(nir, red)


def savi(red: ArrayLike, nir: ArrayLike) -> NDArray[Any]:
    """Compute the soil-adjusted vegetation index: 1.5 (nir − red)/(nir + red + 0.5).

    Parameters
    ----------
    red, nir : array_like
        Reflectance, 0-1. Scaled counts give a wrong result.

    Returns
    -------
    ndarray
        From −1 to 1, high over green leaves. NaN where a band is.

    References
    ----------
    Huete (1988), with L = 0.5.
    """
    red, nir = float_arrays(red=red, nir=nir)
    return np.asarray(1.5 * (nir - red) / (nir + red + 0.5))


def gemi(red: ArrayLike, nir: ArrayLike) -> NDArray[Any]:
    """Compute the global environment monitoring index: η (1 − 0.25 η) − (red − 0.125)/(1 − red).

    η = (2 (nir² − red²) + 1.5 nir + 0.5 red)/(nir + red + 0.5).

    Parameters
    ----------
    red, nir : array_like
        Reflectance, 0-1. Scaled counts give a wrong result.

    Returns
    -------
    ndarray
        About 0 to 1 on land, falling without limit as red nears 1. NaN where a band is.

    References
    ----------
    Pinty and Verstraete (1992).
    """
    red, nir = float_arrays(red=red, nir=nir)
    eta = (2 * (nir**2 - red**2) + 1.5 * nir + 0.5 * red) / (nir + red + 0.5)
    return np.asarray(eta * (1 - 0.25 * eta) - (red - 0.125) / (1 - red))


def bai(red: ArrayLike, nir: ArrayLike, point: tuple[float, float] = CHARCOAL) -> NDArray[Any]:
    """Compute the burned area index: 1/((ρc_red − red)² + (ρc_nir − nir)²).

    Parameters
    ----------
    red, nir : array_like
        Reflectance, 0-1. Scaled counts give a wrong result.
    point : (float, float)
        ρc, the red and nir reflectance towards which burned ground converges.

    Returns
    -------
    ndarray
        Above 0 and at most 10⁸; burning raises it. NaN where a band is.

    References
    ----------
    Martín and Chuvieco (2001).

    Examples
    --------
    >>> from burnframe_sensors import bai
    >>> bai(red=[0.1], nir=[0.16]).round().tolist()
    [100.0]
    """
    red, nir = float_arrays(red=red, nir=nir)
    if float_arrays(point=point)[0].shape != (2,):
        raise BurnframeError(f"point is {point!r}", "Give two reflectances, as (red, nir).")
    squared = (point[0] - red) ** 2 + (point[1] - nir) ** 2
    return np.asarray(1 / np.maximum(squared, LEAST_DISTANCE**2))


class Nbr(Index):
    """Normalised burn ratio: (nir − swir2)/(nir + swir2)."""

    name = "nbr"

    def compute(self, nir: Float32Array, swir2: Float32Array) -> Float32Array:
        return nbr(nir, swir2)


class Ndvi(Index):
    """Normalised difference vegetation index: (nir − red)/(nir + red), or the image's own ndvi."""

    name = "ndvi"

    def evaluate(self, image: Raster) -> Raster:
        """Compute NDVI, unless the image has it.

        Parameters
        ----------
        image : Raster
            With `red` and `nir` reflectance, or a band `ndvi`.

        Returns
        -------
        Raster
            One band, from −1 to 1. NaN where a band is, or neither is above 0.

        References
        ----------
        Rouse et al. (1974).
        """
        if "ndvi" not in image.names:
            return super().evaluate(image)
        own = image.select("ndvi")
        # Rounding in a stored scale can put a value a little past 1.
        if abs(furthest := max(own.scan(_furthest_from_zero), key=abs)) > 1.001:
            raise BurnframeError(
                f"the band ndvi reaches {furthest:g}, and NDVI lies between −1 and 1",
                "Give the reader's option scale, as in post.scale=0.0001, or nodata if that is "
                "a fill value.",
            )
        self.findings.note("Used the image's own NDVI as it is.")
        return replace(own, bands=(Band("ndvi", quantity=self.quantity),))

    def compute(self, nir: Float32Array, red: Float32Array) -> Float32Array:
        return ndvi(red, nir)


def _furthest_from_zero(values: Float32Array) -> float:
    known = np.nan_to_num(values).ravel()
    return float(known[np.abs(known).argmax()])


class Savi(Index):
    """Soil-adjusted vegetation index: 1.5 (nir − red)/(nir + red + 0.5)."""

    name = "savi"

    def evaluate(self, image: Raster) -> Raster:
        """Compute SAVI, as `savi` does for arrays.

        Parameters
        ----------
        image : Raster
            With `red` and `nir` reflectance, 0-1.

        Returns
        -------
        Raster
            One band. NaN where either band is.

        References
        ----------
        Huete (1988).
        """
        return super().evaluate(require_reflectances(image.select("red", "nir")))

    def compute(self, red: Float32Array, nir: Float32Array) -> Float32Array:
        return savi(red, nir)


class Gemi(Index):
    """Global environment monitoring index: η (1 − 0.25 η) − (red − 0.125)/(1 − red).

    η = (2 (nir² − red²) + 1.5 nir + 0.5 red)/(nir + red + 0.5).
    """

    name = "gemi"

    def evaluate(self, image: Raster) -> Raster:
        """Compute GEMI, as `gemi` does for arrays.

        Parameters
        ----------
        image : Raster
            With `red` and `nir` reflectance, 0-1.

        Returns
        -------
        Raster
            One band. NaN where either band is.

        References
        ----------
        Pinty and Verstraete (1992).
        """
        return super().evaluate(require_reflectances(image.select("red", "nir")))

    def compute(self, red: Float32Array, nir: Float32Array) -> Float32Array:
        return gemi(red, nir)


class Bai(Index):
    """Burned area index: the inverse squared distance to charcoal, in red and nir."""

    name = "bai"

    red: float = Field(CHARCOAL[0], ge=0, le=1)
    """The red reflectance of the convergence point."""
    nir: float = Field(CHARCOAL[1], ge=0, le=1)
    """The near-infrared reflectance of the convergence point."""

    def evaluate(self, image: Raster) -> Raster:
        """Compute BAI, as `bai` does for arrays.

        Parameters
        ----------
        image : Raster
            With `red` and `nir` reflectance, 0-1.

        Returns
        -------
        Raster
            One band, which burning raises. NaN where either band is.

        References
        ----------
        Martín and Chuvieco (2001).

        Examples
        --------
        >>> from burnframe import Raster
        >>> from burnframe_sensors import Bai
        >>> image = Raster.from_array([[[0.1]], [[0.16]]], ["red", "nir"])
        >>> Bai()(image).read().round().tolist()
        [[[100.0]]]
        """
        return super().evaluate(require_reflectances(image.select("red", "nir")))

    def compute(self, red: Float32Array, nir: Float32Array) -> Float32Array:
        return bai(red, nir, (self.red, self.nir))
