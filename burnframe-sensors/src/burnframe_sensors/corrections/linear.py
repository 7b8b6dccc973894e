"""Rescaling some bands of an image, which is what each radiometric correction comes to."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from burnframe import Float32Array, Raster


def rescale(image: Raster, lines: Mapping[str, tuple[float, float]], quantity: str) -> Raster:
    """Turn each band named in `lines` into `quantity`, by its (gain, bias). Others pass through."""
    gains, biases = np.array([lines.get(name, (1, 0)) for name in image.names], np.float32).T
    bands = [replace(b, quantity=quantity) if b.name in lines else b for b in image.bands]
    return image.map(partial(linear, gains, biases), bands=bands)


def linear(gains: Float32Array, biases: Float32Array, pixels: Float32Array) -> Float32Array:
    """Return gain × pixel + bias, with a gain and a bias for each band."""
    scaled = pixels * gains[:, None, None]
    scaled += biases[:, None, None]
    return scaled
