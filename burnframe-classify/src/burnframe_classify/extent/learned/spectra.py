"""What the model sees of a pixel: its spectrum, its change, and those of the ground around it.

`logs` are the six bands of `log-reflectance` after the fire, and then any six from before it. The
model is given no sensor, date, place or pixel size, from which it could learn its training set.
"""

from dataclasses import dataclass

import numpy as np

from burnframe import BoolArray, Float32Array
from burnframe_classify.extent.learned.model import SURELY_UNBURNED, pixel_logit
from burnframe_classify.extent.learned.predictors import Network, Trees
from burnframe_classify.extent.log_reflectance import BLUE, GREEN, NIR, RED, SWIR1, SWIR2
from burnframe_classify.extent.unburned import Expectation
from burnframe_classify.filters.smoothing import box_means, radius_of
from burnframe_classify.robust import spread

COUNT = 6  # bands of one date
NEAR_M = 75  # half the side of the small window around a pixel
WIDE_M = 260  # of the middling one
FAR_M = 750  # and of the large one
BACKGROUND_SHARE = 0.6  # of the image, the least burn-like, which stands for unburned ground
LEAST_NOISE = 0.01  # in logarithms
MOST_BURNED = 16.0  # log-odds
# A burn is possible where the burn index near a pixel passes any of these.
POSSIBLE_SPREADS = 0.5  # above the background, in its standard deviations
POSSIBLE_INDEX = {True: 0.15, False: -0.2}  # outright, with two dates and with one
CHAR_INDEX = 0.5  # after the fire, however it changed
# Rows of `spectral_shape`: those that are averaged over windows, and those whose texture is taken.
AVERAGED = [0, 3, 4, 5]
TEXTURED = [0, 4]


def spectral_shape(logs: Float32Array) -> Float32Array:
    """Turn six log bands into brightness and five log ratios, which shading does not change."""
    blue, green, red, nir, swir1, swir2 = (logs[i] for i in (BLUE, GREEN, RED, NIR, SWIR1, SWIR2))
    return np.stack([nir, blue - green, green - red, red - nir, swir2 - nir, swir2 - swir1])


def burn_index(logs: Float32Array) -> Float32Array:
    """Return ln(swir2/nir) + ln(swir2/swir1): its change, or with one date less half of ln nir."""
    index = 2 * logs[SWIR2] - logs[NIR] - logs[SWIR1]
    if len(logs) == COUNT:
        return np.asarray(index - logs[NIR] / 2)
    return np.asarray(index - (2 * logs[COUNT + SWIR2] - logs[COUNT + NIR] - logs[COUNT + SWIR1]))


@dataclass(frozen=True)
class Background:
    """The ground of an image that looks least burned, to which each pixel is compared.

    Attributes
    ----------
    shape : ndarray
        Its median `spectral_shape`, and with two dates then that of its change.
    index, noise : float
        The median and the spread of its `burn_index`.
    expected : Expectation or None
        With two dates, how it changed.
    residual_noise : float
        The spread of the burn index that this leaves unexplained.
    """

    shape: Float32Array
    index: float
    noise: float
    expected: Expectation | None
    residual_noise: float

    @classmethod
    def of(cls, sample: Float32Array) -> "Background":
        """Measure it on (bands, n) pixels."""
        index = burn_index(sample)
        kept = index <= np.quantile(index, BACKGROUND_SHARE)
        shape = np.median(_shapes(sample[:, kept]), axis=1)
        centre, noise = float(np.median(index[kept])), max(float(spread(index[kept])), LEAST_NOISE)
        if len(sample) == COUNT:
            return cls(shape, centre, noise, None, noise)
        for _ in range(3):
            expected = Expectation.fit(sample[:, kept].T.astype(np.float64), COUNT)
            rise = _rise(np.asarray(expected.residuals(sample), np.float32))
            left = max(float(spread(rise[kept])), LEAST_NOISE)
            kept = (np.abs(rise) < 2.5 * left) & (index <= np.quantile(index, 0.85))
            if kept.sum() < 20:
                break
        return cls(shape, centre, noise, expected, left)


def burn_possible(logs: Float32Array, background: Background, pixel_size: float) -> BoolArray:
    """Say which (y, x) pixels are worth the model's time."""
    indices = np.stack([burn_index(logs), burn_index(logs[:COUNT])])
    ((index, after),) = box_means(indices, [radius_of(NEAR_M, pixel_size)])
    least = background.index + POSSIBLE_SPREADS * background.noise
    possible = (index > min(least, POSSIBLE_INDEX[len(logs) > COUNT])) | (after > CHAR_INDEX)
    return np.asarray(possible & ~np.isnan(logs[0]))


def spectral_features(
    logs: Float32Array,
    background: Background,
    pixel_size: float,
    measured: BoolArray,
    where: BoolArray,
) -> Float32Array:
    """Return the (features, n) values of the pixels in a (y, x) mask.

    `measured` says which of the six bands the images have; the others are stand-ins.
    """
    shapes = _shapes(logs)
    dates = range(0, len(shapes), COUNT)
    averaged = shapes[[start + row for start in dates for row in AVERAGED]]
    textured = shapes[[start + row for start in dates for row in TEXTURED]]
    residuals = np.empty((0, *where.shape), np.float32)
    if background.expected:
        left = np.asarray(background.expected.residuals(logs), np.float32)
        surprise = np.arcsinh(_rise(left) / np.float32(background.residual_noise))
        residuals = np.concatenate([spectral_shape(left)[AVERAGED], surprise[None]])
    places = np.flatnonzero(where)

    def at(bands: Float32Array) -> Float32Array:
        return bands.reshape(len(bands), where.size).take(places, axis=1)

    radii = [radius_of(metres, pixel_size) for metres in (NEAR_M, WIDE_M, FAR_M)]
    near, wide, far = map(at, box_means(np.concatenate([averaged, residuals]), radii))
    squares = at(box_means(textured**2, radii[1:2])[0])
    rows = [i * len(AVERAGED) + AVERAGED.index(row) for i in range(len(dates)) for row in TEXTURED]
    texture = np.sqrt(np.maximum(squares - wide[rows] ** 2, 0))
    own, count = at(shapes), len(averaged)
    whole = np.append(measured[[BLUE, GREEN, SWIR1, SWIR2]], np.log(background.residual_noise))
    parts = [
        *(own, own - background.shape[:, None], at(residuals)),
        *(near[:count] - at(averaged), near[count:], wide[:count] - at(averaged), wide[count:]),
        far[count:] if background.expected else far - background.shape[AVERAGED, None],
        np.log(texture + np.float32(0.02)),
        np.broadcast_to(whole[:, None], (len(whole), len(places))),
    ]
    return np.concatenate(parts, dtype=np.float32)


def burn_logit(
    trees: Trees,
    network: Network,
    background: Background,
    pixel_size: float,
    measured: BoolArray,
    logs: Float32Array,
) -> Float32Array:
    """Return the (y, x) log-odds that each pixel burned, NaN where it is missing."""
    logit = np.where(np.isnan(logs[0]), logs[0], np.float32(SURELY_UNBURNED))
    if (possible := burn_possible(logs, background, pixel_size)).any():
        features = spectral_features(logs, background, pixel_size, measured, possible)
        logit[possible] = pixel_logit(trees, network, features).clip(SURELY_UNBURNED, MOST_BURNED)
    return logit


def _shapes(logs: Float32Array) -> Float32Array:
    after = spectral_shape(logs[:COUNT])
    if len(logs) == COUNT:
        return after
    return np.concatenate([after, after - spectral_shape(logs[COUNT:])])


def _rise(residuals: Float32Array) -> Float32Array:
    return np.asarray(2 * residuals[SWIR2] - residuals[NIR] - residuals[SWIR1])
