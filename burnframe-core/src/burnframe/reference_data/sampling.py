"""Reading an image at plots, and splitting the plots."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from burnframe.arrays import BoolArray, Float32Array, Float64Array, IntArray
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.values.bands import Missing
from burnframe.values.class_names import refuse_misspelt
from burnframe.values.features import Features
from burnframe.values.legends import legend_for
from burnframe.values.raster import Raster


@dataclass(frozen=True, eq=False)
class Samples:
    """The valid pixels under labelled points or polygons.

    Attributes:
        x: (n, bands) values.
        y: (n,) class codes.
        bands: The name of each column of `x`.
        legend: The name of each code.
        owners: (n,) the index of the feature that each pixel is under.
    """

    x: Float64Array
    y: IntArray
    bands: tuple[str, ...]
    legend: Mapping[int, str]
    owners: IntArray

    @classmethod
    def of(cls, image: Raster, features: Features, column: str = "class") -> Samples:
        """Sample an image. Features that give no pixel are named and left out."""
        labels = features.labels(column)
        refuse_misspelt(labels, features.names, features.source)
        values, owners = pixels_under(image, features, labels != "")
        found = labels[owners]
        if lost := sorted(set(labels) - set(found) - {""}):
            raise BurnframeError(
                f"in {features.source}, no {listing(lost)} feature lies on a valid pixel",
                "Add some on clear ground inside the image and any --aoi, or remove the class.",
            )
        legend = legend_for(found)
        codes = {name: code for code, name in legend.items()}
        y = np.array([codes[name] for name in found], np.intp)
        return cls(values.astype(np.float64), y, image.names, legend, owners)


def pixels_under(
    image: Raster, features: Features, labelled: ArrayLike = True
) -> tuple[Float32Array, IntArray]:
    """Return the (n, bands) valid pixels under features, and the feature that each is under.

    A feature that is not labelled, is outside the image or is on missing data gets a warning.
    """
    owners, rows, cols = features.pixels(image.grid)
    values = image.at(rows, cols)
    valid = ~np.isnan(values).any(axis=1)
    everyone = np.arange(len(features))
    known = np.broadcast_to(np.asarray(labelled, bool), len(features))
    inside = np.isin(everyone, owners)
    hidden = known & inside & ~np.isin(everyone, owners[valid])
    codes = image.missing().at(rows[hidden[owners]], cols[hidden[owners]])
    reasons = listing([Missing(int(code)).label for code in np.unique(codes)])
    for why, which in {
        "with no value": ~known,
        "outside the image": known & ~inside,
        f"on missing data ({reasons})": hidden,
    }.items():
        if which.any():
            names = listing(features.take(which).names, 30)
            Findings.current().warn(f"Left out {which.sum()} of {features.source} {why}: {names}.")
    keep = valid & known[owners]
    if not keep.any():
        raise BurnframeError(
            f"none of {features.source} has a value and lies on a valid pixel",
            "Check its columns, and that the image is not masked or empty there.",
        )
    return values[keep], owners[keep]


def window_means(image: Raster, plots: Features, size: int = 2) -> Float64Array:
    """Return (plots, bands) means of the size × size pixels nearest to each plot's centre.

    A mean is NaN if any of its pixels is missing or off the image.
    """
    plots.pixels(image.grid)  # refuses plots that are all outside
    centres = shapely.bounds(shapely.centroid(plots.in_pixels(image.grid)))
    down, across = np.indices((size, size)).reshape(2, -1) - (size - 1) / 2
    values = image.at((centres[:, 1, None] + down).ravel(), (centres[:, 0, None] + across).ravel())
    return np.asarray(values.reshape(len(plots), size**2, -1).mean(axis=1, dtype=np.float64))


def stratified_split(labels: ArrayLike, share: float, seed: int = 0) -> BoolArray:
    """Mark a random `share` of each class for training, with one or more on either side."""
    labels = np.asarray(labels)
    rng = np.random.default_rng(seed)
    training = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        members = rng.permutation(np.flatnonzero(labels == label))
        count = np.clip(round(share * len(members)), 1, max(len(members) - 1, 1))
        training[members[:count]] = True
    return training
