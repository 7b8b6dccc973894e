"""Rows of small pictures, such as one for each year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from burnframe import Strip
from burnframe_validate.report.colours import Ramp, composites, ramped
from burnframe_validate.report.frame import Frame
from burnframe_validate.report.maps import colour_key, for_the_eye

THUMBNAIL = 160  # its longest side in pixels


@dataclass(frozen=True)
class Thumbnails:
    """Painted images, each after its label."""

    kind: ClassVar[str] = "strip"

    title: str
    panels: Sequence[tuple[str, str]]
    aspect: float
    ramp: Ramp | None
    caption: str


def draw_strip(strip: Strip) -> Thumbnails:
    first, *rest = images = [for_the_eye(image) for image in strip.images.values()]
    frame = Frame.around(first.grid, THUMBNAIL)
    pixels = frame.pixels(first.stack(*rest)).reshape(len(images), -1, *frame.grid.shape)
    caption, ramp = strip.caption, None
    if len(first.bands) == 3:
        sources, caption = composites(list(pixels)), f"{caption} {colour_key(first)}".strip()
    else:
        painted = [ramped(values, first.bands[0], pixels) for values in pixels[:, 0]]
        sources, ramp = [source for source, _ in painted], painted[0][1]
    if np.isnan(pixels).any():
        caption += " Hatched ground was not seen."
    panels = list(zip(strip.images, sources, strict=True))
    return Thumbnails(strip.title, panels, frame.aspect, ramp, caption)
