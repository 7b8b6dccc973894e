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
    """Training data: the valid pixels under labelled points or polygons.

    Parameters
    ----------
    x : ndarray of float64, shape (n, bands)
        The pixels' values, in the image's units. None is NaN.
    y : ndarray of int, shape (n,)
        Their class codes.
    bands : tuple of str
        The name of each column of `x`.
    legend : mapping of int to str
        The name of each code.
    owners : ndarray of int, shape (n,)
        The index of the feature that each pixel is under. Group by it when you cross-validate.
    """

    x: Float64Array
    y: IntArray
    bands: tuple[str, ...]
    legend: Mapping[int, str]
    owners: IntArray

    @classmethod
    def of(cls, image: Raster, features: Features, column: str = "class") -> Samples:
        """Sample an image under labelled features.

        Parameters
        ----------
        image : Raster
            The predictors. A pixel that is missing in any band is left out.
        features : Features
            In any CRS. Those that give no pixel are named in a warning and left out; a class that
            is left with none is an error.
        column : str, default "class"
            The column of class names.
        """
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
    """Extract the pixels under points or polygons that are valid in every band.

    A feature that is not labelled, is outside the image or is on missing data gets a warning. If
    none is left, that is an error.

    Parameters
    ----------
    image : Raster
        The bands to read.
    features : Features
        In any CRS.
    labelled : array_like of bool, shape (features,), optional
        Which of them have a value to go with their pixels; by default, all.

    Returns
    -------
    values : ndarray of float32, shape (n, bands)
        In the image's units, with no NaN.
    owners : ndarray of int, shape (n,)
        The index of the feature that each pixel is under.

    Examples
    --------
    >>> image = Raster.from_array([[1, 2], [3, 4]], ["nir"])
    >>> values, owners = pixels_under(image, Features([shapely.box(0, 1, 2, 2)], None))
    >>> values.tolist(), owners.tolist()
    ([[3.0], [4.0]], [0, 0])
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
    """Average the pixels nearest to each plot's centre, to allow for error in its position.

    Parameters
    ----------
    image : Raster
        The bands to read.
    plots : Features
        In any CRS. A polygon stands for its centroid.
    size : int, default 2
        The side of the square window, in pixels.

    Returns
    -------
    ndarray of float64, shape (plots, bands)
        NaN if any pixel of the window is missing or off the image.
    """
    plots.pixels(image.grid)  # refuses plots that are all outside
    centres = shapely.bounds(shapely.centroid(plots.in_pixels(image.grid)))
    down, across = np.indices((size, size)).reshape(2, -1) - (size - 1) / 2
    values = image.at((centres[:, 1, None] + down).ravel(), (centres[:, 0, None] + across).ravel())
    return np.asarray(values.reshape(len(plots), size**2, -1).mean(axis=1, dtype=np.float64))


def stratified_split(labels: ArrayLike, share: float, seed: int = 0) -> BoolArray:
    """Choose a random share of each class for training.

    Parameters
    ----------
    labels : array_like, shape (n,)
        The class of each plot.
    share : float
        The part to train on, from 0 to 1. Each class keeps a plot on either side, except that a
        class of one goes to training.
    seed : int, default 0
        The same seed gives the same split.

    Returns
    -------
    ndarray of bool, shape (n,)
        True for training, False for validation.

    Examples
    --------
    >>> training = stratified_split(["low"] * 6 + ["high"] * 2, 0.5)
    >>> int(training[:6].sum()), int(training[6:].sum())
    (3, 1)
    """
    labels = np.asarray(labels)
    rng = np.random.default_rng(seed)
    training = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        members = rng.permutation(np.flatnonzero(labels == label))
        count = np.clip(round(share * len(members)), 1, max(len(members) - 1, 1))
        training[members[:count]] = True
    return training
