"""What each product's items call their bands, and what their counts mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from burnframe_sensors.readers.layouts import baseline as offsets
from burnframe_sensors.readers.layouts import table
from burnframe_sensors.readers.layouts.table import Counts

Json = Mapping[str, Any]
ProductName = Literal["landsat", "sentinel-2", "hls"]


@dataclass(frozen=True)
class Product:
    """One way of naming and storing bands.

    Attributes:
        name: What its passes share with those that they can be compared with.
        keys: For each of burnframe's bands, the keys that its asset may have, in lower case.
        quality: The band that flags cloud.
        counts: How reflectance is stored, where an item does not say.
        fill: The count that means no data.
    """

    name: ProductName
    keys: Mapping[str, str]
    quality: str
    counts: Counts
    fill: float


def _landsat(numbers: str, **more: str) -> Product:
    common = ("blue", "green", "red", "nir08", "swir16", "swir22")
    keys = {
        band: f"{key} sr_b{number}"
        for band, key, number in zip(table.SIX, common, numbers, strict=True)
    }
    keys |= {"qa_pixel": "qa_pixel", "qa_radsat": "qa_radsat", **more}
    return Product("landsat", keys, "qa_pixel", table.COLLECTION_2[0], 0)


def _hls(ids: str) -> Product:
    keys = dict(zip(("coastal", *table.SIX, "fmask"), f"{ids} fmask".split(), strict=True))
    return Product("hls", keys, "fmask", table.TEN_THOUSANDTHS[0], -9999)


TM = _landsat("123457", lst="lwir st_b6")
OLI = _landsat("234567", lst="lwir11 st_b10", coastal="coastal sr_b1")
L30, S30 = _hls("b01 b02 b03 b04 b05 b06 b07"), _hls("b01 b02 b03 b04 b8a b11 b12")
# By key, since Planetary Computer gives B8A the common name rededge.
MSI = Product(
    "sentinel-2",
    {
        "coastal": "coastal b01 b01_20m b01_60m",
        "blue": "blue b02 b02_10m b02_20m",
        "green": "green b03 b03_10m b03_20m",
        "red": "red b04 b04_10m b04_20m",
        "rededge1": "rededge1 b05 b05_20m",
        "rededge2": "rededge2 b06 b06_20m",
        "rededge3": "rededge3 b07 b07_20m",
        "nir": "nir b08 b08_10m",
        "nir2": "nir08 b8a b8a_20m",
        "swir1": "swir16 b11 b11_20m",
        "swir2": "swir22 b12 b12_20m",
        "scl": "scl scl_20m",
    },
    "scl",
    table.TEN_THOUSANDTHS[0],
    0,
)
COLLECTIONS: dict[str, ProductName] = {
    **dict.fromkeys(("landsat-c2-l2", "landsat-c2l2-sr"), "landsat"),
    **dict.fromkeys(("sentinel-2-l2a", "sentinel-2-c1-l2a"), "sentinel-2"),
    **dict.fromkeys(("hls2-l30", "hls2-s30", "HLSL30_2.0", "HLSS30_2.0"), "hls"),
}


def recognise(item: Json) -> tuple[Product, str] | None:
    """Return an item's product and satellite, or None if it is no known surface reflectance."""
    own, keys = item["properties"], {key.lower() for key in item["assets"]}
    name = f"{item['id']} {item.get('collection')}".lower()
    platform = re.sub(r"[\W_]", "", str(own.get("platform", "")).lower())
    landsat = re.match("landsat([4-9])$", platform) or re.match(r"l[cote]0([4-9])_", name)
    sentinel = re.match("sentinel2([a-d]?)$", platform) or re.match(r"s2([a-d])_", name)
    satellite = f"landsat-{landsat[1]}" if landsat else sentinel and f"sentinel-2{sentinel[1]}"
    if hls := re.search(r"hls2?[.-]?([ls])30", name):
        return (L30, satellite or "landsat-8") if hls[1] == "l" else (S30, satellite or MSI.name)
    if not satellite:
        return None
    if "fmask" in keys and not keys & {"qa_pixel", "scl", "scl_20m"}:
        return (L30 if landsat else S30, satellite) if {"b02", "b04"} <= keys else None
    if landsat:
        level = str(own.get("landsat:correction") or name).lower()
        second = str(own.get("landsat:collection_number", 2)).lstrip("0") == "2"
        # USGS lists temperature as an item of its own.
        if not (second and re.search("l2s[pr]|c2-?l2", level)) or item["id"].endswith("_ST"):
            return None
        return OLI if landsat[1] in "89" else TM, satellite
    level = str(own.get("s2:product_type") or own.get("product:type") or name).lower()
    return (MSI, satellite) if "2a" in level[2:] or keys & {"scl", "scl_20m"} else None


def baseline_of(item: Json) -> float | None:
    """Return a Sentinel-2 item's processing baseline, such as 5.11."""
    own = item["properties"]
    stated = own.get("s2:processing_baseline") or own.get("processing:version")
    if re.fullmatch(r"\d\d?\.\d\d?", str(stated)):
        return float(stated)
    named = re.search(r"_N(\d{4})_", f"{own.get('s2:product_uri')} {item['id']}")
    return int(named[1]) / 100 if named else None


def sentinel_offset(item: Json, stated: float | None) -> tuple[float | None, bool]:
    """Return the offset of a Sentinel-2 band, or None if nothing tells, and whether to test it.

    Earth Search's `sentinel-2-l2a` states an offset that its pixels have already lost: always when
    its flag is true, and sometimes when it is false, as its users have found.
    """
    own, baseline = item["properties"], baseline_of(item)
    applied = own.get("earthsearch:boa_offset_applied")
    if applied is True:
        return 0, False
    if baseline is None:
        return stated, bool(stated)
    usual = offsets.OFFSET if baseline >= offsets.BASELINE else 0
    if applied is False or "s2:sequence" in own:
        return usual, bool(usual)
    return usual if stated is None else stated, False
