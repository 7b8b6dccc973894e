"""The reader of Landsat products."""

from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from burnframe import (
    SIX_BANDS,
    Band,
    BandFile,
    BurnframeError,
    Raster,
    Reader,
    Scene,
    SceneOptions,
    listing,
    read_bands,
    suggest,
)
from burnframe_sensors.corrections.linear import linear
from burnframe_sensors.quality.landsat import COLLECTION_2
from burnframe_sensors.quality.snow import sparing_char
from burnframe_sensors.readers import bundles
from burnframe_sensors.readers.landsat import checks, names, quality, radiometry
from burnframe_sensors.readers.landsat.mtl import ROOT
from burnframe_sensors.readers.landsat.product import DEPTH, Product, find_product
from burnframe_sensors.readers.landsat.radiometry import Source

Condition = Literal["fill", "saturated", "cloud", "cirrus", "shadow", "snow", "water"]


class Landsat(Reader, SceneOptions):
    """A Landsat 4-9 product of Level 1 or 2: its folder, its MTL file, or its tar or zip bundle."""

    name = "landsat"
    calibrated = True

    level: int | None = Field(None, ge=1, le=2)
    """The level to read where a folder holds both; by default 2, unless it has fewer bands."""
    bands: tuple[Annotated[str, BeforeValidator(names.band_id)], ...] | None = Field(
        None, min_length=1
    )
    """The bands to read, by name or number; by default blue to swir2, and tir or lst."""
    mask: tuple[Condition, ...] = ("saturated", "cloud", "cirrus", "shadow", "snow")
    """What to mask, of these and water. Fill always is, so `fill` masks nothing more."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        name = PurePosixPath(path.name)
        if path.is_dir() or bundles.is_archive(path):
            try:
                return any(map(_is_landsat, bundles.names(path, DEPTH)))
            except BurnframeError:
                # Opening a damaged bundle says what is wrong with it.
                return names.identifier(name) is not None
        if path.suffix.lower() not in (".txt", ".xml", ".json"):
            return False
        with path.open("rb") as file:
            start = file.read(400).replace(b"\0", b"").decode("latin-1")
        return bool(ROOT.search(start)) or path.name.lower().endswith("_mtl.txt")

    def open(self, path: Path) -> Raster:
        """Open the product, lazily, and turn its counts into physical units.

        Parameters
        ----------
        path : Path
            The folder, MTL file or bundle.

        Returns
        -------
        Raster
            Named bands, each with its `quantity`: reflectance is 0-1, radiance in W/(m² sr µm) and
            temperature in kelvin. NaN for fill, and for what the option `mask` names.
        """
        product = find_product(path)
        scene = self.over(product.metadata.scene)
        if "cloud" in self.mask and quality.cloud_layer(product):
            scene = replace(scene, screened=True)
        sources = self._sources(product, self._level(product, path), scene)
        files = [BandFile(product.file(s.layer), s.band, 1, 1, 0, s.fill) for s in sources]
        counts = read_bands(files, scene)
        checks.require_counts(counts, sources, path)
        gains, biases = np.array([source.line for source in sources], np.float32).T
        image = counts.map(partial(linear, gains, biases))
        return image.mask(sparing_char(self._missing(product, sources, counts), image))

    def files(self, path: Path) -> list[Path]:
        if bundles.is_archive(path):
            return [path]
        if path.is_dir():
            return super().files(path)
        layers = find_product(path).layers.values()
        return [path, *sorted(Path(file.path) for files in layers for file in files)]

    def _level(self, product: Product, path: Path) -> int:
        channels = [c for c in product.metadata.instrument.channels if c.name in SIX_BANDS]
        held = {
            level: sum(bool(radiometry.reflective_layer(product, c, level)) for c in channels)
            for level in (1, 2)
        }
        if self.level:
            if not held[self.level] and any(held.values()):
                raise BurnframeError(
                    f"{path} has no reflective band of Level {self.level}",
                    "Leave out the option level.",
                )
            return self.level
        level = 2 if held[2] >= held[1] else 1
        if all(held.values()):
            self.findings.assume(
                f"{path.name} holds both Level 1 and Level 2, and Level {level} was read. "
                f"For the other, set the reader's option level={3 - level}."
            )
        return level

    def _sources(self, product: Product, level: int, scene: Scene) -> list[Source]:
        own_lst = level == 2 and radiometry.surface_temperature(product)
        wanted = self.bands or (*SIX_BANDS, "lst" if own_lst else "tir")
        found = {name: _source(product, name, level, scene) for name in wanted}
        sources = list({source.band.name: source for source in found.values() if source}.values())
        lacking = [name for name, source in found.items() if source is None]
        if lacking and (self.bands or not sources):
            raise BurnframeError(
                f"there is no file of {listing(lacking)} for {product.metadata.place}",
                "Put the scene's band files beside its MTL file, with the band in each name, as "
                "in B4, band4 or SR_B4" + (", or change the option bands." if self.bands else "."),
            )
        if lacking:
            self.findings.note(f"The Landsat product has no usable {listing(lacking)}.")
        return sources

    def _missing(self, product: Product, sources: list[Source], counts: Raster) -> Raster:
        clouds = quality.cloud_layer(product)
        flagged = {"fill", "saturated", "cirrus", *(clouds.flags if clouds else ())}
        if unflagged := [condition for condition in self.mask if condition not in flagged]:
            self.findings.warn(
                f"Nothing was masked as {listing(unflagged)}: the Landsat product has no quality "
                "band that flags it. Check the image by eye, or use a Collection 2 product with "
                "its QA_PIXEL file."
            )
        layers = [q for q in (clouds, quality.saturation_layer(product, sources)) if q]
        rasters = [
            read_bands([BandFile(product.file(q.layer), Band(q.layer.kind), 1, 1, 0)])
            for q in layers
        ]
        if clouds and clouds.flags is COLLECTION_2:
            checks.doubt_qa_pixel(rasters[0])
        ceilings = [source.saturated for source in sources]
        return counts.map(
            partial(quality.missing_codes, ("fill", *self.mask), ceilings, layers),
            *(raster.resample_to(counts.grid, "nearest") for raster in rasters),
            bands=["missing"],
        )


def _is_landsat(name: PurePosixPath) -> bool:
    return names.is_mtl(name) or bool(names.identifier(name) and names.layer_of(name))


def _source(product: Product, name: str, level: int, scene: Scene) -> Source | None:
    if name.lower() == "lst":
        return radiometry.surface_temperature(product)
    instrument = product.metadata.instrument
    if (channel := instrument.channel(name)) is None:
        known = [*(channel.name for channel in instrument.channels), "lst"]
        raise BurnframeError(f"{instrument.name} has no band '{name}'", suggest(name, known))
    if channel.k1:
        return radiometry.thermal(product, channel)
    return radiometry.reflective(product, channel, level, scene)
