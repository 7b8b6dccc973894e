"""Which file of a Sentinel-2 product is which, by its name."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from burnframe import BurnframeError, listing
from burnframe_sensors.readers import bundles

# How far below a folder its product's XML may lie, and its deepest band.
PRODUCT_DEPTH = 2
DEPTH = 6
PRODUCT_XML = re.compile(r"(mtd_msil(1c|2a)|mtd_safl(1c|2a).*|product_metadata)\.xml$", re.I)
TILE_XML = re.compile(r"(mtd_tl|mtd_l(1c|2a)_tl_.*|granule_metadata)\.xml$", re.I)
INNER_FOLDER = re.compile(r"granule|img_data|r[126]0m", re.I)
BAND = re.compile(r"(?:^|[_ -])(B0[1-9]|B1[0-2]|B8A|B[1-9]|SCL)(?=$|[_ .-])")
METRES = re.compile(r"(?:_|^R)([126]0)M(?=$|[_ .-])")
# Each layer's own pixel size in metres, where that is not 20. CLASSI is Level 1C's cloud mask.
NATIVE = dict.fromkeys(("B2", "B3", "B4", "B8"), 10) | dict.fromkeys(
    ("B1", "B9", "B10", "CLASSI"), 60
)


class Layer(NamedTuple):
    """A band or a mask, at one of the product's resolutions."""

    id: str
    metres: int


class Product(NamedTuple):
    """A folder or an archive, and the names in it of one product's files."""

    place: Path
    xml: PurePosixPath
    tile_xml: PurePosixPath | None
    layers: dict[Layer, PurePosixPath]

    def nearest(self, band: str, metres: int) -> Layer | None:
        """Return a band at this resolution, or else at the next finer, or the next coarser."""
        held = [layer for layer in self.layers if layer.id == band]
        return min(held, key=lambda it: (it.metres > metres, abs(it.metres - metres)), default=None)

    def paths(self, names: Iterable[PurePosixPath | None]) -> dict[PurePosixPath, Path | str]:
        """Return where to open these files, having unpacked them and no others."""
        return dict(bundles.members(self.place, set(names).__contains__, DEPTH))


def product_around(path: Path) -> Path | None:
    """Return the product's folder, given one of the folders on the way down to its bands."""
    folder = path.resolve()
    while folder.is_dir() and not any(PRODUCT_XML.search(n.name) for n in bundles.names(folder, 0)):
        if not (INNER_FOLDER.fullmatch(folder.name) or folder.parent.name.upper() == "GRANULE"):
            return None
        folder = folder.parent
    return None if folder == path.resolve() else folder


def find_product(path: Path) -> Product:
    whole = path.is_dir() or bundles.is_archive(path)
    place = product_around(path) or (path if whole else path.parent)
    names = list(bundles.names(place, DEPTH))
    if product_around(path):
        # Products from before December 2016 hold several tiles.
        tile = path.resolve().relative_to(place).parts[:2]
        if tile[0].upper() == "GRANULE":
            names = [n for n in names if len(n.parts) == 1 or n.parts[: len(tile)] == tile]
    found = (
        [n for n in names if PRODUCT_XML.search(n.name)] if whole else [PurePosixPath(path.name)]
    )
    if not found:
        raise BurnframeError(
            f"{path} has no MTD_MSIL1C.xml or MTD_MSIL2A.xml, which gives the bands' offset",
            "Put it back, or describe the bands, with their scale and offset, in a scene file.",
        )
    if found[1:]:
        raise BurnframeError(
            f"{path} holds several Sentinel-2 products: {listing([str(n) for n in found], 3)}",
            "Give the folder of one.",
        )
    own = [name for name in names if name.is_relative_to(found[0].parent)]
    layers: dict[Layer, PurePosixPath] = {}
    for name in sorted(own):
        # A band that was converted to GeoTIFF beside its original is the same band.
        if (layer := layer_of(name)) and layers.setdefault(layer, name).stem != name.stem:
            raise BurnframeError(
                f"{path} has two files of {layer.id}: {layers[layer]} and {name}",
                "Keep one tile of one date, with its product's XML, in a folder of its own.",
            )
    return Product(place, found[0], next((n for n in own if TILE_XML.search(n.name)), None), layers)


def layer_of(name: PurePosixPath) -> Layer | None:
    stem = name.stem.upper()
    if name.suffix.lower() not in bundles.IMAGES:
        return None
    if "MSK_" in stem:
        return Layer("CLASSI", NATIVE["CLASSI"]) if "MSK_CLASSI" in stem else None
    if not (bands := BAND.findall(stem)):
        return None
    band = bands[-1].replace("B0", "B")
    stated = METRES.search(stem) or METRES.search(name.parent.name.upper())
    return Layer(band, int(stated[1]) if stated else NATIVE.get(band, 20))
