"""Masking an image by a quality band that came among its bands."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from burnframe import BurnframeError, Findings, Float32Array, Instrument, Raster, Scene, listing
from burnframe_sensors.quality import landsat, sentinel2
from burnframe_sensors.quality.landsat import Flags, bit, code

USUAL = ("saturated", "cloud", "cirrus", "shadow", "snow")
# As the tags of an HLS Fmask file give them. Bit 2 is the ground beside cloud or shadow.
HLS_FMASK: Flags = {
    "fill": [code(255)],
    "cirrus": [bit(0)],
    "cloud": [bit(1), bit(2)],
    "shadow": [bit(3)],
    "snow": [bit(4)],
    "water": [bit(5)],
}
QA60: Flags = {"cloud": [bit(10)], "cirrus": [bit(11)]}
# Each band's flags, and the number to take where its file declares no data.
BITS = {
    "qa_pixel": (landsat.COLLECTION_2, 1),
    "pixel_qa": (landsat.COLLECTION_1_LEVEL_2, 1),
    "cfmask": (landsat.CFMASK, 0),
    "fmask": (HLS_FMASK, 0),
    "qa60": (QA60, 0),
}


def instrument_of(scene: Scene) -> type[Instrument] | None:
    with suppress(BurnframeError):
        return scene.instrument
    return None


def screen(image: Raster, quality: Raster, mask: Collection[str] | None) -> Raster:
    """Mask the fill and the chosen conditions that a one-band raster flags, and say so."""
    (name,) = quality.names
    mask = USUAL if mask is None else tuple(mask)
    if unknown := [condition for condition in mask if condition not in sentinel2.SCL]:
        raise BurnframeError(
            f"the option mask has {listing(unknown)}",
            f"Choose from {listing(list(sentinel2.SCL))}.",
        )
    if name == "scl":
        codes = partial(sentinel2.scl_codes, mask, image.names)
        missing = image.map(codes, quality, bands=["missing"])
    else:
        flags, blank = BITS.get(name) or (_saturation(image), 0)
        missing = quality.map(partial(_codes, ("fill", *mask), flags, blank), bands=["missing"])
    masked = [c for c in ("fill", *mask) if name == "scl" or c in flags]
    Findings.current().note(f"Masked {listing(masked) or 'nothing'} by the quality band {name}.")
    # QA60 is coarse, has no shadow and is empty for two years, so mask-clouds still has work.
    screened = image.scene.screened or ("cloud" in masked and name != "qa60")
    return replace(image.mask(missing), scene=replace(image.scene, screened=screened))


def _saturation(image: Raster) -> Flags:
    """Return the flags of QA_RADSAT, which has a bit for each of Landsat's bands 1 to 9."""
    instrument = instrument_of(image.scene)
    ids = [c.id for c in instrument.channels if c.name in image.names] if instrument else []
    bits = [bit(int(band[1]) - 1) for band in ids if re.fullmatch(r"B\d", band)]
    return {"fill": landsat.UNSEEN, "saturated": bits}


def _codes(masked: Collection[str], flags: Flags, blank: int, block: Float32Array) -> Float32Array:
    numbers = np.where(np.isnan(block[0]), blank, block[0]).astype(np.int32)
    codes = np.zeros(numbers.shape, np.float32)
    for condition, reason in reversed(landsat.REASONS.items()):
        for bits, value in flags.get(condition, ()) if condition in masked else ():
            codes[numbers & bits == value] = reason
    return codes
