"""Writing GeoTIFFs that describe themselves, so that outputs are valid inputs."""

import json
import math
import uuid
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

import numpy as np
import rasterio
from affine import Affine
from rasterio.enums import Resampling
from rasterio.io import MemoryFile

from burnframe.arrays import Float32Array
from burnframe.engine.blocks import block_size, cut, each_block, rechunked, windows
from burnframe.engine.process_state import coordinates_optional
from burnframe.engine.scheduling import compute, on_this_machine
from burnframe.engine.scratch import scratch_folder
from burnframe.formats.images.tiles import TILE, Part, assemble, deflate
from burnframe.values.classmap import ClassMap
from burnframe.values.grid import Grid
from burnframe.values.legends import NO_DATA
from burnframe.values.raster import Raster

# The most values in the thinned copy of an image.
PREVIEW_VALUES = 6_000_000
WITH_OVERVIEWS = 1024  # pixels a side, past which a class map has them


def write_images(images: Mapping[Path, Raster | ClassMap]) -> dict[Path, Raster | ClassMap]:
    """Write images, computed together so that they share their work. Return thinned copies."""
    with ExitStack() as stack, coordinates_optional(), ThreadPoolExecutor() as pool:
        tasks = [_tile_tasks(image, _tile_folder(path, stack)) for path, image in images.items()]
        headers = list(map(_header, images.values()))  # here, as each thread would open PROJ anew
        previews = list(pool.map(_join, images, images.values(), headers, compute(*tasks)))
    return dict(zip(images, previews, strict=True))


def _tile_folder(path: Path, stack: ExitStack) -> Path:
    """Return where tiles wait: on the disk that they will fill, if this process makes them."""
    if not on_this_machine():
        return scratch_folder()
    return Path(
        stack.enter_context(TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True))
    )


def _join(
    path: Path, value: Raster | ClassMap, header: bytes, blocks: list[tuple[Part, Float32Array]]
) -> Raster | ClassMap:
    """Make the file of an image from its deflated blocks, and return its thinned copy."""
    assemble(path, header, [part for part, _ in blocks])
    if isinstance(value, ClassMap):
        _write_class_names(path, value.legend)
        _add_overviews(path, max(value.grid.shape))
    rows = groupby(blocks, lambda block: block[0].tiles[0, 1])
    return _preview(value, np.block([[thinned for _, thinned in row] for _, row in rows]))


def _tile_tasks(value: Raster | ClassMap, folder: Path) -> Any:
    raster = value if isinstance(value, Raster) else value.codes
    side = max(block_size(len(raster.bands), raster.grid.shape) // TILE, 1) * TILE
    if isinstance(value, ClassMap):  # its thinned copy keeps the reasons for its gaps
        raster = raster.stack(raster.missing())
    chunks = cut(raster.grid.shape, side, side)
    task = partial(_tile_block, folder, isinstance(value, ClassMap), _stride(raster))
    tasks = {(i, j): partial(task, i * side, j * side) for i, j in windows(chunks)}
    return each_block(tasks, [rechunked(raster.data, chunks)])


def _tile_block(
    folder: Path, classes: bool, stride: int, top: int, left: int, block: Float32Array
) -> tuple[Part, Float32Array]:
    stored = np.nan_to_num(block[:1], nan=NO_DATA).astype(np.uint8) if classes else block
    part = deflate(stored, top, left, folder / uuid.uuid4().hex)
    return part, block[:, -top % stride :: stride, -left % stride :: stride].copy()


def _stride(raster: Raster) -> int:
    height, width = raster.grid.shape
    return math.ceil(math.sqrt(height * width * max(len(raster.bands), 4) / PREVIEW_VALUES))


def _preview(value: Raster | ClassMap, pixels: Float32Array) -> Raster | ClassMap:
    if isinstance(value, ClassMap):
        codes, reasons = (_thinned(value.codes, band[None]) for band in pixels)
        return replace(value, codes=codes.flagged(reasons))
    return _thinned(value, pixels)


def _thinned(value: Raster, pixels: Float32Array) -> Raster:
    t, (down, across) = value.grid.transform, np.divide(value.grid.shape, pixels.shape[1:])
    coarser = Affine(t.a * across, t.b * down, t.c, t.d * across, t.e * down, t.f)
    grid = Grid((pixels.shape[1], pixels.shape[2]), value.grid.crs, coarser)
    return Raster.from_array(pixels, value.bands, grid, value.scene)


def _add_overviews(path: Path, side: int) -> None:
    """Halve a large map until it fits a tile, so that a GIS draws it at once."""
    if side > WITH_OVERVIEWS:
        with rasterio.Env(COMPRESS_OVERVIEW="DEFLATE"), rasterio.open(path, "r+") as image:
            levels = range(1, math.ceil(math.log2(side / TILE)) + 1)
            image.build_overviews([2**level for level in levels], Resampling.nearest)


def _header(value: Raster | ClassMap) -> bytes:
    """Return a GeoTIFF with all that describes a value, and no tiles."""
    with MemoryFile() as memory:
        _create(memory, value).close()
        return bytes(memory.read())


def _create(memory: MemoryFile, value: Raster | ClassMap) -> Any:
    raster = value if isinstance(value, Raster) else value.codes
    grid, scene = raster.grid, raster.scene
    kind = {"dtype": "uint8", "nodata": NO_DATA}
    if isinstance(value, Raster):
        kind = {"dtype": "float32", "nodata": np.nan}
    image = memory.open(
        driver="GTiff",
        height=grid.shape[0],
        width=grid.shape[1],
        count=len(raster.bands),
        crs=grid.crs and grid.crs.to_wkt(),
        transform=None if grid.transform.is_identity else grid.transform,
        tiled=True,
        blockxsize=TILE,
        blockysize=TILE,
        compress="deflate",
        interleave="band",
        endianness="little",
        sparse_ok=True,
        bigtiff="if_safer",
        **kind,
    )
    quantities = {band.quantity for band in raster.bands}
    tags = {
        "SENSOR": scene.sensor,
        "DATE": scene.time and scene.time.isoformat().removesuffix("T00:00:00"),
        "SUN_ELEVATION": scene.sun_elevation,
        "SUN_AZIMUTH": scene.sun_azimuth,
        "QUANTITY": quantities.pop() if len(quantities) == 1 else None,
    }
    if isinstance(value, ClassMap):
        tags |= {"QUANTITY": None, "LEGEND": json.dumps(value.legend)}
        colours = {code: (*bytes.fromhex(rgb[1:]), 255) for code, rgb in value.colours.items()}
        image.write_colormap(1, colours | {NO_DATA: (255, 255, 255, 0)})
    image.update_tags(**_known(tags))
    for index, band in enumerate(raster.bands, 1):
        image.set_band_description(index, band.name)
        own = {"WAVELENGTH": band.wavelength, "FWHM": band.width, "QUANTITY": band.quantity}
        image.update_tags(index, **_known(own))
    return image


def _known(tags: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in tags.items() if value is not None}


def _write_class_names(path: Path, legend: Mapping[int, str]) -> None:
    """Write the side file from which GDAL, and so QGIS, takes the names of classes."""
    root = ElementTree.Element("PAMDataset")
    band = ElementTree.SubElement(root, "PAMRasterBand", band="1")
    names = ElementTree.SubElement(band, "CategoryNames")
    for code in range(max(legend, default=0) + 1):
        ElementTree.SubElement(names, "Category").text = legend.get(code, "")
    ElementTree.ElementTree(root).write(f"{path}.aux.xml", encoding="utf-8")
