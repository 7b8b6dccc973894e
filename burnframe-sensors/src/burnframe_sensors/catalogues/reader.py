"""One STAC item, by its address, as an image."""

import re
from pathlib import Path
from typing import Literal

from burnframe import BurnframeError, Component, Link, Raster, Reader
from burnframe_sensors.catalogues.items import Unusable, parse
from burnframe_sensors.catalogues.overpass import overpasses
from burnframe_sensors.quality.sentinel2 import Condition


class ItemOptions(Component):
    """How an item's pixels are read."""

    nir: Literal["B8", "B8A"] = "B8"
    """The band of Sentinel-2 to call nir. Choose B8A to mix it with Landsat 8 or 9."""
    mask: tuple[Condition, ...] = ("saturated", "cloud", "cirrus", "shadow", "snow")
    """What to mask, of these and water, and Sentinel-2's dark. Fill always is."""


class StacItem(Reader, ItemOptions):
    """The address of a STAC item of Landsat Collection 2, Sentinel-2 Level 2A or HLS."""

    name = "stac-item"
    generic = True

    @classmethod
    def knows(cls, path: Path) -> bool:
        return False

    def open(self, path: Path) -> Raster:
        raise BurnframeError(
            f"{path} is a file, and a file may not lead to a server", "Give the item's address."
        )

    @classmethod
    def knows_address(cls, address: str) -> bool:
        return bool(re.search(r"\.(geo)?json$|/items/(?![^/]*\.tiff?$)[^/]+/?$", address, re.I))

    def open_address(self, address: str) -> Raster:
        link = Link(address)
        try:
            item = parse(link.json(), link.address, self.nir)
            item.require_readable()
        except Unusable as error:
            raise BurnframeError(f"cannot use {link}: {error.cause}", error.remedy) from None
        return overpasses([item], self.mask)[0].image(item.quality.placed())
