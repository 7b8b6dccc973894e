"""Choosing the quality layers of a Landsat product, and masking by them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from burnframe import Float32Array
from burnframe_sensors.quality.landsat import (
    CFMASK,
    COLLECTION_1,
    COLLECTION_1_LEVEL_2,
    COLLECTION_2,
    HIGH_GAIN,
    PRE_COLLECTION,
    REASONS,
    UNSEEN,
    Flags,
    bit,
)
from burnframe_sensors.readers.landsat.names import Layer
from burnframe_sensors.readers.landsat.product import Product
from burnframe_sensors.readers.landsat.radiometry import Source


class Quality(NamedTuple):
    """A quality layer, how to read it, and the number to take where its file declares no data.

    That is 0 for a layer in which 0 is a good pixel, since cropping tools declare 0 as no data.
    """

    layer: Layer
    flags: Flags
    blank: int


def cloud_layer(product: Product) -> Quality | None:
    """Return the best of a product's layers that flag cloud."""
    bqa = COLLECTION_1 if product.metadata.collection else PRE_COLLECTION
    choices = (
        Quality(Layer("qa_pixel"), COLLECTION_2, 1),
        Quality(Layer("pixel_qa"), COLLECTION_1_LEVEL_2, 1),
        Quality(Layer("cfmask"), CFMASK, 0),
        Quality(Layer("bqa"), bqa, 1),
    )
    return next((choice for choice in choices if choice.layer in product.layers), None)


def saturation_layer(product: Product, sources: Sequence[Source]) -> Quality | None:
    """Return the layer that flags saturation in the bands that are read, and unseen ground."""
    bands = [source.layer.band for source in sources if source.layer.band]
    # TIRS, bands 10 and 11, has no flag.
    numbers = {band: n for band in bands if (n := int(band.partition("_")[0])) < 10}
    if (layer := Layer("qa_radsat")) in product.layers:
        bits = [HIGH_GAIN if band == "6_VCID_2" else bit(n - 1) for band, n in numbers.items()]
        return Quality(layer, {"saturated": bits, "fill": UNSEEN}, 0)
    if numbers and (layer := Layer("radsat_qa")) in product.layers:
        return Quality(layer, {"saturated": [bit(n) for n in numbers.values()]}, 0)
    return None


def missing_codes(
    masked: Collection[str],
    ceilings: Sequence[float],
    layers: Sequence[Quality],
    counts: Float32Array,
    *quality: Float32Array,
) -> Float32Array:
    """Return a `Missing` code for each pixel to mask and 0 for the rest, as (y, x)."""
    found = {condition: np.zeros(counts.shape[1:], bool) for condition in REASONS}
    for band, ceiling in zip(counts, ceilings, strict=True):
        found["saturated"] |= band >= ceiling
    for layer, block in zip(layers, quality, strict=True):
        numbers = np.where(np.isnan(block[0]), layer.blank, block[0]).astype(np.int32)
        for condition in layer.flags.keys() & masked:
            for mask, value in layer.flags[condition]:
                found[condition] |= numbers & mask == value
    chosen = [condition for condition in REASONS if condition in masked]
    codes = np.select([found[c] for c in chosen], [int(REASONS[c]) for c in chosen], 0)
    return codes.astype(np.float32)
