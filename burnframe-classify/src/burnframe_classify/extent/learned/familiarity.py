"""Noticing images that are unlike those from which the model learned."""

from collections.abc import Iterator

import numpy as np

from burnframe import BoolArray, Float32Array, Float64Array
from burnframe_classify.extent.learned.model import Model
from burnframe_classify.extent.log_reflectance import BANDS, SWIR2

PIXEL_SIZES_M = (7, 90)


def strangeness(
    spectrum: Float64Array, covariance: Float64Array, logs: Float32Array, measured: BoolArray
) -> float:
    """Return the median Mahalanobis distance of (6, n) log reflectances from the usual spectrum.

    Only the `measured` bands count, and the distance is per band: about 1 on usual ground.
    """
    apart = (logs - spectrum[:, None])[measured]
    squares = apart * np.linalg.solve(covariance[np.ix_(measured, measured)], apart)
    return float(np.sqrt(np.median(squares.mean(axis=0))))


def doubts(
    model: Model, sample: Float32Array, measured: BoolArray, pixel_size: float
) -> Iterator[str]:
    """Yield a warning for each way in which a (bands, n) sample is unlike the training images."""
    dates = np.split(sample, len(sample) // len(BANDS))
    for name, logs in zip(("post", "pre"), dates, strict=False):
        if strangeness(model.spectrum, model.covariance, logs, measured) > model.strange:
            yield (
                f"The {name}-fire image is unlike any that the model learned from, so the map may "
                "be wrong. Check the order, scale and offset of its bands, and look for haze, "
                "snow or water."
            )
    if not PIXEL_SIZES_M[0] <= pixel_size <= PIXEL_SIZES_M[1]:
        yield (
            f"The pixels are {pixel_size:.3g} m wide, and the model learned from pixels of 10 to "
            "60 m, so the map may be wrong. Check it against the images."
        )
    if not measured[SWIR2]:
        yield (
            "With no swir2 band, a burn is hard to tell from other change, and may be missed or "
            "mapped where there is none. Check the map against the images."
        )
