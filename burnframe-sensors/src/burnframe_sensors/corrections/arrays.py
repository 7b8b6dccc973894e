"""The corrections for plain arrays: these check the arguments of the steps' own formulas."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe import BurnframeError, float_arrays, require_numbers
from burnframe_sensors.corrections.illumination import cos_incidence
from burnframe_sensors.corrections.sun import cos_sun_zenith
from burnframe_sensors.corrections.terrain import FEWEST_PIXELS, c_corrected, fit_c
from burnframe_sensors.corrections.toa import reflectance_per_radiance


def toa_reflectance(
    radiance: ArrayLike, esun: ArrayLike, sun_elevation: float, sun_distance: float
) -> NDArray[Any]:
    """Turn radiance into top-of-atmosphere reflectance: ρ = π L d² / (ESUN cos θz).

    Parameters
    ----------
    radiance : array_like
        L in W/(m² sr µm).
    esun : array_like
        The sun's irradiance in W/(m² µm): one number, or one a band for (..., bands) radiance.
    sun_elevation : float
        Degrees above the horizon, which is 90 − θz.
    sun_distance : float
        d in astronomical units, from 0.983 in January to 1.017 in July.

    Returns
    -------
    ndarray
        Reflectance, 0-1 but not clipped. NaN where the radiance is.

    References
    ----------
    Chander et al. (2009).
    """
    require_numbers(float, sun_distance=sun_distance)
    given: list[Any] = float_arrays(radiance=radiance, esun=esun)
    gain = reflectance_per_radiance(given[1], sun_distance, _cos_zenith(sun_elevation))
    return np.asarray(given[0] * gain)


def cos_illumination(
    slope: ArrayLike, aspect: ArrayLike, sun_elevation: float, sun_azimuth: float
) -> NDArray[Any]:
    """Compute cos i = cos θz cos s + sin θz sin s cos(azimuth − aspect), the light on a slope.

    Parameters
    ----------
    slope : array_like
        s in degrees from level.
    aspect : array_like
        The way that the ground faces, in degrees clockwise from north. Level ground needs none.
    sun_elevation, sun_azimuth : float
        Degrees above the horizon, and clockwise from north.

    Returns
    -------
    ndarray
        1 where the ground faces the sun, and under 0 where it shades itself. NaN where the slope
        is, or the aspect of sloping ground.
    """
    require_numbers(float, sun_elevation=sun_elevation, sun_azimuth=sun_azimuth)
    slope, aspect = float_arrays(slope=slope, aspect=aspect)
    fall, facing = np.tan(np.radians(slope)), np.radians(np.where(np.equal(slope, 0), 0, aspect))
    return cos_incidence(-fall * np.sin(facing), -fall * np.cos(facing), sun_elevation, sun_azimuth)


def c_correction(
    band: ArrayLike, cos_i: ArrayLike, sun_elevation: float, min_illumination: float = 0.1
) -> tuple[NDArray[Any], float | None]:
    """Take the shading of slopes out of one band: ρ' = ρ (cos θz + c)/(cos i + c).

    c = b/m, and at least 0, from the line ρ = b + m cos i through all valid pixels.

    Parameters
    ----------
    band : array_like
        The reflectance of one band, such as (y, x). NaN marks missing pixels.
    cos_i : array_like
        Of the same shape, as from `cos_illumination`.
    sun_elevation : float
        Degrees above the horizon, which is 90 − θz.
    min_illumination : float
        The least cos i of a valid pixel. In dimmer light the correction is unstable.

    Returns
    -------
    corrected : ndarray
        The reflectance as on level ground. NaN where either array is, or the light is too dim.
    c : float or None
        None if the band is no brighter where it is better lit; it is then not corrected.

    References
    ----------
    Teillet et al. (1982).

    Examples
    --------
    >>> import numpy as np
    >>> from burnframe_sensors import c_correction
    >>> cos_i = np.linspace(0.2, 1, 50)
    >>> level, c = c_correction(0.05 + 0.2 * cos_i, cos_i, sun_elevation=30)
    >>> round(c, 3), np.unique(level.round(3)).tolist()
    (0.25, [0.15])
    """
    require_numbers(float, min_illumination=min_illumination)
    (values,), (light,) = float_arrays(band=band), float_arrays(cos_i=cos_i)
    if values.shape != light.shape:
        raise BurnframeError(
            f"band has shape {values.shape} and cos_i {light.shape}",
            "Give one band at a time, in the shape of cos_i.",
        )
    cos_zenith = _cos_zenith(sun_elevation)
    valid = np.isfinite(values + light) & (light >= min_illumination)
    if valid.sum() < FEWEST_PIXELS:
        raise BurnframeError(
            f"C cannot be fitted on {valid.sum()} valid pixels", f"Give {FEWEST_PIXELS} or more."
        )
    c = fit_c(light[valid], values[valid])
    values = np.where(valid, values, np.nan)
    return values if c is None else c_corrected(values, light, cos_zenith, c), c


def _cos_zenith(sun_elevation: float) -> float:
    require_numbers(float, sun_elevation=sun_elevation)
    if not 0 < sun_elevation <= 90:
        raise BurnframeError(
            f"sun_elevation is {sun_elevation:g}", "Give degrees above the horizon, up to 90."
        )
    return cos_sun_zenith(sun_elevation)
