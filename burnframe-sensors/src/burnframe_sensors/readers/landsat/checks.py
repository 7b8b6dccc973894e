"""Noticing files that are not what their names and the MTL say.

Only the middle of a scene is looked at, so that a small area of interest stays quick to read.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from burnframe import BurnframeError, Findings, Float32Array, Raster, listing
from burnframe_sensors.readers.landsat.radiometry import Source

PROBE = 128
# Correction can take dark water a little below 0, but not most bands this far.
LOWEST_REFLECTANCE = -0.05
# Every pixel of QA_PIXEL is fill, bit 0, or has some snow confidence, in bits 12 and 13.
QA_PIXEL_STATES = 1 | 3 << 12


def require_counts(counts: Raster, sources: Sequence[Source], path: Path) -> None:
    """Refuse reflective bands that were scaled already, or are of another level than named."""
    probed = zip(sources, middle(counts), strict=True)
    bands = [(s, values) for s, values in probed if s.band.reflective and values.size]
    scaled = [s.band.name for s, v in bands if (v % 1).any() and np.median(v) < 1]
    negative = [
        s.band.name
        for s, v in bands
        if np.median(v) * s.line.gain + s.line.bias < LOWEST_REFLECTANCE
    ]
    if wrong := scaled or (negative if 2 * len(negative) > len(bands) else None):
        raise BurnframeError(
            f"in {path}, the numbers in {listing(wrong)} are not the counts that the MTL "
            "describes: they were scaled already, or are of another level",
            "Use the bands with the names that USGS gave them, or describe these, with their "
            "scale and quantity, in a scene file.",
        )


def doubt_qa_pixel(layer: Raster) -> None:
    [numbers] = middle(layer)
    if (numbers.astype(np.int32) & QA_PIXEL_STATES == 0).any():
        Findings.current().warn(
            "QA_PIXEL holds numbers that Collection 2 does not use, so cloud may be masked "
            "wrongly. Use the file as USGS delivered it; crop it by nearest neighbour only."
        )


def middle(image: Raster) -> list[Float32Array]:
    """Return each band's valid values in a window at the centre."""
    rows, cols = (slice(max(n - PROBE, 0) // 2, min((n + PROBE) // 2, n)) for n in image.grid.shape)
    return [band[np.isfinite(band)] for band in image.window(rows, cols).read()]
