"""A STAC item, of version 1.0 or 1.1, as what is needed to read it. Nothing here is fetched."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any
from urllib.parse import urljoin

import shapely
from affine import Affine
from pyproj import CRS
from shapely.errors import ShapelyError

from burnframe import SIX_BANDS, BurnframeError, Grid, Link, Scene, listing, refusal
from burnframe_sensors.catalogues import ground, products
from burnframe_sensors.catalogues.products import MSI, Json, Product
from burnframe_sensors.catalogues.tokens import signer_for
from burnframe_sensors.readers.layouts.table import COLLECTION_2_KELVIN

FLAGS = ("qa_pixel", "qa_radsat", "scl", "fmask")
MADE = ("s2:generation_time", "processing:datetime", "landsat:product_generated", "created")
# Landsat 7's scan line corrector failed.
STRIPED_SINCE = datetime(2003, 5, 31)
ELSEWHERE = "The catalogue planetary-computer has Landsat, Sentinel-2 and HLS free of charge."
MALFORMED = (LookupError, TypeError, ValueError, AttributeError, RuntimeError, ShapelyError)


class Unusable(BurnframeError):
    """An item cannot be used. The cause is a clause that does not name it."""


class Unknown(Unusable):
    """An item is of no product that is known."""


@dataclass(frozen=True)
class Asset:
    """One band's file, in which value = count × scale + offset.

    Attributes:
        grid: Where its pixels lie, if the item says.
        barred: Why it will not be read, as a cause and a remedy.
    """

    link: Link
    grid: Grid | None
    scale: float = 1
    offset: float = 0
    nodata: float | None = None
    barred: tuple[str, str] | None = None

    def placed(self) -> Grid:
        return self.grid or self.link.grid()


@dataclass(frozen=True, eq=False)
class Item:
    """One tile or row of a pass.

    Attributes:
        satellite: Such as `sentinel-2c`, where `scene.sensor` is the instrument that stands for it.
        assets: By burnframe's names for bands.
        edition: Sentinel-2's baseline, or else 0, and the time of processing. The latest is best.
        doubted: Whether the pixels must be tested for the offset.
        remarks: What a user of its pixels should know.
    """

    id: str
    product: Product = field(repr=False)
    satellite: str
    scene: Scene
    time: datetime
    footprint: Any = field(repr=False)
    cloud_cover: float | None
    assets: Mapping[str, Asset] = field(repr=False)
    edition: tuple[float, str]
    doubted: bool
    remarks: tuple[str, ...]

    @property
    def quality(self) -> Asset:
        return self.assets[self.product.quality]

    def holds(self, band: str) -> bool:
        return band in self.assets and not self.assets[band].barred

    def require_readable(self) -> None:
        needed = (*SIX_BANDS, self.product.quality)
        if lacking := [band for band in needed if band not in self.assets]:
            raise Unusable(f"there is no asset for {listing(lacking)}")
        for band in needed:
            if barred := self.assets[band].barred:
                raise Unusable(*barred)


def parse(item: Json, origin: str, nir: str = "B8") -> Item:
    """Read an item's conventions from the item alone.

    Args:
        item: As the catalogue gave it.
        origin: The catalogue's address, which limits where assets may be and gives tokens.
        nir: The band of Sentinel-2 to call nir, B8 or B8A.
    """
    try:
        return _parse(item, origin, nir)
    except MALFORMED:
        raise Unusable("the description is not that of a well-formed STAC item") from None


def _parse(item: Json, origin: str, nir: str) -> Item:
    if not (known := products.recognise(item)):
        raise Unknown(
            "the product is not Landsat Collection 2 Level 2, Sentinel-2 Level 2A or HLS",
            "Download it, and give its files.",
        )
    (product, satellite), own = known, item["properties"]
    time = datetime.fromisoformat(own.get("datetime") or own["start_datetime"])
    time = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    made = next((str(own[key]) for key in MADE if own.get(key)), "")
    version = f"{item['id']} {made}".strip()
    held = {key.lower(): asset for key, asset in item["assets"].items()}
    keys = {**product.keys, "nir": MSI.keys["nir2"]} if product is MSI and nir == "B8A" else None
    assets, doubted = {}, False
    for band, choices in (keys or product.keys).items():
        if asset := next((held[key] for key in choices.split() if key in held), None):
            coding, doubt = _coding(item, asset, product, band)
            link, barred = _link(item, asset, origin, version)
            assets[band], doubted = Asset(link, _grid(asset, own), *coding, barred), doubted | doubt
    elevation = _number(own, "view:sun_elevation")
    if elevation is None and (zenith := _number(own, "s2:mean_solar_zenith")) is not None:
        elevation = 90 - zenith
    azimuth = _number(own, "view:sun_azimuth", "s2:mean_solar_azimuth")
    sensor = satellite if satellite == "sentinel-2b" else satellite.rstrip("acd")
    cloud = _number(own, "eo:cloud_cover")
    return Item(
        str(item["id"]),
        product,
        satellite,
        Scene(sensor, time, elevation, azimuth),
        time,
        ground.wrapped(shapely.geometry.shape(item["geometry"])),
        cloud if cloud is not None and cloud >= 0 else None,
        assets,
        ((product is MSI and products.baseline_of(item)) or 0, made),
        doubted,
        _remarks(item, satellite, time),
    )


def _coding(
    item: Json, asset: Json, product: Product, band: str
) -> tuple[tuple[float, float, float | None], bool]:
    """Return a band's scale, offset and nodata, and whether the offset is in doubt."""
    if band in FLAGS:
        return (1, 0, 255 if band == "fmask" else None), False
    # Version 1.1 lets a band inherit from its asset, and an asset from the properties.
    inner = [(asset.get(key) or [{}])[0] for key in ("raster:bands", "bands")]
    stated = {**item["properties"], **asset, **inner[1], **inner[0]}
    usual, doubt = COLLECTION_2_KELVIN[0] if band == "lst" else product.counts, False
    scale = _number(stated, "scale", "raster:scale")
    offset = _number(stated, "offset", "raster:offset")
    if scale == 1 and not offset:  # what tools write of a file that states nothing
        scale = offset = None
    if product is MSI:
        offset, doubt = products.sentinel_offset(item, offset)
        if offset is None:
            raise Unusable("neither the processing baseline nor the offset is stated")
    nodata = _number(stated, "nodata")
    offset = usual.offset if offset is None else offset
    return (scale or usual.scale, offset, product.fill if nodata is None else nodata), doubt


def _link(
    item: Json, asset: Json, origin: str, version: str
) -> tuple[Link, tuple[str, str] | None]:
    selves = (link["href"] for link in item.get("links") or () if link.get("rel") == "self")
    href = urljoin(urljoin(origin, next(selves, "")), asset["href"])
    stated, barred = {**item["properties"], **asset}, None
    schemes = [stated.get("storage:schemes", {}).get(r, {}) for r in stated.get("storage:refs", ())]
    paid = schemes and all(scheme.get("requester_pays") for scheme in schemes)
    if stated.get("storage:requester_pays") or (paid and href.startswith("s3:")):
        barred = "the files are requester-pays, so reading them would cost money", ELSEWHERE
    elif reason := refusal(href, origin):
        barred = f"an asset's address is refused, as {reason}", ELSEWHERE
    elif "jp2" in str(asset.get("type")):
        barred = "the files are JPEG 2000, which must be downloaded whole", ELSEWHERE
    return Link(href, origin, signer_for(href, item, origin), version), barred


def _grid(asset: Json, own: Json) -> Grid | None:
    stated = {**own, **asset}
    code = stated.get("proj:code") or stated.get("proj:epsg") or stated.get("proj:wkt2")
    shape, transform = stated.get("proj:shape"), stated.get("proj:transform")
    if not (code and shape and transform):
        return None
    rows, cols = shape
    return Grid((rows, cols), _crs(code), Affine(*map(float, transform[:6])))


@lru_cache(maxsize=128)
def _crs(code: str | int) -> CRS:
    return CRS.from_user_input(code)


def _number(stated: Json, *keys: str) -> float | None:
    values = (stated.get(key) for key in keys)
    return next((float(v) for v in values if isinstance(v, int | float) and math.isfinite(v)), None)


def _remarks(item: Json, satellite: str, time: datetime) -> tuple[str, ...]:
    remarks = []
    if item["properties"].get("landsat:collection_category") == "T2" or "_T2" in item["id"][-6:]:
        remarks.append(f"{item['id']} is of Tier 2, so it may lie more than 12 m out of place.")
    if satellite == "landsat-7" and time >= STRIPED_SINCE:
        remarks.append("Landsat 7's scenes since 31 May 2003 have stripes with no data.")
    return tuple(remarks)
