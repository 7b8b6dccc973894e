"""Boosted trees and neural networks as plain arrays.

Each takes (features, n) values and gives n log-odds. scikit-learn fits them, but can store what it
fits only as a pickle, which runs code when it is opened and is tied to one version.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from burnframe import Float32Array, Float64Array

PIXELS_AT_ONCE = 8_192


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
        starts = range(0, features.shape[1], PIXELS_AT_ONCE)
        first = np.arange(0, self.value.size, self.value.shape[1])[:, None]
        leaves = (self._leaves(features[:, start : start + PIXELS_AT_ONCE]) for start in starts)
        sums = [self.value.take(first + found).sum(axis=0, dtype=np.float64) for found in leaves]
        return np.concatenate([[], *sums], dtype=np.float32)

    def _leaves(self, features: Float32Array) -> NDArray[np.uint8]:
        """Return the (trees, n) leaf that each pixel reaches.

        Every test is made for every pixel, which costs less than choosing. A node holds its pixels
        as bits, so one operation passes many down from all trees at once.
        """
        (count, width), n = self.feature.shape, features.shape[1]
        above = np.zeros((count, width, -(-n // 8)), np.uint8)
        for index, values in enumerate(features):
            tests = self.feature == index
            above[tests] = np.packbits(values > self.value[tests][:, None], axis=1)
        reached = np.zeros_like(above)
        reached[:, 0] = 0xFF
        for node in range(width):
            trees = np.flatnonzero(self.feature[:, node] >= 0)
            here = reached[trees, node]
            right = here & above[trees, node]
            reached[trees, self.right[trees, node]] = right
            reached[trees, self.left[trees, node]] = here ^ right
        reached[self.feature >= 0] = 0
        leaves = np.zeros((count, n), np.uint8)
        for bit in reversed(range((width - 1).bit_length())):
            plane = np.bitwise_or.reduce(reached[:, np.arange(width) >> bit & 1 == 1], axis=1)
            leaves += leaves + np.unpackbits(plane, axis=1, count=n)
        return leaves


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
