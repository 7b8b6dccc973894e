"""Class maps, bands and false-colour images, ready for the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from burnframe import (
    BurnframeError,
    ClassMap,
    Features,
    Grid,
    Picture,
    Raster,
    bands_for_the_eye,
    listing,
)
from burnframe_validate.report.colours import Ramp, composites, paletted, ramped
from burnframe_validate.report.frame import Frame, Outline

# The longest side in pixels of the main map, and of any other picture.
LARGE = 1300
SMALL = 520
MOST_PANELS = 8  # bands pictured of one raster
FALSE_COLOURS = (("swir2", "nir", "red"), ("swir1", "nir", "red"))


@dataclass(frozen=True)
class Map:
    """A painted image, with all that a reader needs to make sense of it."""

    kind: ClassVar[str] = "map"

    title: str
    source: str
    frame: Frame
    gaps: bool
    caption: str = ""
    legend: Sequence[tuple[str, str]] = ()
    ramp: Ramp | None = None
    outlines: Sequence[Outline] = ()
    beneath: Sequence[str] = ()  # images under it, the lowest first

    def under(self, overlays: Mapping[str, Features]) -> "Map":
        """Draw features on top. The caption names any that cannot be placed."""
        outlines, caption = list(self.outlines), self.caption
        for label, features in overlays.items():
            try:
                outlines.append(self.frame.outline(label, features))
            except BurnframeError as error:
                caption += f" Not drawn: {label}, as {error.cause}."
        return replace(self, outlines=[o for o in outlines if o.shapes], caption=caption)


def draw_picture(picture: Picture, frame: Frame | None = None) -> Map:
    """Draw a class map, three bands as red, green and blue, or else the first band."""
    image, frame = picture.image, frame or Frame.around(picture.image.grid, SMALL)
    if isinstance(image, ClassMap):
        codes = frame.pixels(image.codes)[0]
        legend = [(name, image.colours[code]) for code, name in image.legend.items()]
        gaps = not np.isin(codes, list(image.legend)).all()
        drawn = Map("", paletted(codes, dict(image.colours)), frame, gaps, legend=legend)
    elif len(image.bands) == 3 and image.bands[0].quantity != "cbi":
        pixels = frame.pixels(image)
        drawn = Map(
            "",
            composites([pixels], lossy=True)[0],
            frame,
            bool(np.isnan(pixels).any()),
            colour_key(image),
        )
    else:
        drawn = _panels(image.select(0), frame)[0]
        drawn = replace(drawn, caption=f"The band {drawn.title}." if image.bands[1:] else "")
    drawn = replace(
        drawn, title=picture.title, caption=f"{picture.caption} {drawn.caption}".strip()
    )
    overlay = picture.overlay
    return drawn if overlay is None else drawn.under({overlay.source: overlay})


def draw_bands(image: Raster) -> list[Map]:
    """Draw each band with its colour bar; of many bands, an even choice."""
    chosen = np.unique(np.linspace(0, len(image.bands) - 1, MOST_PANELS).round().astype(int))
    return _panels(image.select(*chosen.tolist()), Frame.around(image.grid, SMALL))


def draw_scenes(scenes: Mapping[str, Raster], grid: Grid, most: int = SMALL) -> list[Map]:
    """Draw titled scenes over the ground of a grid, with one stretch where they are alike."""
    shown = {title: for_the_eye(scene) for title, scene in scenes.items()}
    alike: dict[object, list[str]] = {}
    for title, image in shown.items():
        # Radiance and reflectance cannot share a stretch; reflectances of any level can.
        kinds = tuple((b.name, (b.quantity or "").removeprefix("toa-")) for b in image.bands)
        alike.setdefault(kinds, []).append(title)
    drawn = {}
    for titles in alike.values():
        images = [shown[title] for title in titles]
        frames = [Frame.around(grid if i.grid.crs and grid.crs else i.grid, most) for i in images]
        pixels = [frame.pixels(image) for frame, image in zip(frames, images, strict=True)]
        sources = composites([np.broadcast_to(p, (3, *p.shape[1:])) for p in pixels], lossy=True)
        for i, title in enumerate(titles):
            time = images[i].scene.time
            caption = colour_key(images[i]) if title == titles[-1] else ""
            caption += " Both have one stretch." if caption and titles[1:] else ""
            dated = f"{title}, {time:%Y-%m-%d}" if time else title
            drawn[title] = Map(dated, sources[i], frames[i], False, caption)
    return [drawn[title] for title in scenes]


def for_the_eye(image: Raster) -> Raster:
    """Choose three bands that show a burn, or else the first band."""
    return image.select(*bands_for_the_eye(image.bands))


def colour_key(image: Raster) -> str:
    if len(image.bands) == 1:
        return f"The band {image.names[0]}, in grey."
    hint = ": plants are green and burns red-brown" if image.names in FALSE_COLOURS else ""
    return f"False colour ({listing(image.names)}){hint}."


def _panels(image: Raster, frame: Frame) -> list[Map]:
    panels = []
    for band, values in zip(image.bands, frame.pixels(image), strict=True):
        source, ramp = ramped(values, band)
        panels.append(Map(band.name, source, frame, bool(np.isnan(values).any()), ramp=ramp))
    return panels
