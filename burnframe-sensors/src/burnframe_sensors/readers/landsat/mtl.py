"""Parsing an MTL file, as text, XML or JSON, into groups of keys."""

import json
import re
from xml.etree import ElementTree

from burnframe import BurnframeError

Groups = dict[str, dict[str, str]]

ROOT = re.compile(r"(?:L1|LANDSAT)_METADATA_FILE")
REPLACE_IT = "Use the MTL file as USGS delivered it; if it was cut short, download it again."
# The keys of products made before August 2012, and what they have been called since.
OLD_KEYS = {
    r"ACQUISITION_DATE": "DATE_ACQUIRED",
    r"SCENE_CENTER_SCAN_TIME": "SCENE_CENTER_TIME",
    r"(.+_BAND)6([12])": r"\g<1>6_VCID_\2",
    r"LMAX_BAND(.+)": r"RADIANCE_MAXIMUM_BAND_\1",
    r"LMIN_BAND(.+)": r"RADIANCE_MINIMUM_BAND_\1",
    r"QCAL(MAX|MIN)_BAND(.+)": r"QUANTIZE_CAL_\1_BAND_\2",
}


def parse_mtl(text: str, place: str) -> Groups:
    """Return each group's keys and values. A Level-2 file has one key in several groups."""
    text = text.replace("\0", "").strip()
    parse = {"<": _from_xml, "{": _from_json}.get(text[:1], _from_text)
    try:
        if not ROOT.search(text):
            raise ValueError("it has no Landsat metadata")
        groups = parse(text)
    except (ValueError, RecursionError, ElementTree.ParseError) as error:
        raise BurnframeError(f"{place} is not a whole MTL file: {error}", REPLACE_IT) from None
    return {
        group: {_modern(key): value for key, value in keys.items()}
        for group, keys in groups.items()
    }


def _from_text(text: str) -> Groups:
    groups: Groups = {}
    within: list[str] = []
    for line in text.splitlines():
        key, _, value = (part.strip().strip('"') for part in line.partition("="))
        if key == "GROUP":
            within.append(value)
        elif key == "END_GROUP":
            within = within[:-1]
        elif within and value:
            groups.setdefault(within[-1], {})[key] = value
    if within:
        raise ValueError(f"it ends within the group {within[-1][:40]}")
    return groups


def _from_xml(text: str) -> Groups:
    if "<!DOCTYPE" in text:
        raise ValueError("it has a document type, which USGS's files do not")
    return {
        group.tag: {key.tag: (key.text or "").strip() for key in group}
        for group in ElementTree.fromstring(text)
    }


def _from_json(text: str) -> Groups:
    roots = [root for key, root in json.loads(text).items() if ROOT.fullmatch(key)]
    if not roots or not isinstance(roots[0], dict):
        raise ValueError("it has no Landsat metadata")
    return {
        group: {key: str(value) for key, value in keys.items()}
        for group, keys in roots[0].items()
        if isinstance(keys, dict)
    }


def _modern(key: str) -> str:
    for old, new in OLD_KEYS.items():
        if match := re.fullmatch(old, key):
            key = match.expand(new)
    return key
