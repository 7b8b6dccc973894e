"""What the name of a file, or of a band in one, says: the band, the satellite and the time."""

import re
from contextlib import suppress
from datetime import datetime

BAND = (
    r"(?:(?:sr|st|toa|bt|ta)_?)?b(?:and_?)?(?:8a|\d\d?)(?:_vcid_[12])?"
    r"|qa_pixel|qa_radsat|pixel_?qa|c?fmask|scl|qa60|scene_classification_map"
    r"|coastal|blue|green|red|rededge[123]|nir(?:0[89])?|swir(?:16|22|[12])|lwir(?:1[12])?"
)
IN_FILE_NAME = re.compile(rf"(?<![a-z0-9])(?:{BAND})(?![a-z0-9])")
RESOLUTION = re.compile(r"(?<![a-z0-9])r?([126]0)m(?![a-z0-9])")
# Layers that are named after a band, or drawn from several.
NOT_A_BAND = re.compile(r"msk_|zenith|azimuth|_conf|true.colou?r|false.colou?r")
SPELLINGS = {"pixelqa": "pixel_qa", "scene_classification_map": "scl"}
LANDSAT = re.compile(r"(?<![a-z])(?:l[cotem]0?|landsat[ _-]?)([45789])|(?<![a-z0-9])l([45789])_")
SENTINEL_2 = re.compile(r"sentinel[ _-]?2|(?<![a-z0-9])s2[a-d]?(?![a-z0-9])")
BASELINE = re.compile(r"s2[a-d]_msil[12][ac]_\d{8}t\d{6}_n(\d{4})")
TIMES = {8: "%Y%m%d", 14: "%Y%m%d%H%M%S", 7: "%Y%j", 13: "%Y%j%H%M%S"}


def band_name(text: str) -> str:
    """Spell a band one way: `B04`, `SRB4` and `sr_band4` become `b4`, `sr_b4` and `sr_b4`."""
    name = text.strip().lower()
    if match := re.fullmatch(r"(?:(sr|st|toa|bt|ta)_?)?b(?:and_?)?0?(8a|\d\d?)(_vcid_.)?", name):
        kind = {"ta": "toa"}.get(match[1], match[1])
        return f"{kind + '_' if kind else ''}b{match[2]}{match[3] or ''}"
    return SPELLINGS.get(name, name)


def split(stem: str) -> tuple[str, str] | None:
    """Return what a file's name shares with its scene's other files, and its band."""
    stem = stem.lower()
    if NOT_A_BAND.search(stem) or not (found := list(IN_FILE_NAME.finditer(stem))):
        return None
    last = found[-1]
    rest = RESOLUTION.sub("", stem[: last.start()] + stem[last.end() :]).replace("raw", "")
    return re.sub(r"[^a-z0-9]+", "_", rest).strip("_"), band_name(last[0])


def satellite(name: str) -> str | None:
    if match := LANDSAT.search(name):
        return f"landsat-{match[1] or match[2]}"
    return "sentinel-2" if SENTINEL_2.search(name) else None


def baseline(path: str) -> float | None:
    """Return the processing baseline of the innermost Sentinel-2 product that a path names."""
    found = BASELINE.findall(path.lower())
    return int(found[-1]) / 100 if found else None


def time_of(text: str | None) -> datetime | None:
    """Read a date or a time of digits, with its day in the month or in the year."""
    digits = re.sub(r"\D", "", text or "")
    with suppress(KeyError, ValueError):
        return datetime.strptime(digits, TIMES[len(digits)])
    return None
