"""From pixel values to colours, and from colours to images that a page can hold."""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba_array
from PIL import Image

from burnframe import Band, Float32Array, colour_composites, colour_scale

CLEAR = 255  # the index in a palette of a transparent pixel
# Imagery with more pixels than this is stored as JPEG, whose gaps are then of the grey below.
LOSSLESS, GREY = 40_000, 0.9


class Ramp(NamedTuple):
    """A colour bar: its image, the text at its ends and middle, and the value of each colour."""

    source: str
    low: str
    high: str
    unit: str
    values: Mapping[str, str]


def embedded(content: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def paletted(codes: Float32Array, colours: Mapping[int, str]) -> str:
    """Paint (y, x) codes. Missing pixels, and codes with no colour, are transparent."""
    table = np.full(256, CLEAR, np.uint8)
    table[list(colours)] = list(colours)
    image = Image.fromarray(table[np.nan_to_num(codes, nan=CLEAR).clip(0, CLEAR).astype(np.uint8)])
    image.putpalette(b"".join(bytes.fromhex(colours.get(c, "#ffffff")[1:7]) for c in range(256)))
    image.info["transparency"] = CLEAR
    return _encoded(image)


def ramped(values: Float32Array, band: Band, among: Float32Array | None = None) -> tuple[str, Ramp]:
    """Paint one (y, x) band, and describe its colour bar, which spans `among` if that is given."""
    among = values if among is None else among
    low, high, palette, unit = colour_scale(among, band)
    table = np.round(255 * to_rgba_array(colormaps[palette](np.linspace(0, 1, CLEAR)))).astype(
        np.uint8
    )
    colours = {code: f"#{bytes(colour[:3]).hex()}" for code, colour in enumerate(table)}
    codes = np.round(np.clip((values - low) / (high - low), 0, 1) * (CLEAR - 1))
    digits, comma = max(0, 1 - int(np.floor(np.log10(high - low)))), "," * (unit != "year")
    under, over = "≤ " * bool((among < low).any()), "≥ " * bool((among > high).any())
    steps = [f"{v:{comma}.{digits + (high - low < 100)}f}" for v in np.linspace(low, high, CLEAR)]
    steps[0], steps[-1] = under + steps[0], over + steps[-1]
    ramp = Ramp(
        paletted(np.arange(CLEAR, dtype=np.float32)[None], colours),
        f"{under}{low:{comma}.{digits}f}",
        f"{over}{high:{comma}.{digits}f}",
        unit,
        dict(zip(colours.values(), steps, strict=True)),
    )
    return paletted(codes, colours), ramp


def composites(images: Sequence[Float32Array], lossy: bool = False) -> list[str]:
    """Paint (3, y, x) images as red, green and blue, with one stretch for them all."""
    painted = []
    for rgba in colour_composites(images):
        if lossy and rgba[..., 0].size > LOSSLESS:
            rgb, file = np.where(rgba[..., 3:] > 0, rgba[..., :3], GREY), io.BytesIO()
            Image.fromarray(np.round(255 * rgb).astype(np.uint8)).save(
                file, "jpeg", quality=90, subsampling=0
            )
            painted.append(embedded(file.getvalue(), "jpeg"))
        else:
            painted.append(_encoded(Image.fromarray(np.round(255 * rgba).astype(np.uint8))))
    return painted


def _encoded(image: Image.Image) -> str:
    file = io.BytesIO()
    image.save(file, "png", compress_level=3)
    return embedded(file.getvalue())
