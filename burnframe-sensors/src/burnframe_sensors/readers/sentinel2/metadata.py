"""What a Sentinel-2 product's XML files say: reflectance = (count + offset) / quantification."""

import math
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from burnframe import BurnframeError, Scene
from burnframe_sensors.instruments.sentinel2 import Sentinel2, Sentinel2B

# The baselines that have offsets. Sen2Cor gives its users' own products 99.99, with or without.
OFFSET_BASELINES = (4, 90)
YEARS = range(2015, 2100)
REDO = "Download the product again, and leave its XML files as they are."


class Metadata(NamedTuple):
    """A product's level, scale and scene. `offsets` go by band id, and lack those it lost."""

    surface: bool
    quantification: float
    offsets: dict[str, float]
    scene: Scene
    instrument: type[Sentinel2] = Sentinel2


def read_metadata(product: Path, tile: Path | None) -> Metadata:
    """Read the product's XML, and the tile's for its own time and its sun."""
    root = _parsed(product)
    surface = "Level-2A" in root.tag
    if not surface and "Level-1C" not in root.tag:
        raise BurnframeError(
            f"{product.name} does not describe a Sentinel-2 product of Level 1C or 2A",
            "Give the SAFE folder, its zip, or its MTD_MSIL1C.xml or MTD_MSIL2A.xml.",
        )
    try:
        level = "BOA_" if surface else ""
        scales = (f"{prefix}{level}QUANTIFICATION_VALUE" for prefix in ("", "L2A_"))
        quantification = _number(_text(root, *scales))
        if quantification <= 0:
            raise ValueError(f"the quantification value is {quantification:g}")
        spacecraft = root.findtext(".//{*}SPACECRAFT_NAME", "").strip().lower()
        instrument = Sentinel2B if spacecraft == Sentinel2B.name else Sentinel2
        scene = _scene(instrument.name, root, _parsed(tile) if tile else None)
        return Metadata(surface, quantification, _offsets(root, surface), scene, instrument)
    except ValueError as error:
        raise BurnframeError(f"the metadata of {product} is damaged: {error}", REDO) from None


def _offsets(root: Element, surface: bool) -> dict[str, float]:
    # band_id counts the bands by wavelength, so 8 is B8A and 12 is B12.
    ids = {str(place): channel.id for place, channel in enumerate(Sentinel2.channels)}
    listed = root.findall(".//{*}" + ("BOA_ADD_OFFSET" if surface else "RADIO_ADD_OFFSET"))
    first, last = OFFSET_BASELINES
    if not listed and not first <= _number(_text(root, "PROCESSING_BASELINE")) < last:
        return dict.fromkeys(ids.values(), 0.0)
    given = {entry.get("band_id"): _number(entry.text or "") for entry in listed}
    return {band: given[place] for place, band in ids.items() if place in given}


def _scene(sensor: str, product: Element, tile: Element | None) -> Scene:
    # A product's time is the start of its whole strip, which can be minutes before its tile's.
    stamp = _text(product, "PRODUCT_START_TIME") if tile is None else _text(tile, "SENSING_TIME")
    time = datetime.fromisoformat(stamp)
    if time.year not in YEARS:
        raise ValueError(f"its time is {stamp}")
    sun = None if tile is None else tile.find(".//{*}Mean_Sun_Angle")
    if sun is None:
        return Scene(sensor, time)
    zenith, azimuth = (_number(_text(sun, f"{name}_ANGLE")) for name in ("ZENITH", "AZIMUTH"))
    return Scene(sensor, time, 90 - zenith, azimuth)


def _parsed(path: Path) -> Element:
    try:
        content = path.read_bytes()
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise ValueError("it declares entities, which no product does")
        return ElementTree.fromstring(content)
    except (ElementTree.ParseError, OSError, ValueError, LookupError) as error:
        raise BurnframeError(f"cannot read {path.name} as XML: {error}", REDO) from None


def _text(root: Element, *tags: str) -> str:
    for tag in tags:
        if text := root.findtext(".//{*}" + tag, "").strip():
            return text
    raise ValueError(f"it has no {tags[0]}")


def _number(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number
