"""The `.qml` beside an output, from which QGIS takes its style unasked."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
import shapely

from burnframe.values.classmap import ClassMap
from burnframe.values.colours import bands_for_the_eye, colour_scale, limits
from burnframe.values.features import Features
from burnframe.values.raster import Raster

# Five even stops of the matplotlib palettes that the report uses.
PALETTES = {
    "viridis": ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"),
    "inferno": ("#000004", "#57106e", "#bc3754", "#f98e09", "#fcffa4"),
    "YlOrRd": ("#ffffcc", "#fed976", "#fd8d3c", "#e31a1c", "#800026"),
}


def write_style(path: Path, value: Raster | ClassMap | Features) -> None:
    """Style a file. An image may be a thinned copy. Points and lines keep QGIS's own style."""
    file = path.with_suffix(".qml")
    if file.is_file() and b'generator="burnframe"' not in file.read_bytes():
        return  # the user's own
    root = Element("qgis", version="3.22", styleCategories="Symbology", generator="burnframe")
    if isinstance(value, ClassMap):
        _classes(SubElement(root, "pipe"), value)
    elif isinstance(value, Raster):
        _values(SubElement(root, "pipe"), value)
    elif (shapely.get_dimensions(value.geometry) == 2).all():
        _polygons(root, colours_of(value))
    if len(root) and (len(root[0]) or isinstance(value, Features)):
        ElementTree(root).write(file, encoding="utf-8")


def colours_of(features: Features) -> dict[str, str]:
    """Return the colour of each class, if the features have the columns `class` and `colour`."""
    if not {"class", "colour"} <= features.attributes.keys():
        return {}
    return dict(
        zip(map(str, features.column("class")), map(str, features.column("colour")), strict=True)
    )


def _classes(pipe: Element, map: ClassMap) -> None:
    renderer = SubElement(pipe, "rasterrenderer", type="paletted", band="1", opacity="1")
    palette = SubElement(renderer, "colorPalette")
    for code, name in map.legend.items():
        entry = {"value": str(code), "label": name, "color": map.colours[code]}
        SubElement(palette, "paletteEntry", entry, alpha="0" if name == "unburned" else "255")


def _values(pipe: Element, image: Raster) -> None:
    chosen, first = bands_for_the_eye(image.bands), image.bands[0]
    if len(chosen) == 1 and len(image.bands) == 3 and first.quantity == "fraction":
        return  # QGIS shows three fractions as red, green and blue
    pixels = image.select(*chosen).read()
    step = max(int(np.sqrt(pixels[0].size / 50_000)), 1)
    pixels = pixels[:, ::step, ::step]
    if len(chosen) == 3:
        colours = ("red", "green", "blue")
        bands = {f"{c}Band": str(place + 1) for c, place in zip(colours, chosen, strict=True)}
        renderer = SubElement(pipe, "rasterrenderer", bands, type="multibandcolor", opacity="1")
        for colour, values in zip(colours, pixels, strict=True):
            stretch = SubElement(renderer, f"{colour}ContrastEnhancement")
            for tag, text in zip(("minValue", "maxValue"), limits(values), strict=True):
                SubElement(stretch, tag).text = f"{text:.6g}"
            SubElement(stretch, "algorithm").text = "StretchToMinimumMaximum"
        return
    low, high, palette, _ = colour_scale(pixels[0], first)
    ends = {"classificationMin": f"{low:.7g}", "classificationMax": f"{high:.7g}"}
    renderer = SubElement(
        pipe, "rasterrenderer", ends, type="singlebandpseudocolor", band="1", opacity="1"
    )
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader")
    shader.attrib |= {
        "colorRampType": "INTERPOLATED",
        "minimumValue": f"{low:.7g}",
        "maximumValue": f"{high:.7g}",
    }
    for value, colour in zip(np.linspace(low, high, 5), PALETTES[palette], strict=True):
        SubElement(
            shader, "item", value=f"{value:.7g}", label=f"{value:.4g}", color=colour, alpha="255"
        )


def _polygons(root: Element, colours: Mapping[str, str]) -> None:
    """Fill polygons by their class, or else draw only their outline."""
    kind = {"type": "categorizedSymbol", "attr": "class"} if colours else {"type": "singleSymbol"}
    renderer = SubElement(root, "renderer-v2", kind)
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    fills = [{"style": "no", "outline_color": "#111111", "outline_width": "0.5"}] * (not colours)
    for number, (name, colour) in enumerate(colours.items()):
        SubElement(
            categories, "category", value=name, label=name, symbol=str(number), render="true"
        )
        fills.append({"style": "solid", "color": colour, "outline_style": "no"})
    for number, fill in enumerate(fills):
        symbol = SubElement(symbols, "symbol", type="fill", name=str(number), alpha="1")
        layer = SubElement(symbol, "layer", {"class": "SimpleFill"}, enabled="1")
        options = SubElement(layer, "Option", type="Map")
        for name, value in fill.items():
            SubElement(options, "Option", type="QString", name=name, value=value)
