"""One item's pixels on a grid, scaled and masked as the same scene is from its files."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from burnframe import Band, Findings, Float32Array, Grid, Missing, Raster, read_links
from burnframe_sensors.catalogues.items import Item
from burnframe_sensors.catalogues.products import MSI, S30
from burnframe_sensors.corrections.linear import linear
from burnframe_sensors.quality.screen import screen
from burnframe_sensors.quality.snow import sparing_char
from burnframe_sensors.readers.layouts import baseline

SATURATED = 65_535
# The offset is gone if this share of red or swir2 is too dark to hold it. The test looks at least
# so many pixels around the place.
DARK_SHARE, AROUND = 0.01, 64


def quality_of(item: Item, grid: Grid, mask: Collection[str]) -> Raster:
    """Return 0 or a `Missing` code, from the quality band alone."""
    with Findings.collect():
        if (native := _native(item.quality.placed(), grid)) is None:
            return nothing(["missing"], grid).missing()
        flags = _read(item, [item.product.quality], native)
        codes = screen(flags.renamed(["ground"]), flags, mask).missing()
        return codes.resample_to(grid, "nearest").map(_filled)


def image_of(
    item: Item, grid: Grid, bands: Sequence[Band], mask: Collection[str]
) -> tuple[Raster, Grid | None]:
    """Return masked reflectance and kelvin, and the grid that they were resampled from, if any."""
    held = [band for band in bands if item.holds(band.name)]
    lattice = item.quality.placed()
    if grid.pixel_size < 0.75 * lattice.pixel_size:
        lattices = (item.assets[band.name].placed() for band in held)
        lattice = min(lattices, key=lambda one: abs(one.transform.a), default=lattice)
    if not held or (native := _native(lattice, grid)) is None:
        return nothing(bands, grid), None
    names = [band.name for band in held]
    gains = np.array([item.assets[name].scale for name in names], np.float32)
    biases = np.array([item.assets[name].offset for name in names], np.float32)
    if item.doubted and _offset_is_gone(item, native):
        biases[:] = 0
    with Findings.collect():
        counts = _read(item, names, native, "saturated" in mask)
        image = replace(counts, scene=item.scene).map(partial(linear, gains, biases), bands=held)
        image = _masked(item, image, mask)
        if lacking := [band for band in bands if band not in held]:
            image = image.stack(nothing(lacking, native)).select(*(band.name for band in bands))
        # As in a mosaic of files, a tile of the same resolution is not smoothed.
        alike = abs(grid.pixel_size / native.pixel_size - 1) < 0.05
        return image.resample_to(grid, "nearest" if alike else None), (
            None if native.matches(grid) else native
        )


def described(item: Item, name: str) -> Band:
    """Describe a band as the readers of files do."""
    if name == "lst":
        thermal = item.scene.instrument.channel("tir")
        return replace(thermal.band("temperature"), name=name) if thermal else Band(name)
    narrow = item.product is S30 or item.assets.get("nir2") == item.assets.get("nir")
    channel = item.scene.instrument.channel("nir2" if name == "nir" and narrow else name)
    return replace(channel.band("reflectance"), name=name) if channel else Band(name)


def nothing(bands: Sequence[Band | str], grid: Grid) -> Raster:
    return Raster.from_windows(partial(_blank, len(bands)), bands, grid)


def _native(lattice: Grid, grid: Grid) -> Grid | None:
    """Return a grid itself if it is on a lattice, or else the part of the lattice around it."""
    if lattice.under(grid) is None and grid.under(lattice) is None:
        return None
    if lattice.crs == grid.crs:
        top, left = (round(float(at)) for at in lattice.position(*grid.xy(0, 0)))
        rows, cols = slice(top, top + grid.shape[0]), slice(left, left + grid.shape[1])
        if lattice.window(rows, cols).matches(grid):
            return grid
    window = lattice.under(grid, 3)
    return lattice.window(*window) if window else lattice


def _read(item: Item, names: Sequence[str], grid: Grid, saturation: bool = False) -> Raster:
    """Read counts onto one of an item's lattices: the mean of finer pixels, or else the nearest."""

    def layout(name: str) -> tuple[tuple[float, ...], str]:
        asset = item.assets[name]
        return (*asset.placed().shape, *asset.placed().transform[:6]), str(asset.nodata)

    parts = []
    for _, members in groupby(sorted(names, key=layout), layout):
        group = list(members)
        first, links = item.assets[group[0]], [item.assets[name].link for name in group]
        source = first.placed()
        finer = source.pixel_size < 0.75 * grid.pixel_size
        window = source.under(grid) if finer else None
        own = source.window(*window) if window else grid
        counts = read_links(links, group, source, own, nodata=first.nodata, nearest=True)
        part = counts.resample_to(grid, "average")
        if saturation:
            blinded = counts.map(_saturated, bands=["saturated"]).resample_to(grid, "average")
            part = part.mask(blinded, Missing.SATURATED)
        parts.append(part)
    return parts[0].stack(*parts[1:]).select(*names)


def _masked(item: Item, image: Raster, mask: Collection[str]) -> Raster:
    layers = [name for name in (item.product.quality, "qa_radsat") if item.holds(name)]
    flags = _read(item, layers, image.grid)
    if item.product is MSI:
        return screen(image, flags, mask)
    # The codes are found on a stand-in, so that what is only like snow can be spared.
    ground = image.map(np.ones_like)
    ground = replace(ground, flags=None)
    for name in layers:
        ground = screen(ground, flags.select(name), mask)
    masked = image.mask(sparing_char(replace(ground.missing(), flags=None), image))
    return replace(masked, scene=ground.scene)


def _offset_is_gone(item: Item, grid: Grid) -> bool:
    """Test Sentinel-2's counts, of which hardly any is under 1000 while they hold the offset."""
    source = item.assets["swir2"].placed()
    window = source.under(grid, AROUND)
    with Findings.collect():
        counts = _read(item, ["red", "swir2"], source.window(*window) if window else source)
        valid, dark, dim = np.sum(counts.scan(_tally), axis=0)
    findings = Findings.current()
    if gone := bool((dark > DARK_SHARE * valid).any()):
        findings.note(f"{item.id} is too dark to hold the offset that it states, so none was used.")
    elif (dim > DARK_SHARE * valid).any():
        findings.assume(f"Took {item.id} to hold the offset that it states, as its pixels suggest.")
    elif valid.any():
        findings.warn(
            f"{item.id} states an offset of -0.1 that items of its kind sometimes lack, and the "
            "ground is too bright to tell. It was applied. To be sure, use planetary-computer."
        )
    return gone


def _tally(counts: Float32Array) -> list[list[int]]:
    limits = (np.inf, baseline.DARK * 10_000, baseline.PLANTS_LIFTED * 10_000)
    return [(counts < limit).sum(axis=(1, 2)).tolist() for limit in limits]


def _saturated(counts: Float32Array) -> Float32Array:
    return np.asarray((counts >= SATURATED).any(axis=0), np.float32)


def _filled(codes: Float32Array) -> Float32Array:
    return np.where(np.isnan(codes), np.float32(Missing.FILL), codes)


def _blank(count: int, rows: slice, cols: slice) -> Float32Array:
    return np.full((count, rows.stop - rows.start, cols.stop - cols.start), np.nan, np.float32)
