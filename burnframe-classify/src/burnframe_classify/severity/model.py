"""The Composite Burn Index (CBI) from the relativised burn ratio (RBR), with its 80 % interval.

CBI = 3 (1 - exp(-max(RBR, 0) / scale)). The logarithm of the scale is normally distributed among
fires, and plots scatter about their fire's curve as Student's t, so that a wrong plot counts for
little. `benchmarks/cbi.py` fits the constants and scores them.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from burnframe import Float64Array, float_arrays

HIGHEST_CBI = 3.0
DEGREES_OF_FREEDOM = 4
# The CBI at which the interval's margins are tabulated.
KNOTS = (0.25, 0.75, 1.25, 1.75, 2.25, 2.75)
# The scales that a fire may have, in standard deviations of their logarithm.
DEVIATIONS = np.linspace(-4, 4, 161)


def saturating(rbr: ArrayLike, scale: ArrayLike) -> Float64Array:
    """Compute CBI = 3 (1 - exp(-max(RBR, 0) / scale)).

    Parameters
    ----------
    rbr, scale : array_like
        Both scaled by 1000. NaN marks missing pixels.

    Returns
    -------
    ndarray
        CBI from 0 to 3, NaN where RBR is.

    Examples
    --------
    >>> saturating([-50, 200], 200).round(2).tolist()
    [0.0, 1.9]
    """
    return np.asarray(HIGHEST_CBI * (1 - np.exp(-np.maximum(rbr, 0) / np.asarray(scale))))


@dataclass(frozen=True)
class CbiModel:
    """The curve from RBR to CBI, and how far it may be off.

    Attributes
    ----------
    scale : float
        The RBR (scaled by 1000) at which CBI reaches 63 % of its range.
    fire_spread : float
        The standard deviation of ln(scale) for the fire at hand.
    plot_spread : float
        The scale of plots' scatter about their fire's curve, in CBI.
    fire_share : float
        The share of the error's variance that knowing the fire's own scale would remove.
    below, above : tuple of float
        The distance in CBI from the curve to each end of the 80 % interval, at `KNOTS`.
    """

    scale: float
    fire_spread: float
    plot_spread: float
    fire_share: float
    below: tuple[float, ...]
    above: tuple[float, ...]

    def predict(self, rbr: ArrayLike) -> Float64Array:
        """Estimate CBI.

        Parameters
        ----------
        rbr : array_like
            Scaled by 1000. NaN marks missing pixels.

        Returns
        -------
        ndarray, shape (3, ...)
            CBI, and the lower and upper ends of its 80 % interval, each from 0 to 3.
        """
        cbi = saturating(rbr, self.scale)
        lower = cbi - np.interp(cbi, KNOTS, self.below)
        upper = cbi + np.interp(cbi, KNOTS, self.above)
        return np.stack([cbi, lower, upper]).clip(0, HIGHEST_CBI)

    def rbr_at(self, cbi: ArrayLike) -> Float64Array:
        """Invert the curve.

        Parameters
        ----------
        cbi : array_like
            From 0 to under 3.

        Returns
        -------
        ndarray
            The RBR, scaled by 1000, that gives each CBI.
        """
        return np.asarray(-self.scale * np.log1p(-np.asarray(cbi) / HIGHEST_CBI))

    def log_joint(self, rbr: Float64Array, cbi: Float64Array) -> Float64Array:
        """Weigh each scale that a fire may have by its prior and by that fire's plots.

        Parameters
        ----------
        rbr, cbi : ndarray, shape (plots,)
            The plots' RBR, scaled by 1000, and their CBI in the field.

        Returns
        -------
        ndarray
            The log density, less a constant, at each of `DEVIATIONS`.
        """
        scales = self.scale * np.exp(self.fire_spread * DEVIATIONS)
        errors = (cbi - saturating(rbr, scales[:, None])) / self.plot_spread
        misfit = (DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(errors**2 / DEGREES_OF_FREEDOM)
        return np.asarray(-(misfit + np.log(self.plot_spread)).sum(axis=1) - DEVIATIONS**2 / 2)

    def refined(self, rbr: Float64Array, cbi: Float64Array) -> Self:
        """Update the model with the plots of one fire, by Bayes' rule.

        Parameters
        ----------
        rbr, cbi : ndarray, shape (plots,)
            The plots' RBR, scaled by 1000, and their CBI in the field.

        Returns
        -------
        CbiModel
            Its scale is the posterior mean on the log scale, so few plots move it little. Its
            interval is narrower by what they settle of the fire's share of the error.
        """
        density = self.log_joint(rbr, cbi)
        weights = np.exp(density - density.max())
        mean = np.average(DEVIATIONS, weights=weights)
        unsettled = float(np.average((DEVIATIONS - mean) ** 2, weights=weights))
        variance = 1 - self.fire_share * (1 - unsettled)
        return replace(
            self,
            scale=float(self.scale * np.exp(self.fire_spread * mean)),
            fire_spread=self.fire_spread * unsettled**0.5,
            fire_share=self.fire_share * unsettled / variance,
            below=tuple(margin * variance**0.5 for margin in self.below),
            above=tuple(margin * variance**0.5 for margin in self.above),
        )


# Fitted to 730 plots on 17 fires in conifer forest of the western United States: Zhu et al. 2006
# (USGS, NPS), Sikkink et al. 2013 (USFS) and Picotte et al. 2019 (USGS).
GENERAL = CbiModel(
    scale=192.1,
    fire_spread=0.329,
    plot_spread=0.348,
    fire_share=0.264,
    below=(0.319, 0.591, 0.661, 0.795, 0.875, 0.591),
    above=(0.728, 0.954, 0.832, 0.572, 0.401, 0.155),
)


def cbi_from_rbr(rbr: ArrayLike) -> Float64Array:
    """Estimate the Composite Burn Index from RBR: CBI = 3 (1 - exp(-max(RBR, 0) / 192.1)).

    The curve is fitted to conifer forest of the western United States, and is untested elsewhere.
    `EstimateSeverity` refines it with a fire's own plots.

    Parameters
    ----------
    rbr : array_like
        Scaled by 1000, as from `burn_ratios`, with the offset of unburned ground taken off.

    Returns
    -------
    ndarray, shape (3, ...)
        CBI, and the lower and upper ends of its 80 % interval, each 0-3. NaN where RBR is.

    References
    ----------
    The field plots are those of Zhu et al. (2006), Sikkink et al. (2013) and Picotte et al. (2019).

    Examples
    --------
    >>> from burnframe_classify import cbi_from_rbr
    >>> cbi_from_rbr(300).round(1).tolist()
    [2.4, 1.6, 2.7]
    """
    return GENERAL.predict(*float_arrays(rbr=rbr))
