"""Boosted trees and neural networks as plain arrays.

Each takes (features, n) values and gives n log-odds. scikit-learn fits them, but can store what it
fits only as a pickle, which runs code when it is opened and is tied to one version.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from burnframe import Float32Array, Float64Array


class Trees(NamedTuple):
    """Boosted trees, as arrays of (trees, nodes). A node's children come after it.

    Attributes
    ----------
    feature : ndarray of int16
        The feature that a node tests, or -1 at a leaf.
    value : ndarray of float32
        The threshold above which to go right; at a leaf, what it adds to the log-odds.
    left, right : ndarray of uint8
        The children of each node.
    """

    feature: NDArray[np.int16]
    value: Float32Array
    left: NDArray[np.uint8]
    right: NDArray[np.uint8]

    def __call__(self, features: Float32Array) -> Float32Array:
        total = np.zeros(features.shape[1], np.float32)
        for tree, values in enumerate(self.value):
            total += values.take(self._leaves(tree, 0, features))
        return total

    def _leaves(self, tree: int, node: int, features: Float32Array) -> NDArray[np.uint8] | np.uint8:
        # Both branches are taken for every pixel: whole arrays of bytes cost less than choosing.
        if (feature := self.feature[tree, node]) < 0:
            return np.uint8(node)
        left = self._leaves(tree, self.left[tree, node], features)
        right = self._leaves(tree, self.right[tree, node], features)
        return np.asarray(
            left + (features[feature] > self.value[tree, node]).view(np.uint8) * (right - left)
        )


class Network(NamedTuple):
    """Layers of (outputs, inputs + 1) weights, the last column a bias, with ReLU between them.

    With one layer it is a logistic regression.
    """

    layers: tuple[Float32Array, ...]

    def __call__(self, features: Float32Array | Float64Array) -> Float32Array:
        # In double precision, since the rounding of a product can depend on the size of a block.
        values = features.astype(np.float64)
        for depth, layer in enumerate(self.layers):
            values = layer[:, :-1] @ (np.maximum(values, 0, out=values) if depth else values)
            values += layer[:, -1:]
        return np.asarray(values[0].astype(np.float32))


def expit(logit: Float32Array) -> Float32Array:
    """Turn log-odds into a probability."""
    return np.asarray(1 / (1 + np.exp(-logit.clip(-30, 30))))
