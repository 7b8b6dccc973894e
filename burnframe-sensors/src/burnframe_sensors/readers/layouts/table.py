"""The table of layouts: how each source names its files and bands, and what its numbers mean."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Counts(NamedTuple):
    """Stored numbers, of which value = count × scale + offset.

    Attributes
    ----------
    scale
        The gain.
    offset
        The bias.
    least
        The count that every band's median exceeds, if these are such counts.
    dtype
        The only type that holds such counts, if that tells them from others.
    ceiling
        The count at which brighter values were cut off.
    """

    scale: float
    offset: float = 0
    least: float = -1000
    dtype: str | None = None
    ceiling: int | None = None


@dataclass(frozen=True)
class Layout:
    """One way of delivering an image.

    Attributes
    ----------
    title
        What to call it.
    named
        What the names of its files hold, in lower case with `_` between words. The group
        `time` is the date.
    holds
        A test of its bands' names, which it must pass too.
    sensor
        The satellite, or `landsat` for one that the names must tell.
    quantity
        What its reflective bands are, if that is certain.
    counts
        The ways in which reflectance may be stored, besides 0-1.
    kelvin
        The ways in which temperature may be stored, besides kelvin.
    fill
        The stored number that means no data.
    lifted
        Whether Sentinel-2's offset is `usually` or `seldom` left in the counts.
    rename
        What its bands are, where their names do not say.
    order
        The bands of a stack that does not name them, by their count. Only the usual six
        are read.
    """

    title: str
    named: str = ""
    holds: Callable[[Collection[str]], bool] = lambda _: True
    sensor: str | None = None
    quantity: str | None = None
    counts: tuple[Counts, ...] = ()
    kelvin: tuple[Counts, ...] = ()
    fill: float | None = None
    lifted: Literal["usually", "seldom"] | None = None
    rename: Mapping[str, str] = field(default_factory=dict)
    order: Mapping[int, tuple[str, ...]] = field(default_factory=dict)


def having(*patterns: str) -> Callable[[Collection[str]], bool]:
    """Test that each pattern is the name of some band."""
    return lambda bands: all(any(re.fullmatch(p, band) for band in bands) for p in patterns)


def of_sentinel_2(bands: Collection[str]) -> bool:
    """Tell Sentinel-2's band numbers from Landsat's, and from layers that are merely counted."""
    numbers = {int(band[1:]) for band in bands if re.fullmatch(r"b\d+", band)}
    if not numbers or max(numbers) > 12:
        return False
    if {"b8a", "scl", "qa60"} & set(bands):
        return True
    counted = numbers == set(range(1, max(numbers) + 1))
    return not counted and (12 in numbers or (8 in numbers and 10 not in numbers))


SURFACE = "reflectance"
TOA = "toa-reflectance"
TEN_THOUSANDTHS = (Counts(1e-4),)
COLLECTION_2 = (Counts(2.75e-5, -0.2, least=6500),)
COLLECTION_2_KELVIN = (Counts(0.00341802, 149),)
TENTHS = (Counts(0.1),)
CELSIUS = (Counts(0.01, 273.15, dtype="int16"), Counts(1, 273.15))
FULL_RANGE = tuple(
    Counts(1 / top, dtype=dtype, ceiling=top) for dtype, top in (("uint16", 65_535), ("uint8", 255))
)
SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
# As NASA's archive names them, and as its subsetting service AppEEARS does.
HLS = r"hls_?{}30_(?:t\w{{5}}_|\d{{3}}_doy)(?P<time>\d{{7}}(?:t\d{{6}})?)"
ARD = r"l[cote]0\d_(?:cu|ak|hi)_\d{6}_(?P<time>\d{8})_\d{8}_"
BROWSER = r"(?P<time>\d{4}_\d\d_\d\d)_\d\d_?\d\d_(?:\d+_){4,5}"
# The time in the names of ESA, Earth Engine and Earth Search, if there is one.
S2_TIME = r"(?:(?P<time>20\d{6}t\d{6}|(?<=s2._\w{5}_)20\d{6})|$)"
# In a product's name, the tile is followed by the time of processing instead.
ESA_BAND = r"(?<!_r\d{3}_)t\d\d[a-z]{3}_(?P<time>\d{8}t\d{6})(?!_t\d\d)"
LANDSAT_TIME = r"(?:l[cote]0\d_(?:l[12]\w\w_)?\d{6}_(?P<time>\d{8})|$)"
NUMBERED = r"b\d+"

# The first row that fits is taken.
LAYOUTS = (
    *(
        Layout(
            f"HLS {kind}30", named, holds, sensor, SURFACE, TEN_THOUSANDTHS, CELSIUS, -9999,
            # Only S30's narrow band is adjusted to match Landsat's.
            rename={"b8": "nir_broad"} if kind == "S" else {},
        )
        for kind, sensor, named, holds in (
            ("S", "sentinel-2", HLS.format("s"), having()),
            ("L", "landsat-8", HLS.format("l"), having()),
            ("S", "sentinel-2", "", having("fmask", "b8a?|b12")),
            ("L", "landsat-8", "", having("fmask", NUMBERED)),
        )
    ),
    Layout(
        "Landsat ARD of Collection 1", ARD + "c01", having(), "landsat", SURFACE,
        TEN_THOUSANDTHS, TENTHS, -9999,
    ),
    Layout(
        "Landsat ARD of Collection 2", ARD + "02", having(), "landsat", SURFACE,
        COLLECTION_2, COLLECTION_2_KELVIN, 0,
    ),
    Layout(
        "an MTBS image", r"[a-z]{2}\d{19}_(?P<time>\d{8})_l\d_refl", having(), "landsat", TOA,
        (Counts(1 / 400, dtype="uint8"),), fill=0, order={6: SIX, 8: (*SIX, "coastal", "cirrus")},
    ),
    *(
        Layout(
            "a Copernicus Browser download", BROWSER + product, having(), sensor, quantity,
            FULL_RANGE, fill=0, rename={"b10": "st_b10"} if product.endswith("l2") else {},
        )
        for product, sensor, quantity in (
            ("sentinel_2_l2a", "sentinel-2", SURFACE),
            ("sentinel_2_l1c", "sentinel-2", TOA),
            ("landsat_8(?:_9)?_l2", "landsat", SURFACE),
            ("landsat_8(?:_9)?_l1", "landsat", TOA),
        )
    ),
    Layout(
        "Landsat Collection 1 Level 2", LANDSAT_TIME, having("pixel_qa", r"(sr_)?b\d"), "landsat",
        SURFACE, TEN_THOUSANDTHS, TENTHS, -9999,
    ),
    *(
        Layout(
            "Landsat Collection 2 Level 2", LANDSAT_TIME, holds, "landsat", SURFACE, COLLECTION_2,
            COLLECTION_2_KELVIN, 0, rename={"lwir": "lst", "lwir11": "lst"},
        )
        for holds in (having(r"sr_b\d"), having("nir08", "qa_pixel|lwir(11)?"))
    ),
    Layout("Landsat Level 1", LANDSAT_TIME, having("qa_pixel", NUMBERED), "landsat", TOA, fill=0),
    Layout(
        "Sentinel-2 bands from ESA", ESA_BAND, of_sentinel_2,
        "sentinel-2", None, TEN_THOUSANDTHS, fill=0, lifted="usually",
    ),
    *(
        Layout(
            "Sentinel-2", S2_TIME, holds, "sentinel-2", None, TEN_THOUSANDTHS, fill=0,
            lifted="seldom",
        )
        for holds in (of_sentinel_2, having("scl|rededge1", "nir08|swir16|swir22"))
    ),
    Layout("bands with common names", holds=having("nir(08)?", "red|swir(16|22|1|2)")),
)  # fmt: skip


def layout_of(name: str, bands: Collection[str]) -> tuple[Layout, str | None] | None:
    """Return the layout of a scene with this name and these bands, and the time in its name."""
    words = re.sub(r"[^a-z0-9]+", "_", name.lower())
    for layout in LAYOUTS:
        if (match := re.search(layout.named, words)) and layout.holds(bands):
            return layout, match.groupdict().get("time")
    return None
