"""The main map: a plain picture over the imagery, and the layers of the one to explore."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from burnframe import LON_LAT, ClassMap, Float32Array, Missing, Picture, Raster
from burnframe_validate.report.colours import paletted, ramped
from burnframe_validate.report.frame import Frame
from burnframe_validate.report.maps import Map

# The bands of outputs that become layers, and their titles.
LAYERS = {
    ("probability", "probability"): "Chance of a burn",
    ("cbi", "cbi"): "Composite Burn Index",
    ("dnbr", "dnbr"): "dNBR",
    ("burn_date", "burn_date"): "Year of the burn",
    ("recovery", "y2r"): "Years to recovery",
    ("cover", "cover"): "Vegetation cover",
}
# Each reason has a colour and a pattern, so that neither is needed alone: a name, the colour, and
# the steps down and across of its stripes. None is solid.
REASONS: dict[Missing, tuple[str, str, tuple[int, int] | None]] = {
    Missing.FILL: ("no data", "#e6e6e6", None),
    Missing.CLOUD: ("cloud", "#ffffff", (1, 1)),
    Missing.SHADOW: ("cloud shadow", "#8e8ea8", (1, -1)),
    Missing.WATER: ("water", "#3d8fd1", None),
    Missing.SNOW: ("snow", "#b3f0ff", (1, 0)),
    Missing.SATURATED: ("too bright to measure", "#ff66cc", (0, 1)),
    Missing.NO_MODEL: ("no model fits", "#9467bd", (1, 1)),
    Missing.TERRAIN: ("terrain shadow", "#555555", (1, 0)),
    Missing.MASKED: ("masked", "#c7b299", (0, 1)),
}
STRIPES = 100  # added to a reason's code for its darker stripes
LATTICE = 9  # points a side, between which the page finds coordinates


@dataclass(frozen=True)
class Layer:
    """A painted layer, and what each of its colours stands for. `clear` is what no colour does."""

    drawn: Map
    values: Mapping[str, str]
    clear: str = ""


@dataclass(frozen=True)
class Explorer:
    """All that the page's script needs, and the plain picture that stands in for it."""

    plain: Map
    layers: Sequence[Layer]
    gaps: Layer | None
    scenes: Sequence[Map]

    @property
    def settings(self) -> dict[str, Any]:
        frame = self.plain.frame
        rows, cols = frame.grid.shape
        down, across = np.mgrid[0 : rows : LATTICE * 1j, 0 : cols : LATTICE * 1j]
        places = np.dstack(frame.grid.xy(down, across, LON_LAT)) if frame.scale else None
        if places is not None:
            places[..., 0] = (places[..., 0] - places[0, 0, 0] + 180) % 360 - 180 + places[0, 0, 0]
        return {
            "rows": rows,
            "cols": cols,
            "aspect": frame.aspect,
            "metres": frame.metres,
            "places": None if places is None else np.nan_to_num(places).round(6).tolist(),
            "layers": [
                {"title": x.drawn.title, "values": x.values, "clear": x.clear} for x in self.layers
            ],
            "gaps": self.gaps and self.gaps.values,
        }


def explorer_of(
    main: Map,
    picture: Picture,
    reasons: Raster,
    outputs: Mapping[str, Any],
    scenes: Sequence[Map],
) -> Explorer:
    """Lay the main picture and other outputs over the scenes that share its frame."""
    frame, image = main.frame, picture.image
    scenes = [scene for scene in scenes if scene.frame.grid.matches(frame.grid)]
    first, gaps = Layer(main, main.ramp.values if main.ramp else {}), None
    if isinstance(image, ClassMap):
        codes = frame.pixels(image.codes)[0]
        shown = {
            c: rgb
            for c, rgb in image.colours.items()
            if not scenes or image.legend[c] != "unburned"
        }
        legend = [(image.legend[code], colour) for code, colour in shown.items()]
        main = replace(main, source=paletted(codes, shown), legend=legend)
        names = {colour.lower(): name for name, colour in legend}
        first = Layer(main, names, "unburned" * (len(shown) < len(image.legend)))
        gaps = _gaps(frame, codes, reasons)
    layers = [first]
    for (name, band), title in LAYERS.items():
        value = outputs.get(name)
        if (
            isinstance(value, Raster)
            and band in value.names
            and name != picture.title
            and frame.scale
        ):
            pixels = frame.pixels(value.select(band))[0]
            source, ramp = ramped(pixels, value.band(band))
            layers.append(Layer(Map(title, source, frame, False, ramp=ramp), ramp.values))
    if scenes:
        beneath = [scenes[-1].source, *([gaps.drawn.source] if gaps else [])]
        legend = [*main.legend, *(gaps.drawn.legend if gaps else ())]
        main = replace(main, beneath=beneath, legend=legend, gaps=False)
    return Explorer(main, layers, gaps, scenes)


def leaflet() -> tuple[str, str]:
    """Return Leaflet's script and styles, less what refers to other files and sites."""
    from xstatic.pkg import leaflet as package

    script, styles = (
        Path(package.BASE_DIR, f"leaflet.{end}").read_text("utf-8") for end in ("js", "css")
    )
    script = re.sub(r'//# sourceMappingURL=.*| href="https?://[^"]*"', "", script)
    return script, re.sub(r"url\([^)]*\)", "none", styles)


def _gaps(frame: Frame, codes: Float32Array, reasons: Raster) -> Layer | None:
    why = frame.pixels(reasons)[0]
    why = np.where(np.isnan(codes), np.where(why > 0, why, Missing.FILL), np.nan).astype(np.float32)
    rows, cols = np.indices(why.shape) // max(max(why.shape) // 400, 1)
    colours: dict[int, str] = {}
    values: dict[str, str] = {}
    legend = []
    for code, (name, colour, slant) in REASONS.items():
        if (own := why == code).any():
            dark = "#" + bytes(round(0.6 * part) for part in bytes.fromhex(colour[1:])).hex()
            colours |= {int(code): colour, code + STRIPES: dark}
            values |= dict.fromkeys((colour, dark), name)
            if slant:
                why[own & ((slant[0] * rows + slant[1] * cols) % 4 == 0)] += STRIPES
                angle = round(np.degrees(np.arctan2(slant[1], -slant[0])))
                colour = f"repeating-linear-gradient({angle}deg, {colour} 0 3px, {dark} 3px 4px)"
            legend.append((f"not mapped: {name}", colour))
    if not colours:
        return None
    return Layer(
        Map("Ground not mapped", paletted(why, colours), frame, False, legend=legend), values
    )
