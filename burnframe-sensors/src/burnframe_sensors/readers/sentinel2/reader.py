"""The reader of Sentinel-2 products."""

import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from affine import Affine
from pydantic import BeforeValidator, Field

from burnframe import (
    SIX_BANDS,
    Band,
    BandFile,
    BoolArray,
    BurnframeError,
    Channel,
    Findings,
    Float32Array,
    Float64Array,
    Grid,
    Missing,
    Raster,
    Reader,
    SceneOptions,
    listing,
    read_bands,
    suggest,
)
from burnframe_sensors.corrections.linear import linear
from burnframe_sensors.instruments.sentinel2 import Sentinel2
from burnframe_sensors.quality import sentinel2 as quality
from burnframe_sensors.quality.snow import sparing_char
from burnframe_sensors.readers import bundles
from burnframe_sensors.readers.landsat.checks import middle
from burnframe_sensors.readers.landsat.names import band_id
from burnframe_sensors.readers.sentinel2.metadata import Metadata, read_metadata
from burnframe_sensors.readers.sentinel2.product import (
    PRODUCT_DEPTH,
    PRODUCT_XML,
    Layer,
    Product,
    find_product,
    product_around,
)

FILL = 0
SATURATED = 65_535
# Correction can take dark water a little below 0, but not this far.
LOWEST_REFLECTANCE = -0.02
PRODUCT_NAME = re.compile(r"S2[A-D]_MSIL(1C|2A)_.*\.(safe|zip)$", re.I)
Metres = Annotated[Literal[10, 20, 60], BeforeValidator(lambda v: int(v) if type(v) is str else v)]


class Sentinel2Safe(Reader, SceneOptions):
    """A Sentinel-2 product of Level 1C or 2A: its SAFE folder or one inside, its XML or zip."""

    name = "sentinel-2"
    calibrated = True

    resolution: Metres = 20
    """Which of the product's grids to read onto, in metres."""
    bands: tuple[Annotated[str, BeforeValidator(band_id)], ...] | None = Field(None, min_length=1)
    """The bands to read, by name or number; by default blue, green, red, nir, swir1 and swir2."""
    nir: Literal["B8", "B8A"] = "B8"
    """The band to call nir. B8 is like that of TM and ETM+, and B8A like that of OLI."""
    mask: tuple[quality.Condition, ...] = ("saturated", "cloud", "cirrus", "shadow", "snow")
    """What to mask, of these and dark and water. Fill always is."""
    offset: float | None = None
    """Counts to add in place of the metadata's offset: 0 if a provider has applied it already."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        if not (path.is_dir() or bundles.is_archive(path)):
            return bool(PRODUCT_XML.search(path.name))
        # Opening a damaged product says what is wrong with it.
        if PRODUCT_NAME.match(path.name) or product_around(path):
            return True
        try:
            return any(PRODUCT_XML.search(n.name) for n in bundles.names(path, PRODUCT_DEPTH))
        except BurnframeError:
            return False

    def open(self, path: Path) -> Raster:
        """Open the product, lazily, on one grid.

        Parameters
        ----------
        path : Path
            The SAFE folder, a folder inside it, its XML or its zip.

        Returns
        -------
        Raster
            Reflectance, 0-1: at the top of the atmosphere for Level 1C, and at the surface for 2A.
            NaN for fill, and for what the option `mask` names.
        """
        product = find_product(path)
        if product_around(path):
            self.findings.note(f"Opened {product.place.name}, the product that holds {path.name}.")
        chosen = self._chosen(product)
        masks = product.nearest("SCL", self.resolution) or product.nearest("CLASSI", 60)
        # A band that is on the grid already gives it exactly, even in a cropped product.
        model = min(product.layers, key=lambda it: (it.metres != self.resolution, it.metres, it.id))
        names = {
            layer: product.layers[layer] for layer in (*chosen.values(), model, masks) if layer
        }
        paths = product.paths([product.xml, product.tile_xml, *names.values()])
        files = {layer: paths[name] for layer, name in names.items()}
        tile = Path(paths[product.tile_xml]) if product.tile_xml else None
        metadata = read_metadata(Path(paths[product.xml]), tile)
        grid = read_bands([BandFile(files[model], Band(model.id))]).grid
        grid = _scaled(grid, self.resolution / model.metres)
        image = self._reflectance(chosen, files, metadata, grid)
        image = replace(image, scene=self.over(metadata.scene))
        return self._masked(image, masks.id if masks else None, files[masks] if masks else "")

    def files(self, path: Path) -> list[Path]:
        if bundles.is_archive(path):
            return [path]
        place, xml, tile_xml, layers = find_product(path)
        return [place / name for name in (xml, tile_xml, *layers.values()) if name]

    def _chosen(self, product: Product) -> dict[Channel, Layer]:
        """Return the layer to read for each band, by rising wavelength."""
        nir = self.nir
        if nir == "B8" and not self.bands and not product.nearest(nir, self.resolution):
            nir = "B8A" if product.nearest("B8A", self.resolution) else nir
        channels = {_channel(name, nir) for name in self.bands or SIX_BANDS}
        if len({channel.name for channel in channels}) < len(channels):
            raise BurnframeError("B8 and B8A would both be called nir", "Leave out the option nir.")
        found = {
            channel: product.nearest(channel.id, self.resolution)
            for channel in sorted(channels, key=lambda channel: (channel.wavelength, channel.name))
        }
        chosen = {channel: layer for channel, layer in found.items() if layer}
        lacking = listing([f"{c.name} ({c.id})" for c in found if c not in chosen])
        if len(chosen) < len(found):
            if self.bands or not chosen:
                raise BurnframeError(
                    f"there is no file of {lacking} in {product.place}",
                    "Keep the band files with the product's XML, with the band in each name, as "
                    "in B04 or B04_20m" + (", or change the option bands." if self.bands else "."),
                )
            self.findings.note(f"The Sentinel-2 product has no {lacking}.")
        if nir != self.nir:
            self.findings.assume("Took B8A as nir, since the Sentinel-2 product has no B8.")
        return chosen

    def _reflectance(
        self,
        chosen: dict[Channel, Layer],
        files: dict[Layer, Path | str],
        metadata: Metadata,
        grid: Grid,
    ) -> Raster:
        quantity = "reflectance" if metadata.surface else "toa-reflectance"
        own = {channel.id: channel.band(quantity) for channel in metadata.instrument.channels}
        parts = []
        for metres in sorted({layer.metres for layer in chosen.values()}):
            group = [
                BandFile(files[layer], replace(own[c.id], name=c.name), 1, 1, 0, FILL)
                for c, layer in chosen.items()
                if layer.metres == metres
            ]
            parts.append(self._on(read_bands(group), grid, finer=metres < self.resolution))
        counts = parts[0].stack(*parts[1:]).select(*(channel.name for channel in chosen))
        biases = np.array([self._offset(channel, metadata) for channel in chosen])
        biases /= metadata.quantification
        self._check(counts, 1 / metadata.quantification, biases)
        gains = np.full(len(chosen), 1 / metadata.quantification, np.float32)
        return counts.map(partial(linear, gains, biases.astype(np.float32)))

    def _on(self, counts: Raster, grid: Grid, finer: bool) -> Raster:
        """Bring counts to the grid, and mask each pixel that a saturated count is part of."""
        method: Literal["average", "nearest"] = "average" if finer else "nearest"
        moved = counts.resample_to(grid, method)
        if "saturated" not in self.mask:
            return moved
        with Findings.collect():
            saturated = counts.map(_saturated, bands=["saturated"]).resample_to(grid, method)
        return moved.mask(saturated, Missing.SATURATED)

    def _offset(self, channel: Channel, metadata: Metadata) -> float:
        offset = metadata.offsets.get(channel.id) if self.offset is None else self.offset
        if offset is None:
            raise BurnframeError(
                f"the metadata has no offset for {channel.id}, though its baseline has offsets",
                "Download the product again, or set the reader's option offset, usually -1000.",
            )
        return offset

    def _check(self, counts: Raster, gain: float, biases: Float64Array) -> None:
        probed = zip(counts.names, middle(counts), biases, strict=True)
        medians = [(name, np.median(values), bias) for name, values, bias in probed if values.size]
        if scaled := [name for name, count, _ in medians if count < 1]:
            raise BurnframeError(
                f"the numbers in {listing(scaled)} are not counts: they were scaled already",
                "Use the product's own files, or describe these in a scene file.",
            )
        if low := [
            name for name, count, bias in medians if count * gain + bias < LOWEST_REFLECTANCE
        ]:
            self.findings.warn(
                f"Reflectance is mostly negative in {listing(low)}. If the provider has applied "
                "the metadata's offset already, set the reader's option offset=0."
            )

    def _masked(self, image: Raster, kind: str | None, file: Path | str) -> Raster:
        if kind == "SCL":
            scl = read_bands([BandFile(file, Band("scl"), 1, 1, 0)]).resample_to(
                image.grid, "nearest"
            )
            codes = partial(quality.scl_codes, self.mask, image.names)
            image = image.mask(image.map(codes, scl, bands=["missing"]))
            return replace(image, scene=replace(image.scene, screened="cloud" in self.mask))
        flagged = ["fill", "saturated"]
        if kind == "CLASSI":
            # This mask is coarse and has no shadow, so the scene is left for mask-clouds too.
            flagged += quality.CLASSI
            bands = enumerate(quality.CLASSI, start=1)
            flags = read_bands([BandFile(file, Band(name), index, 1, 0) for index, name in bands])
            found = flags.map(partial(quality.classi_codes, self.mask), bands=["mask"])
            image = image.mask(sparing_char(found, image))
        if unflagged := [condition for condition in self.mask if condition not in flagged]:
            self.findings.warn(
                f"The reader masked nothing as {listing(unflagged)}: the Sentinel-2 product has no "
                "scene classification. Check the image by eye, or use Level 2A with its SCL file."
            )
        return image


def _channel(name: str, nir: str) -> Channel:
    channel = Sentinel2.channel(nir if name.lower() == "nir" else name)
    if channel is None:
        known = [channel.name for channel in Sentinel2.channels]
        raise BurnframeError(f"sentinel-2 has no band '{name}'", suggest(name, known))
    return replace(channel, name="nir") if channel.id == nir else channel


def _scaled(grid: Grid, factor: float) -> Grid:
    t, (height, width) = grid.transform, (math.ceil(size / factor - 1e-6) for size in grid.shape)
    transform = Affine(t.a * factor, t.b * factor, t.c, t.d * factor, t.e * factor, t.f)
    return Grid((height, width), grid.crs, transform)


def _saturated(counts: Float32Array) -> BoolArray:
    return np.asarray((counts >= SATURATED).any(axis=0))
