"""dNBR (Key and Benson 2006), RdNBR (Miller and Thode 2007) and RBR (Parks et al. 2014)."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe import (
    Band,
    ClassMap,
    Features,
    Float32Array,
    Raster,
    Transform,
    float_arrays,
    require_numbers,
)
from burnframe_classify.robust import unburned_mode

# Unburned ground is sampled from 2 to 10 pixels outside the fire, if that has enough pixels.
RING = (2, 10)
FEWEST = 30
# The dNBR at which ground counts as burned, and the largest offset of well-matched dates.
BURNED = 100
WELL_MATCHED = 50
# The mode of fewer pixels than this says little.
FEWEST_FOR_MODE = 500


def burn_ratios(post: ArrayLike, pre: ArrayLike, offset: float = 0) -> NDArray[Any]:
    """Compute dNBR, RdNBR and RBR from the normalised burn ratio (NBR) of two dates.

    Parameters
    ----------
    post, pre : array_like
        NBR after and before the fire, from -1 to 1. NaN marks missing pixels.
    offset : float
        The dNBR of unburned ground (scaled by 1000), which is subtracted.

    Returns
    -------
    ndarray, shape (3, ...)
        dNBR = 1000 (pre - post) - offset, RdNBR = dNBR / √max(|pre|, 0.001) and
        RBR = dNBR / (pre + 1.001). Burning raises each. NaN where either date is.

    References
    ----------
    Key and Benson (2006) for dNBR, Miller and Thode (2007) for RdNBR, Parks et al. (2014) for RBR.

    Examples
    --------
    >>> from burnframe_classify import burn_ratios
    >>> burn_ratios(post=-0.2, pre=0.6).round().tolist()
    [800.0, 1033.0, 500.0]
    """
    require_numbers(float, offset=offset)
    post, pre = float_arrays(post=post, pre=pre)
    dnbr = 1000 * (pre - post) - np.float32(offset)
    return np.stack([dnbr, dnbr / np.sqrt(np.maximum(np.abs(pre), 0.001)), dnbr / (pre + 1.001)])


class BurnRatios(NamedTuple):
    """The three measures of change, one band each, scaled by 1000."""

    dnbr: Raster
    rdnbr: Raster
    rbr: Raster


class NbrChange(Transform):
    """dNBR, RdNBR and RBR from the NBR of two dates, less the change of unburned ground.

    That ground is a ring around the `burned` map or the `perimeter`, or else the commonest change.
    With no `pre`, the fire is taken to have been like that ring.
    """

    name = "nbr-change"

    offset: float | None = None
    """The dNBR of unburned ground, if it should not be measured; 0 leaves dNBR as it is."""

    def __call__(
        self,
        post: Raster,
        pre: Raster | None = None,
        burned: ClassMap | None = None,
        perimeter: Features | None = None,
    ) -> BurnRatios:
        """Compute the three measures, as `burn_ratios` does for arrays.

        Parameters
        ----------
        post : Raster
            One band of NBR, from −1 to 1, after the fire.
        pre : Raster, optional
            One band of NBR, from −1 to 1, before the fire.
        burned : ClassMap, optional
            A burn map, around which the offset is measured.
        perimeter : Features, optional
            The same, where there is no burn map.

        Returns
        -------
        BurnRatios
            `dnbr`, `rdnbr` and `rbr` on the grid of `post`, scaled by 1000. NaN where either date
            is.

        References
        ----------
        Key and Benson (2006) for dNBR, Miller and Thode (2007) for RdNBR, Parks et al. (2014) for
        RBR.

        Examples
        --------
        >>> from burnframe import Raster
        >>> from burnframe_classify import NbrChange
        >>> post = Raster.from_array([[-0.25, 0.5]], ["nbr"])
        >>> pre = Raster.from_array([[0.5, 0.5]], ["nbr"])
        >>> NbrChange(offset=0)(post, pre).dnbr.read().tolist()
        [[[750.0, 0.0]]]
        """
        fire = None if perimeter is None else perimeter.cover(post.grid)
        fire = fire if burned is None else burned.resample_to(post.grid).burned()
        if pre is None:
            usual = float(np.median(_around(post, fire) if fire else post.sample().values))
            self.findings.assume(
                f"With no pre-fire image, took the NBR before the fire as {usual:.2f} everywhere, "
                "that of the ground nearby. Severity is rough where the vegetation varied."
            )
            pair, offset = post.stack(post.map(partial(np.full_like, fill_value=usual))), 0.0
        else:
            pair = post.stack(pre)
            pair = pair if pre.grid.matches(post.grid) else pair.cached()
            offset = (
                self._offset(pair.map(_raw, bands=["dnbr"]), fire)
                if self.offset is None
                else self.offset
            )
        self.findings.record(offset=offset)
        bands = [Band(name, quantity="index") for name in BurnRatios._fields]
        ratios = pair.map(partial(_ratios, offset), bands=bands)
        return BurnRatios(*map(ratios.select, BurnRatios._fields))

    def _offset(self, dnbr: Raster, fire: Raster | None) -> float:
        if fire is not None and len(ring := _ring(dnbr, fire)) >= FEWEST:
            offset = float(np.median(ring))
            self.findings.note(f"Took off {offset:.0f}, the median dNBR around the fire.")
        else:
            sample = dnbr.sample().values[:, 0]
            offset = unburned_mode(sample)[0] if len(sample) >= FEWEST_FOR_MODE else np.inf
            if abs(offset) >= BURNED and fire is None:
                self.findings.warn(
                    "No unburned ground stands out, so dNBR has no offset, and a change of season "
                    "will show as burned. Give a perimeter, or use the recipe auto."
                )
            offset = offset if abs(offset) < BURNED else 0
            self.findings.assume(f"Took the dNBR of unburned ground as {offset:.0f}.")
        if abs(offset) > WELL_MATCHED:
            self.findings.warn(
                f"Unburned ground changed by {offset:.0f} dNBR, so the dates are not well matched "
                "and severity is less sure. Images of the same season do better."
            )
        return offset


def _ring(image: Raster, fire: Raster) -> Float32Array:
    return image.gather(fire.dilate(RING[1]).map(np.subtract, fire.dilate(RING[0])).cached())


def _around(image: Raster, fire: Raster) -> Float32Array:
    ring = _ring(image, fire)
    return ring if len(ring) >= FEWEST else image.sample().values


def _raw(pair: Float32Array) -> Float32Array:
    return 1000 * (pair[1:] - pair[:1])


def _ratios(offset: float, pair: Float32Array) -> Float32Array:
    return burn_ratios(pair[0], pair[1], offset)
