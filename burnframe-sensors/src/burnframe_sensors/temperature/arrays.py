"""The temperature formulas for plain arrays: these check the arguments and look up constants."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe import BurnframeError, Float64Array, Scene, float_arrays, listing, suggest
from burnframe_sensors.temperature import emissivity as thresholds
from burnframe_sensors.temperature import single_channel, split_window
from burnframe_sensors.temperature.planck import Planck
from burnframe_sensors.temperature.water_vapour import RATIOS, column, covariance_ratios

LANDSATS = (*single_channel.COEFFICIENTS, "landsat-9")
THERMAL_MICRONS = (3, 15)  # a wavelength outside these is in another unit


def brightness_temperature(
    radiance: ArrayLike, band: str | float | tuple[float, float]
) -> NDArray[Any]:
    """Invert Planck's law for one thermal band: T = K2 / ln(K1/L + 1).

    Parameters
    ----------
    radiance : array_like
        L in W/(m² sr µm), of any shape.
    band : str, float or (float, float)
        A sensor such as "landsat-8", for its band `tir`; a wavelength in µm; or (K1, K2).

    Returns
    -------
    ndarray
        Kelvin. NaN where the radiance is missing or not above 0.

    References
    ----------
    Chander et al. (2009), for the form with K1 and K2.

    Examples
    --------
    >>> from burnframe_sensors import brightness_temperature
    >>> brightness_temperature([10, 0], "landsat-8").round(1).tolist()
    [302.8, nan]
    """
    return _planck(band).temperature(*float_arrays(radiance=radiance))


def planck_radiance(
    temperature: ArrayLike, band: str | float | tuple[float, float]
) -> NDArray[Any]:
    """Compute a black body's radiance in one thermal band: L = K1 / (exp(K2/T) − 1).

    Parameters
    ----------
    temperature : array_like
        T in kelvin, of any shape.
    band : str, float or (float, float)
        As in `brightness_temperature`, of which this is the inverse.

    Returns
    -------
    ndarray
        W/(m² sr µm). NaN where the temperature is missing or not above 0.
    """
    (kelvin,) = float_arrays(temperature=temperature)
    return _planck(band).radiance(np.where(kelvin > 0, kelvin, np.nan))


def emissivity(red: ArrayLike, nir: ArrayLike, sensor: str) -> NDArray[Any]:
    """Estimate the emissivity in Landsat's thermal band by NDVI thresholds.

    Under an NDVI of 0.2 it falls with red reflectance. From there it rises with the vegetation
    cover Pv = ((NDVI − 0.2)/0.3)², which is full at 0.5.

    Parameters
    ----------
    red, nir : array_like
        Reflectance, 0-1.
    sensor : {"landsat-4", "landsat-5", "landsat-7", "landsat-8", "landsat-9"}
        It selects the constants of band 6 or of band 10.

    Returns
    -------
    ndarray
        ε, a little under 1. NaN where NDVI is.

    References
    ----------
    Sobrino et al. (2008) for TM and ETM+; Skoković et al. (2014) for TIRS.
    """
    red, nir = float_arrays(red=red, nir=nir)
    return thresholds.emissivity(red, nir, _landsat(sensor)[1].emissivities)


def single_channel_lst(
    radiance: ArrayLike, emissivity: ArrayLike, water_vapour: ArrayLike, sensor: str
) -> NDArray[Any]:
    """Compute land surface temperature from Landsat's thermal band.

    LST = γ [(ψ1 L + ψ2)/ε + ψ3] + δ, with γ = T²/(bγ L), δ = T − T²/bγ, T the brightness
    temperature, and each ψ a quadratic in water vapour.

    Parameters
    ----------
    radiance : array_like
        L at the sensor, in W/(m² sr µm).
    emissivity : array_like
        ε, 0-1.
    water_vapour : array_like
        The column in g/cm². Above 3 the result can be several kelvin off.
    sensor : {"landsat-4", "landsat-5", "landsat-7", "landsat-8", "landsat-9"}
        Landsat 9 borrows the ψ of Landsat 8.

    Returns
    -------
    ndarray
        Kelvin. NaN where an argument is, or the radiance is not above 0.

    References
    ----------
    Jiménez-Muñoz et al. (2009, 2014).

    Examples
    --------
    >>> from burnframe_sensors import single_channel_lst
    >>> single_channel_lst([10], 0.97, 1.5, "landsat-8").round(2).tolist()
    [307.17]
    """
    given: list[Any] = float_arrays(
        radiance=radiance, emissivity=emissivity, water_vapour=water_vapour
    )
    planck, band = _landsat(sensor)
    with np.errstate(divide="ignore"):
        return single_channel.single_channel(given[0], given[1], planck, band, given[2])


def radiative_transfer_lst(
    radiance: ArrayLike,
    emissivity: ArrayLike,
    band: str | float | tuple[float, float],
    *,
    transmittance: ArrayLike,
    upwelling: ArrayLike,
    downwelling: ArrayLike,
) -> NDArray[Any]:
    """Solve L = τ [ε B(LST) + (1 − ε) L↓] + L↑ for the temperature under a known atmosphere.

    Parameters
    ----------
    radiance : array_like
        L at the sensor, in W/(m² sr µm).
    emissivity : array_like
        ε, 0-1.
    band : str, float or (float, float)
        As in `brightness_temperature`; it gives Planck's function B.
    transmittance : array_like
        τ, 0-1.
    upwelling, downwelling : array_like
        The air's own radiances L↑ and L↓, in W/(m² sr µm).

    Returns
    -------
    ndarray
        Kelvin. NaN where an argument is, or the air accounts for all the radiance.
    """
    seen, grey, *air = float_arrays(
        radiance=radiance,
        emissivity=emissivity,
        transmittance=transmittance,
        upwelling=upwelling,
        downwelling=downwelling,
    )
    return single_channel.through_atmosphere(seen, grey, _planck(band), *air)


def split_window_emissivity(red: ArrayLike, nir: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    """Estimate the emissivities of AVHRR's channels 4 and 5 by NDVI thresholds.

    Parameters
    ----------
    red, nir : array_like
        The reflectance of channels 1 and 2, 0-1.

    Returns
    -------
    mean, difference : ndarray
        ε = (ε4 + ε5)/2 and Δε = ε4 − ε5. NaN where NDVI is.

    References
    ----------
    Sobrino and Raissouni (2000). The constants are unconfirmed against that paper.
    """
    red, nir = float_arrays(red=red, nir=nir)
    return (
        split_window.by_ndvi(red, nir, split_window.MEAN_EMISSIVITY),
        split_window.by_ndvi(red, nir, split_window.EMISSIVITY_DIFFERENCE),
    )


def split_window_lst(
    t4: ArrayLike,
    t5: ArrayLike,
    emissivity: ArrayLike,
    difference: ArrayLike,
    water_vapour: ArrayLike,
    coefficients: str | Sequence[float] = "sobrino-raissouni",
) -> NDArray[Any]:
    """Compute land surface temperature from AVHRR's channels 4 and 5.

    LST = T4 + c1 d + c2 d² + c0 + (c3 + c4 W)(1 − ε) + (c5 + c6 W) Δε, with d = T4 − T5.

    Parameters
    ----------
    t4, t5 : array_like
        Brightness temperatures in kelvin.
    emissivity, difference : array_like
        ε and Δε, as from `split_window_emissivity`.
    water_vapour : array_like
        W in g/cm².
    coefficients : str or sequence of float
        The formula of 2000, a satellite such as "noaa-18" for its row of 2008, or c0 to c6.

    Returns
    -------
    ndarray
        Kelvin. NaN where an argument is.

    References
    ----------
    Sobrino and Raissouni (2000), whose signs are unconfirmed; Jiménez-Muñoz and Sobrino (2008).

    Examples
    --------
    >>> from burnframe_sensors import split_window_lst
    >>> split_window_lst([300], [298], 0.97, -0.005, 2).round(3).tolist()
    [306.825]
    """
    known = {"sobrino-raissouni": split_window.SOBRINO_RAISSOUNI, **split_window.BY_SATELLITE}
    if isinstance(coefficients, str) and coefficients in known:
        constants = known[coefficients]
    elif not isinstance(coefficients, str) and np.shape(coefficients) == (7,):
        constants = split_window.Coefficients(*float_arrays(coefficients=coefficients)[0].tolist())
    else:
        raise BurnframeError(
            f"{coefficients!r} are no split-window coefficients",
            f"Give the seven numbers c0 to c6, or one of {listing(list(known))}.",
        )
    given: list[Any] = float_arrays(
        t4=t4, t5=t5, emissivity=emissivity, difference=difference, water_vapour=water_vapour
    )
    warm, cool, mean, gap, vapour = given
    return split_window.split_window(warm, cool, mean, gap, vapour, constants)


def water_vapour(t4: ArrayLike, t5: ArrayLike, view_zenith: ArrayLike = 0) -> Float64Array:
    """Estimate the water vapour over windows of AVHRR pixels, by the covariance-variance ratio.

    W = 0.26 − 14.253 u − 11.649 u², with u = cos(view zenith) ln(cov(T4, T5)/var(T4)). The fit is
    unconfirmed against its source. Single windows are noisy: take the median of many.

    Parameters
    ----------
    t4, t5 : array_like, shape (..., pixels)
        Brightness temperatures in kelvin, a window along the last axis. NaN marks cloud.
    view_zenith : array_like, shape (...)
        In degrees, for each window or for all.

    Returns
    -------
    ndarray, shape (...)
        W in g/cm². NaN where a window cannot tell: under half of it is clear, T4 varies by under
        1 K, the channels correlate by under 0.95, or the ratio is outside 0.55-1.02.
    """
    warm, cool = np.broadcast_arrays(*float_arrays(t4=t4, t5=t5))
    if not warm.ndim or warm.shape[-1] < 2:
        raise BurnframeError(
            f"t4 and t5 have shape {warm.shape}", "Give each window's pixels along the last axis."
        )
    flat = (t.reshape(-1, t.shape[-1]).astype(np.float64) for t in (warm, cool))
    ratios = covariance_ratios(*flat).reshape(warm.shape[:-1])
    ratios = np.where((ratios > RATIOS[0]) & (ratios < RATIOS[1]), ratios, np.nan)
    ratios, zenith = float_arrays(windows=ratios, view_zenith=view_zenith)
    return np.asarray(column(ratios, zenith).clip(min=0))


def _planck(band: str | float | tuple[float, float]) -> Planck:
    constants: Any = band
    if isinstance(band, str):
        channel = Scene(band).instrument.channel("tir")
        if channel is None:
            raise BurnframeError(f"{band} has no band tir", "Give a wavelength, or (K1, K2).")
        constants = (channel.k1, channel.k2) if channel.k1 and channel.k2 else channel.wavelength
    (numbers,) = float_arrays(band=constants)
    if numbers.shape == (2,) and (numbers > 0).all():
        return Planck(*numbers.tolist())
    if not numbers.ndim and THERMAL_MICRONS[0] <= numbers <= THERMAL_MICRONS[1]:
        return Planck.at(float(numbers))
    raise BurnframeError(
        f"{band!r} is no thermal band", "Give a sensor, a wavelength of 3 to 15 µm, or (K1, K2)."
    )


def _landsat(sensor: str) -> tuple[Planck, single_channel.Coefficients]:
    if sensor not in LANDSATS:
        raise BurnframeError(
            f"there are no single-channel constants for {sensor!r}", suggest(str(sensor), LANDSATS)
        )
    planck = _planck(sensor)
    return planck, single_channel.COEFFICIENTS.get(sensor) or single_channel.borrowed(planck)[1]
