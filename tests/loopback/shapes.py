"""How each catalogue names, scales and describes a scene."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from loopback.front import CONTAINERS

COG = "image/tiff; application=geotiff; profile=cloud-optimized"
REFLECTIVE = ("blue", "green", "red", "nir", "swir1", "swir2")
# The common name and the centre in µm. `narrow` is Sentinel-2's B8A, which gets the pixels of nir.
SPECTRAL = {
    "blue": ("blue", 0.49),
    "green": ("green", 0.56),
    "red": ("red", 0.665),
    "nir": ("nir", 0.842),
    "narrow": ("nir08", 0.865),
    "swir1": ("swir16", 1.61),
    "swir2": ("swir22", 2.19),
    "thermal": ("lwir11", 10.9),
}


@dataclass(frozen=True)
class Shape:
    """A catalogue's way with one collection. `keys` maps each layer to its asset."""

    name: str
    family: str
    collection: str
    keys: dict[str, str]

    @property
    def provider(self):
        return self.name.split("-")[0]

    @property
    def folder(self):
        return CONTAINERS[self.collection] if self.provider == "pc" else f"open/{self.name}"

    def metres(self, layer):
        if self.family != "sentinel":
            return 30
        return 10 if layer in ("blue", "green", "red", "nir") else 20


def _shape(name, family, collection, keys, **more):
    layers = dict(zip((*REFLECTIVE, "quality"), keys.split(), strict=True))
    return name, Shape(name, family, collection, layers | more)


_LANDSAT = "landsat", "landsat-c2-l2", "blue green red nir08 swir16 swir22 qa_pixel"
_ES = "blue green red nir swir16 swir22 scl"
_PC = "B02 B03 B04 B08 B11 B12 SCL"
_CDSE = "B02_10m B03_10m B04_10m B08_10m B11_20m B12_20m SCL_20m"
SHAPES = dict(
    [
        _shape("pc-landsat", *_LANDSAT, saturation="qa_radsat", thermal="lwir11"),
        _shape("pc-landsat-sr", *_LANDSAT, saturation="qa_radsat"),
        # Requester pays, at s3:// addresses with nothing behind them.
        _shape("es-landsat", *_LANDSAT, saturation="qa_radsat", thermal="lwir11"),
        _shape("es-landsat-open", *_LANDSAT, saturation="qa_radsat", thermal="lwir11"),
        _shape("pc-sentinel", "sentinel", "sentinel-2-l2a", _PC, narrow="B8A"),
        _shape("es-sentinel", "sentinel", "sentinel-2-l2a", _ES, narrow="nir08"),
        _shape("es-sentinel-c1", "sentinel", "sentinel-2-c1-l2a", _ES, narrow="nir08"),
        # STAC 1.1, but with open COGs where the real one has JPEG 2000 behind a login.
        _shape("cdse-sentinel", "sentinel", "sentinel-2-l2a", _CDSE, narrow="B8A_20m"),
        _shape("pc-hls-l30", "hls", "hls2-l30", "B02 B03 B04 B05 B06 B07 Fmask"),
        _shape("pc-hls-s30", "hls", "hls2-s30", "B02 B03 B04 B8A B11 B12 Fmask"),
    ]
)


def stamp(time):
    return f"{time:%Y-%m-%dT%H:%M:%S.%fZ}"


@dataclass(frozen=True)
class Product:
    """One item's facts. `step` counts (tiles east, rows south) from the first of a pass."""

    shape: Shape
    time: datetime
    platform: str
    baseline: str
    offset_flag: bool
    offset_in_pixels: bool
    version: int
    zone: int
    latitude: float
    step: tuple[int, int]
    sun: tuple[float, float]

    @property
    def made(self):
        return self.time + timedelta(days=400 * self.version, hours=6)

    @property
    def tile(self):
        """In the form of an MGRS tile. Its zone and band are true, its square is made up."""
        band = "CDEFGHJKLMNPQRSTUVWXX"[int(self.latitude + 80) // 8]
        return f"{self.zone:02}{band}{'EF'[self.step[0]]}{'HG'[self.step[1]]}"

    @property
    def oli(self):
        return self.platform in ("landsat-8", "landsat-9")

    def key(self, layer):
        return "lwir" if layer == "thermal" and not self.oli else self.shape.keys[layer]

    def coding(self, layer):
        """The type, nodata, scale and offset that the pixels really have."""
        family = self.shape.family
        if layer == "quality":
            kinds = {"landsat": ("uint16", 1), "sentinel": ("uint8", 0), "hls": ("uint8", 255)}
            return *kinds[family], None, None
        if layer == "saturation":
            return "uint16", None, None, None
        if layer == "thermal":
            return "uint16", 0, 0.00341802, 149.0
        if family == "landsat":
            return "uint16", 0, 2.75e-5, -0.2
        if family == "hls":
            return "int16", -9999, 1e-4, 0
        return "uint16", 0, 1e-4, -0.1 if self.offset_in_pixels else 0

    def quality_codes(self):
        """The quality band's values for clear land, cloud and snow."""
        if self.shape.family == "landsat":
            return (21824, 22280, 30048) if self.oli else (5440, 5896, 13664)
        return (4, 9, 11) if self.shape.family == "sentinel" else (64, 66, 80)

    def describe(self, grid):
        """Return the item's id and properties."""
        describe = {"landsat": _landsat, "sentinel": _sentinel, "hls": _hls}[self.shape.family]
        name, own = describe(self, grid)
        common = {"datetime": stamp(self.time), "platform": self.platform}
        if self.shape.name != "pc-sentinel":
            common["created"] = stamp(self.made)
            common["view:sun_elevation"], common["view:sun_azimuth"] = self.sun
        if self.shape.provider != "cdse":
            common["proj:epsg"] = grid.crs.to_epsg()
        return name, common | own

    def asset(self, layer, href, grid):
        shape = self.shape
        kind, nodata, scale, offset = self.coding(layer)
        asset = {"href": href, "type": COG, "roles": ["data"]}
        band = {}
        if layer in SPECTRAL:
            common, centre = SPECTRAL[layer]
            if shape.family == "landsat" and layer in ("nir", "thermal"):
                common = self.key(layer)
            if (shape.name, layer) == ("pc-sentinel", "narrow"):
                common = "rededge"
            band = {"common_name": common, "center_wavelength": centre}
        if shape.family == "sentinel":
            asset |= _placed(grid)
            if (shape.name, layer) != ("es-sentinel", "quality"):
                asset["gsd"] = shape.metres(layer)
            if scale:  # what the item says, whatever the pixels hold
                offset = -0.1 if self.baseline >= "04.00" else 0
        stated = {"data_type": kind, "nodata": nodata, "scale": scale, "offset": offset}
        stated = {name: value for name, value in stated.items() if value is not None}
        name = {"name": self.key(layer).split("_")[0]}
        if shape.provider == "cdse":
            asset["proj:code"] = f"EPSG:{grid.crs.to_epsg()}"
            asset |= {f"raster:{k}" if k in ("scale", "offset") else k: stated[k] for k in stated}
            if band:
                asset["bands"] = [name | {f"eo:{k}": value for k, value in band.items()}]
            return asset
        if band:
            asset["eo:bands"] = [name | band]
        if shape.family == "landsat" or shape.provider == "es":
            unit = {"unit": "kelvin"} if layer == "thermal" else {}
            asset["raster:bands"] = [stated | unit | {"spatial_resolution": shape.metres(layer)}]
        if shape.name.startswith("es-landsat"):
            asset["storage:requester_pays"] = href.startswith("s3:")
        return asset


def _placed(grid):
    return {"proj:shape": list(grid.shape), "proj:transform": list(grid.transform)[:6]}


def _landsat(product, grid):
    number = int(product.platform[-1])
    letter, instruments = ("C", ["oli", "tirs"]) if product.oli else ("T", ["tm"])
    if number == 7:
        letter, instruments = "E", ["etm+"]
    path, row = "044", f"{33 + max(product.step):03}"
    level = "L2SP" if "thermal" in product.shape.keys else "L2SR"
    scene = f"L{letter}{number}{path}{row}{product.time:%Y%j}LGN{product.version:02}"
    own = _placed(grid) | {
        "gsd": 30,
        "instruments": instruments,
        "landsat:wrs_path": path,
        "landsat:wrs_row": row,
        "landsat:correction": level,
        "landsat:scene_id": scene,
        "landsat:collection_number": "02",
        "landsat:collection_category": "T1",
    }
    if product.shape.provider == "es":
        own |= {"grid:code": f"WRS2-{path}{row}", "landsat:product_generated": stamp(product.made)}
    again = f"_{product.made:%Y%m%d}" if product.version else ""
    return f"L{letter}0{number}_{level}_{path}{row}_{product.time:%Y%m%d}{again}_02_T1", own


def _sentinel(product, grid):
    unit, tile, baseline = f"S2{product.platform[-1].upper()}", product.tile, product.baseline
    taken, made = (f"{time:%Y%m%dT%H%M%S}" for time in (product.time, product.made))
    uri = f"{unit}_MSIL2A_{taken}_N{baseline.replace('.', '')}_R113_T{tile}_{made}"
    own = {"instruments": ["msi"], "constellation": "sentinel-2"}
    if product.shape.provider == "cdse":
        return uri, own | {
            "grid:code": f"MGRS-{tile}",
            "product:type": "S2MSI2A",
            "processing:version": baseline,
            "processing:datetime": stamp(product.made),
            "sat:relative_orbit": 113,
        }
    own |= {
        "s2:product_type": "S2MSI2A",
        "s2:product_uri": f"{uri}.SAFE",
        "s2:processing_baseline": baseline,
        "s2:generation_time": stamp(product.made),
        "s2:datatake_id": f"G{unit}_{taken}_000001_N{baseline}",
    }
    if product.shape.provider == "pc":
        return f"{unit}_MSIL2A_{taken}_R113_T{tile}_{made}", own | {
            "platform": product.platform.title(),
            "constellation": "Sentinel 2",
            "s2:mgrs_tile": tile,
            "sat:relative_orbit": 113,
            "s2:mean_solar_zenith": 90 - product.sun[0],
            "s2:mean_solar_azimuth": product.sun[1],
        }
    sensed = product.time + timedelta(minutes=10, seconds=product.version + 14 * product.step[1])
    own |= {"grid:code": f"MGRS-{tile}", "mgrs:utm_zone": product.zone, "datetime": stamp(sensed)}
    if product.shape.name == "es-sentinel-c1":
        return f"{unit}_T{tile}_{sensed:%Y%m%dT%H%M%S}_L2A", own | {"storage:requester_pays": False}
    return f"{unit}_{tile}_{product.time:%Y%m%d}_{product.version}_L2A", own | {
        "s2:sequence": str(product.version),
        "earthsearch:boa_offset_applied": product.offset_flag,
    }


def _hls(product, grid):
    """No item of these collections was recorded: only the keys, scale and fill are documented."""
    kind = product.shape.collection[-3:].upper()
    name = f"HLS.{kind}.T{product.tile}.{product.time:%Y%jT%H%M%S}.v2.{product.version}"
    return name, _placed(grid) | {"instruments": ["oli", "tirs"] if kind == "L30" else ["msi"]}
