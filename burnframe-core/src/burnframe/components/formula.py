"""Indices and transforms: steps that are written as a formula over named bands."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from burnframe.arrays import Float32Array
from burnframe.components.base import Component, any_signature
from burnframe.errors import BurnframeError
from burnframe.values.bands import Band, Scene
from burnframe.values.raster import Raster

NOT_BANDS = ("pixels", "scene", "stats")


class Formula(Component):
    """A step whose `compute` asks for what it needs by the names of its parameters.

    A band's name gives that band as a (y, x) array; with a default, the band is optional. `pixels`
    gives all bands as (band, y, x), `scene` the `Scene`, and `stats` what `survey` returned.
    Where a band that it asked for is missing, so is the result.

    Attributes
    ----------
    halo : int
        How many neighbouring pixels `compute` needs on each side.
    quantity : str or None
        What the result is, if it is one new band.
    """

    halo: ClassVar[int] = 0
    quantity: ClassVar[str | None] = None

    @any_signature
    def compute(self) -> NDArray[Any]:
        """Return one new band as (y, x), or all the bands as (band, y, x)."""
        raise NotImplementedError(f"{type(self).__name__} needs a compute or a __call__ method")

    @any_signature
    def survey(self) -> Any:
        """Return whole-image statistics. It asks as `compute` does, and gets a seeded sample."""

    def evaluate(self, image: Raster) -> Raster:
        """Apply `compute` to an image, lazily.

        Parameters
        ----------
        image : Raster
            It needs each band that `compute` names without a default.

        Returns
        -------
        Raster
            One band with this component's name, or the bands that were asked for.
        """
        used = _bands_for(self.compute, image)
        stats = None
        if "stats" in inspect.signature(self.compute).parameters:
            surveyed = _bands_for(self.survey, image)
            sample = surveyed.sample().values.T
            if not sample.size:
                raise BurnframeError("the image has no valid pixel", "Check its mask and --aoi.")
            stats = _call(self.survey, surveyed.names, image.scene, None, sample)
        formula = partial(_call, self.compute, used.names, image.scene, stats)
        side = 2 * self.halo + 2
        with np.errstate(all="ignore"):
            trial = np.linspace(0.1, 0.5, len(used.bands) * side**2, dtype=np.float32)
            one_band = np.ndim(formula(trial.reshape(-1, side, side))) == 2
        bands = [Band(self.name, quantity=self.quantity)] if one_band else used.bands
        return used.map(partial(_where_valid, formula), bands=bands, halo=self.halo)


class Index(Formula):
    """An index or a temperature. Write `compute`, with a parameter for each band.

    Examples
    --------
    >>> class Ratio(Index):
    ...     def compute(self, nir, swir2):
    ...         return nir / swir2
    >>> image = Raster.from_array([[[0.5, np.nan]], [[0.25, 0.25]]], ["nir", "swir2"])
    >>> Ratio()(image).read().tolist()
    [[[2.0, nan]]]
    """

    kind: ClassVar[str] = "index"
    quantity: ClassVar[str | None] = "index"

    @any_signature
    def __call__(self, image: Raster, pre: Raster | None = None) -> Raster:
        """Return the index of `image`; with `pre`, its change since then, image less pre.

        Parameters
        ----------
        image : Raster
            Reflectance 0-1 and temperatures in kelvin, in named bands.
        pre : Raster, optional
            An earlier image, which is brought to the same grid.

        Returns
        -------
        Raster
            One band, NaN where a band that it needs is missing on either date.
        """
        index = self.evaluate(image)
        if pre is None:
            return index
        bands = [replace(band, name=f"{band.name}_change") for band in index.bands]
        return index.map(np.subtract, self.evaluate(pre), bands=bands)


class Transform(Formula):
    """Any other step. Write `compute` as for an index, or a `__call__` with ports of your own.

    Examples
    --------
    >>> class Brighten(Transform):
    ...     gain: float = 2
    ...
    ...     def compute(self, pixels):
    ...         return self.gain * pixels
    >>> Brighten(gain=3)(Raster.from_array([[0.25]], ["nir"])).read().tolist()
    [[[0.75]]]
    """

    kind: ClassVar[str] = "transform"

    @any_signature
    def __call__(self, image: Raster) -> Raster:
        """Apply `compute` to an image, lazily.

        Parameters
        ----------
        image : Raster
            It needs the bands that `compute` asks for.

        Returns
        -------
        Raster
            NaN where one of those bands is missing.
        """
        return self.evaluate(image)


def _bands_for(method: Callable[..., Any], image: Raster) -> Raster:
    asked = inspect.signature(method).parameters
    names = [
        name
        for name, parameter in asked.items()
        if name not in NOT_BANDS and (name in image.names or parameter.default is parameter.empty)
    ]
    selected = image.select(*names) if names else image
    return image if "pixels" in asked else selected


def _call(
    method: Callable[..., Any],
    names: tuple[str, ...],
    scene: Scene,
    stats: Any,
    pixels: Float32Array,
) -> Any:
    # The author gets a copy, and so may work in place.
    pixels = pixels.copy()
    known = dict(zip(names, pixels, strict=True)) | {
        "pixels": pixels,
        "scene": scene,
        "stats": stats,
    }
    return method(**{n: known[n] for n in inspect.signature(method).parameters if n in known})


def _where_valid(formula: Callable[[Float32Array], Any], pixels: Float32Array) -> Float32Array:
    result, gaps = np.asarray(formula(pixels), np.float32), np.isnan(pixels)
    return np.where(gaps if result.ndim == 3 else gaps.any(axis=0), np.float32(np.nan), result)
