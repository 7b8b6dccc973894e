"""Telling what a Landsat file holds from its name, in any case and with words added around it."""

import re
from pathlib import PurePosixPath
from typing import NamedTuple

from burnframe_sensors.readers.bundles import IMAGES

# A product's identifier in the collections, from 2012 to 2016, and before.
IDENTIFIER = re.compile(
    r"l[cotem]0\d_l[12][a-z]{2}_\d{6}_\d{8}_\d{8}_\d\d_[a-z0-9]{2}"
    r"|l[cotem]\d{14}(?=[a-z]{3}\d\d)"
    r"|l\d{7,8}_\d{11}"
)
MTL = re.compile(r"(?:.*[^a-z])?mtl(?:[^a-z].*)?\.(?:txt|xml|json)")
BAND = re.compile(r"_(?:(sr|st|toa|bt|gm)_)?(?:b|band_?)0*(\d\d?)(?:_vcid_?([12]))?_")
OTHER = re.compile(r"_(qa_pixel|pixel_qa|qa_radsat|radsat_qa|cfmask(?!_conf)|bqa|st_trad)_")
# The angles of the sun and the sensor are named after the band that they were computed for.
ANGLES = re.compile(r"_(?:solar|sensor|zenith|azimuth|[sv][az]a)_(?:angles?_)?(?:b|band_?)\d")
# Early orders of Landsat 8 call BQA just QA, straight after the scene's identifier.
EARLY_BQA = re.compile(r"\d{7}[a-z]{3}\d\d_qa_")


class Layer(NamedTuple):
    """What a file holds.

    Attributes
    ----------
    kind
        `sr`, `st`, `toa` or `bt`; empty for a band with no such mark; or the name of a
        layer that is not a band, such as `qa_pixel`.
    band
        The band's number, as the MTL writes it.
    """

    kind: str
    band: str = ""


def is_mtl(name: PurePosixPath) -> bool:
    return bool(MTL.fullmatch(name.name.lower()))


def identifier(name: PurePosixPath) -> str | None:
    match = IDENTIFIER.search(name.name.lower())
    return match[0] if match else None


def layer_of(name: PurePosixPath, *, thematic_mapper: bool = False) -> Layer | None:
    """Return what an image holds. TM and ETM+ once wrote band 1 as B10, and 6 as B61 and B62."""
    if name.suffix.lower() not in IMAGES:
        return None
    words = re.sub(r"[^a-z0-9]+", "_", f"_{name.stem.lower()}_")
    if other := OTHER.search(words):
        return Layer(other[1])
    if EARLY_BQA.search(words):
        return Layer("bqa")
    if ANGLES.search(words) or not (match := BAND.search(words)):
        return None
    kind, number, gain = match.groups("")
    if thematic_mapper and len(number) == 2:
        number, gain = number[0], number[1].strip("0")
    # Gap masks repeat what fill says, and the panchromatic band has a grid of its own.
    if kind == "gm" or number == "8":
        return None
    return Layer(kind, f"{number}_VCID_{gain}" if gain else number)


def band_id(band: object) -> object:
    """Take a band that a user gave as a bare number for its id."""
    return f"B{band}" if str(band).isdecimal() else band
