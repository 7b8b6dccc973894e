"""From pixel values to colours, and from colours to images that a page can hold."""

import base64
import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from PIL import Image

from burnframe import Band, Float32Array

CLEAR = 255  # the index in a palette of a transparent pixel
SHARES = ("fraction", "probability")
# An estimate of CBI and the ends of its interval are drawn on one scale, so that they compare.
CBI = "cbi"
CBI_RANGE = (0.0, 3.0)
UNITS = {"temperature": "K", "brightness-temperature": "K", "radiance": "W/(m² sr µm)"}


class Ramp(NamedTuple):
    """A colour bar: its image, and the text at its ends and middle."""

    source: str
    low: str
    high: str
    unit: str


def embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def limits(values: Float32Array) -> tuple[float, float]:
    """Return the 1st and 99th percentiles, or a wider range where those are equal."""
    known = values[np.isfinite(values)]
    if not known.size:
        return 0.0, 1.0
    for ends in ((1, 99), (0, 100)):
        low, high = np.percentile(known.astype(np.float64), ends).tolist()
        if low < high:
            return low, high
    return low, low + max(abs(low), 1)


def paletted(codes: Float32Array, colours: dict[int, str]) -> str:
    """Paint (y, x) codes. Missing pixels, and codes with no colour, are transparent."""
    indices = np.where(np.isin(codes, list(colours)), codes, CLEAR).astype(np.uint8)
    image = Image.fromarray(indices)
    image.putpalette(b"".join(bytes.fromhex(colours.get(c, "#ffffff")[1:7]) for c in range(256)))
    image.info["transparency"] = CLEAR
    return _encoded(image)


def ramped(values: Float32Array, band: Band, among: Float32Array | None = None) -> tuple[str, Ramp]:
    """Paint one (y, x) band, and describe its colour bar, which spans `among` if that is given."""
    among = values if among is None else among
    low, high = limits(among)
    if band.quantity in SHARES and low > -0.2 and high < 1.2:
        low, high = 0.0, 1.0
    unit = UNITS.get(band.quantity or "", band.quantity or "")
    palette = "inferno" if unit == "K" else "viridis"
    if band.quantity == CBI:
        (low, high), palette, unit = CBI_RANGE, "YlOrRd", "CBI"
    table = colormaps[palette](np.linspace(0, 1, CLEAR))
    colours = {code: to_hex(colour) for code, colour in enumerate(table)}
    codes = np.round(np.clip((values - low) / (high - low), 0, 1) * (CLEAR - 1))
    digits = max(0, 1 - int(np.floor(np.log10(high - low))))
    ramp = Ramp(
        paletted(np.arange(CLEAR, dtype=np.float32)[None], colours),
        f"{'≤ ' if (among < low).any() else ''}{low:,.{digits}f}",
        f"{'≥ ' if (among > high).any() else ''}{high:,.{digits}f}",
        unit,
    )
    return paletted(codes, colours), ramp


def composites(images: Sequence[Float32Array]) -> list[str]:
    """Paint (3, y, x) images as red, green and blue, with one stretch for them all."""
    together = np.concatenate([image.reshape(3, -1) for image in images], axis=1)
    low, high = np.array([limits(band) for band in together]).T[:, :, None, None]
    # Where black is near, start from it: the bands then keep their natural balance.
    low = np.where((low > 0) & (low < high / 2), 0, low)
    painted = []
    for image in images:
        rgb = np.clip(np.nan_to_num((image - low) / (high - low)), 0, 1)
        rgba = np.dstack([*rgb, ~np.isnan(image).any(axis=0)])
        painted.append(_encoded(Image.fromarray(np.round(255 * rgba).astype(np.uint8))))
    return painted


def _encoded(image: Image.Image) -> str:
    file = io.BytesIO()
    image.save(file, "png", compress_level=3)
    return embedded(file.getvalue())
