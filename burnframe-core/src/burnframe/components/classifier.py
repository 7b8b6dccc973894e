"""The classifier: a scikit-learn style model from samples, and the map that it gives."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from burnframe.arrays import Float32Array, Float64Array
from burnframe.components.base import Component, any_signature
from burnframe.reference_data.sampling import Samples
from burnframe.values.bands import Band
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features
from burnframe.values.raster import Raster


class Classified(NamedTuple):
    """The map, the probability of each class, and the classifier, for steps that fit it again.

    Attributes
    ----------
    classes : ClassMap
        The likeliest class; no data where any band of the image is missing.
    probability : Raster
        A band for each class, 0-1, and NaN there.
    method : Classifier
        The classifier with its options, not the fitted model.
    """

    classes: ClassMap
    probability: Raster
    method: Classifier


class Classifier(Component):
    """Learns classes from points or polygons. Write `fit`.

    Examples
    --------
    >>> import shapely
    >>> class Brighter:
    ...     def __init__(self, limit):
    ...         self.limit = limit
    ...
    ...     def predict(self, x):
    ...         return np.where(x[:, 0] > self.limit, 0, 1)
    >>> class Halfway(Classifier):
    ...     def fit(self, samples):
    ...         return Brighter(samples.x.mean())
    >>> image = Raster.from_array([[0.4, 0.1, 0.15, np.nan]], ["nir"])
    >>> points = shapely.points([0.5, 1.5], 0.5)
    >>> training = Features(points, None, {"class": ["unburned", "burned"]})
    >>> Halfway()(image, training).classes.read().tolist()
    [[0, 1, 1, 255]]
    """

    kind: ClassVar[str] = "classifier"

    column: str = "class"
    """The column that holds the class."""

    def fit(self, samples: Samples) -> Any:
        """Return a model of `samples.y` from `samples.x`.

        Parameters
        ----------
        samples : Samples
            `x` is (n, bands) in the image's units with no NaN, and `y` is (n,) class codes.

        Returns
        -------
        object
            It needs `predict`, from (n, bands) to (n,) codes, or better `predict_proba`, with a
            column for each code in rising order.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a fit method")

    def class_shares(self, samples: Samples) -> Float64Array:
        """Return the prior of each class that the model's probabilities hold, by rising code.

        It is the class's share of the samples. Override this if the model weighs them otherwise.

        Parameters
        ----------
        samples : Samples
            Those given to `fit`.

        Returns
        -------
        ndarray, shape (classes,)
            Shares that sum to 1.
        """
        return np.asarray(np.unique(samples.y, return_counts=True)[1] / len(samples.y))

    @staticmethod
    def likeliest(probability: Raster, legend: Mapping[int, str]) -> ClassMap:
        """Map the likeliest class, from a band of probability for each entry of the legend.

        Parameters
        ----------
        probability : Raster
            Bands in the legend's order. The first of equals wins, and NaN becomes no data.
        legend : mapping of int to str
            The name of each code.
        """
        codes = np.array(list(legend), np.float32)
        return ClassMap(probability.map(partial(_likeliest, codes), bands=["class"]), legend)

    @any_signature
    def __call__(self, image: Raster, training: Features) -> Classified:
        """Fit a model to the pixels under the training features, and map the image with it.

        Parameters
        ----------
        image : Raster
            Every band is a predictor.
        training : Features
            Points or polygons with a class in `column`.
        """
        samples = Samples.of(image, training, self.column)
        model = self.fit(samples)
        codes = np.array(list(samples.legend), np.float32)
        bands = [Band(name, quantity="probability") for name in samples.legend.values()]
        probability = image.map(partial(_probabilities, model, codes), bands=bands).cached()
        return Classified(self.likeliest(probability, samples.legend), probability, self)


def _probabilities(model: Any, codes: Float32Array, block: Float32Array) -> Float32Array:
    pixels = block.reshape(len(block), -1)
    valid = ~np.isnan(pixels).any(axis=0)
    result = np.full((len(codes), pixels.shape[1]), np.nan, np.float32)
    if valid.any():
        x = pixels.compress(valid, axis=1).T.astype(np.float64)
        soft = hasattr(model, "predict_proba")
        found = model.predict_proba(x).T if soft else model.predict(x) == codes[:, None]
        for layer, values in zip(result, found, strict=True):
            layer[valid] = values
    return result.reshape(-1, *block.shape[1:])


def _likeliest(codes: Float32Array, probability: Float32Array) -> Float32Array:
    # Several times as fast as argmax along the first axis. The first of equals wins.
    best, found = probability[0], probability[0] * 0 + codes[0]
    for code, band in zip(codes[1:], probability[1:], strict=True):
        best, found = np.maximum(best, band), np.where(band > best, code, found)
    return np.asarray(found)
