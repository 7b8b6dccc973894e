"""Parsing a VRT: which part of which file goes where.

The elements are those of GDAL's schema, gdalvrt.xsd. Any that would change the pixels in another
way than by placing and scaling them is refused.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from affine import Affine

from burnframe.errors import BurnframeError
from burnframe.values.mosaic import MOST_PIXELS

CONVERT = "Turn it into a GeoTIFF with gdal_translate."
REBUILD = "Make it again with gdalbuildvrt."
SOURCES = ("SimpleSource", "ComplexSource", "AveragedSource")
KNOWN = {
    "VRTDataset": {"SRS", "GeoTransform", "Metadata", "VRTRasterBand", "MaskBand", "OverviewList"},
    "VRTRasterBand": {
        *("Description", "Metadata", "NoDataValue", "HideNoDataValue", "Scale", "Offset"),
        *("UnitType", "ColorInterp", "ColorTable", "CategoryNames", "Histograms", "Overview"),
        *("GDALRasterAttributeTable", "MaskBand", *SOURCES),
    },
    **dict.fromkeys(
        SOURCES,
        frozenset(
            {"SourceFilename", "SourceBand", "SourceProperties", "SrcRect", "DstRect", "NODATA"}
            | {"ScaleRatio", "ScaleOffset", "UseMaskBand"}
        ),
    ),
}
# GDAL's own file systems, a Windows share, an address, a driver's prefix, or a dataset in XML.
NOT_A_FILE = re.compile(r"^[/\\]+vsi|^[/\\]{2}|^(?![a-z]:[/\\])[\w+.-]+:|://|[<>\x00-\x1f]", re.I)


class Rect(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Place(NamedTuple):
    """A window of a file, and where it goes. None is the whole of each."""

    name: str
    relative: bool
    window: Rect | None
    target: Rect | None


@dataclass(frozen=True)
class Source:
    """A band of a file. The VRT's count is the file's × `ratio` + `shift`."""

    place: Place
    band: int
    nodata: float | None
    ratio: float | None
    shift: float | None
    resampling: str


@dataclass(frozen=True)
class Layer:
    """A band of the VRT. Later sources lie over earlier ones."""

    description: str
    tags: Mapping[str, str]
    nodata: float | None
    scale: float | None
    offset: float | None
    sources: tuple[Source, ...]


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, int]
    crs: str
    transform: Affine
    tags: Mapping[str, str]
    layers: tuple[Layer, ...]


def parse_vrt(text: str) -> Layout:
    """Read the XML. No file is touched. A fault's cause goes on from the VRT's name."""
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise BurnframeError("declares entities, which no VRT does", REBUILD)
    try:
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except (ParseError, ValueError):
        raise BurnframeError("is not whole XML", REBUILD) from None
    if root.tag != "VRTDataset":
        raise BurnframeError("is not the VRT of an image", "Give the file that it points to.")
    for name in root.iter("SourceFilename"):
        require_local(name.text or "")
    _require_plain(root)
    height, width = (_whole(root.get(key), key) for key in ("rasterYSize", "rasterXSize"))
    if height * width > MOST_PIXELS:
        raise BurnframeError(f"is over the limit of {MOST_PIXELS:,} pixels", "Crop it.")
    bands = root.findall("VRTRasterBand")
    # The opacity of a tile is heeded when the tile is read.
    if bands[1:] and bands[-1].findtext("ColorInterp") == "Alpha" and _unnamed(bands[-1]):
        bands.pop()
    layers = tuple(map(_layer, bands))
    if not (layers and all(layer.sources for layer in layers)):
        raise BurnframeError("has a band with no file, or no band", REBUILD)
    crs = (root.findtext("SRS") or "").strip()
    return Layout((height, width), crs, _transform(root), _tags(root), layers)


def require_local(name: str) -> None:
    """Refuse a source that is anything but the name of a file."""
    if not name.strip() or NOT_A_FILE.search(name.strip()):
        raise BurnframeError(
            f"points to '{' '.join(name.split())[:100]}', which is not a plain local file",
            "Download or unpack the files, and make the VRT again from those.",
        )


def _require_plain(element: Element) -> None:
    if kind := element.get("subClass", "").replace("VRTSourcedRasterBand", ""):
        raise BurnframeError(f"is a {kind}, which does more than place its files", CONVERT)
    for child in element:
        if child.tag not in KNOWN[element.tag]:
            raise BurnframeError(f"uses {child.tag}, which does more than place its files", CONVERT)
        if child.tag == "MaskBand":
            # The files' own masks are heeded anyway.
            if not all((b.text or "").startswith("mask") for b in child.iter("SourceBand")):
                raise BurnframeError("has a mask of its own", CONVERT)
        elif child.tag in KNOWN:
            _require_plain(child)


def _unnamed(band: Element) -> bool:
    return (band.findtext("Description") or "alpha").lower() == "alpha"


def _layer(band: Element) -> Layer:
    return Layer(
        (band.findtext("Description") or "").strip(),
        _tags(band),
        _nodata(band, "NoDataValue"),
        _optional(band, "Scale"),
        _optional(band, "Offset"),
        tuple(_source(child) for child in band if child.tag in SOURCES),
    )


def _source(source: Element) -> Source:
    if (name := source.find("SourceFilename")) is None:
        raise BurnframeError("has a source with no file", REBUILD)
    relative = {key.lower(): value for key, value in name.items()}.get("relativetovrt") == "1"
    window, target = (_rect(source.find(tag)) for tag in ("SrcRect", "DstRect"))
    if (window is None) != (target is None):
        raise BurnframeError("has a source with only one of SrcRect and DstRect", REBUILD)
    return Source(
        Place((name.text or "").strip(), relative, window, target),
        _whole(source.findtext("SourceBand", "1"), "SourceBand"),
        _nodata(source, "NODATA"),
        _optional(source, "ScaleRatio"),
        _optional(source, "ScaleOffset"),
        "average" if source.tag == "AveragedSource" else source.get("resampling", "").lower(),
    )


def _rect(element: Element | None) -> Rect | None:
    if element is None:
        return None
    rect = Rect(*(_number(element.get(k), k) for k in ("xOff", "yOff", "xSize", "ySize")))
    if min(rect.width, rect.height) < 1e-6 or max(map(abs, rect)) > MOST_PIXELS:
        raise BurnframeError(f"has a {element.tag} of an impossible size", REBUILD)
    return rect


def _transform(root: Element) -> Affine:
    text = root.findtext("GeoTransform", "0, 1, 0, 0, 0, 1")
    numbers = [_number(word, "GeoTransform") for word in text.split(",")]
    if len(numbers) != 6 or not 1e-30 < abs(Affine.from_gdal(*numbers).determinant) < 1e30:
        raise BurnframeError("has a GeoTransform that is no grid", REBUILD)
    return Affine.from_gdal(*numbers)


def _tags(element: Element) -> dict[str, str]:
    items = (
        item for group in element.findall("Metadata") if not group.get("domain") for item in group
    )
    return {item.get("key", "").upper(): (item.text or "").strip() for item in items}


def _nodata(element: Element, tag: str) -> float | None:
    """NaN and infinity are missing whether or not they are declared."""
    return (
        None if re.search("nan|inf", element.findtext(tag, ""), re.I) else _optional(element, tag)
    )


def _optional(element: Element, tag: str) -> float | None:
    text = element.findtext(tag)
    return None if text is None else _number(text, tag)


def _whole(text: str | None, what: str) -> int:
    if (number := _number(text, what)) < 1 or number % 1:
        raise BurnframeError(f"has {number:g} as its {what}", REBUILD)
    return int(number)


def _number(text: str | None, what: str) -> float:
    try:
        number = float(text or "")
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BurnframeError(f"has no number for its {what}", REBUILD)
    return number
