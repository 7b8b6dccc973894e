"""Joining tiles into one raster, lazily."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product
from statistics import fmean

import dask.array as da
import numpy as np

from burnframe.arrays import Float32Array
from burnframe.engine.blocks import cut, spans
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.values.bands import Missing, Scene
from burnframe.values.classmap import ClassMap
from burnframe.values.grid import TOLERANCE, Grid
from burnframe.values.raster import Raster
from burnframe.values.resampling import TILE, Method, warp

MOST_PIXELS = 4_000_000_000  # of the grid that would hold all the tiles


def mosaic(tiles: Sequence[Raster] | Mapping[str, Raster], grid: Grid | None = None) -> Raster:
    """Join tiles on any grids into one raster, lazily, by nearest neighbour.

    Where tiles overlap, a pixel comes whole from the first that has the most valid bands there.

    Parameters
    ----------
    tiles : sequence of Raster, or mapping of str to Raster
        Each needs a CRS. A mapping's keys are what messages call them.
    grid : Grid, optional
        That of the result. By default it is the finest tile's, widened to hold them all.

    Returns
    -------
    Raster
        The bands that all tiles share, NaN where none has a value. Its scene has the first sensor
        and time, and the mean sun. Tiles of different dates or sensors get a warning.

    Examples
    --------
    >>> from affine import Affine
    >>> from pyproj import CRS
    >>> def tile(values, west):
    ...     grid = Grid((1, 2), CRS("EPSG:32630"), Affine(30, 0, west, 0, -30, 4_500_000))
    ...     return Raster.from_array([values], ["nir"], grid)
    >>> mosaic([tile([1, 2], 500_000), tile([3, 4], 500_030)]).read().tolist()
    [[[1.0, 2.0, 4.0]]]
    """
    named = _named(tiles)
    if not named:
        raise BurnframeError("a mosaic has no tiles", "Give at least one.")
    if unplaced := [name for name, tile in named.items() if tile.grid.crs is None]:
        raise BurnframeError(
            f"{listing(unplaced)} cannot be a tile, having no coordinate system",
            "Georeference each tile, or give one image.",
        )
    bands = _shared_bands(named)
    if grid is None:
        grid = _covering(named)
        _doubt_twins(named)
    joined = laid_on(grid, [tile.select(*bands) for tile in named.values()])
    Findings.current().note(f"Joined {listing(list(named))} into {grid}.")
    return replace(joined, scene=shared_scene(named))


def join(tiles: Mapping[str, Raster | ClassMap]) -> Raster | ClassMap:
    """Join images, or class maps whose legends agree."""
    maps = {name: tile for name, tile in tiles.items() if isinstance(tile, ClassMap)}
    joined = mosaic({name: t.codes if isinstance(t, ClassMap) else t for name, t in tiles.items()})
    if maps and len(maps) < len(tiles):
        raise BurnframeError(
            f"of the tiles, only {listing(list(maps))} has named classes", "Join tiles of one kind."
        )
    return with_legends(joined, maps)


def with_legends(codes: Raster, maps: Mapping[str, ClassMap]) -> Raster | ClassMap:
    """Give joined codes the classes of the maps that they came from, if there are any."""
    legend: dict[int, str] = {}
    colours: dict[int, str] = {}
    for name, tile in maps.items():
        for code, label in tile.legend.items():
            if legend.setdefault(code, label) != label:
                raise BurnframeError(
                    f"the code {code} is {label} in {name}, and {legend[code]} in an earlier tile",
                    "Give the tiles one legend.",
                )
        colours = {**tile.colours, **colours}
    return ClassMap(codes, legend, colours) if maps else codes


def laid_on(grid: Grid, tiles: Sequence[Raster], method: Method = "nearest") -> Raster:
    """Lay tiles of the same bands on a grid. Each block reads only the tiles that touch it."""
    if len(tiles) == 1 and tiles[0].grid.matches(grid):
        return tiles[0]
    flagged = any(tile.flags is not None for tile in tiles)
    count = len(tiles[0].bands)
    # The cells are the fixed pieces of `warp`, so that no result depends on the block size.
    cells: dict[tuple[int, int], list[da.Array]] = defaultdict(list)
    for tile in tiles:
        if (window := grid.under(tile.grid, 1)) is None:
            continue
        rows, cols = (
            slice(span.start // TILE * TILE, min(math.ceil(span.stop / TILE) * TILE, size))
            for span, size in zip(window, grid.shape, strict=True)
        )
        part = grid.window(rows, cols)
        if tile.grid.under(part) is None and part.under(tile.grid) is None:
            continue
        layers = [warp(tile.data, tile.grid, part, method)]
        if tile.flags is not None:
            layers.append(warp(tile.flags, tile.grid, part, "nearest"))
        elif flagged:
            layers.append(da.zeros((1, *part.shape), dtype=np.float32, chunks=TILE))
        moved = da.concatenate(layers).rechunk((-1, *cut(part.shape, TILE, TILE)))
        for i, j in product(*map(range, moved.numblocks[1:])):
            cells[rows.start // TILE + i, cols.start // TILE + j].append(moved.blocks[0, i, j])

    def cell(i: int, j: int, rows: slice, cols: slice) -> da.Array:
        shape = (count + flagged, rows.stop - rows.start, cols.stop - cols.start)
        first, *rest = cells[i, j] or [da.full(shape, np.nan, dtype=np.float32, chunks=-1)]
        meta = np.empty((0, 0, 0), np.float32)
        return da.map_blocks(_overlaid, count, first, *rest, meta=meta) if rest else first

    down, across = map(spans, cut(grid.shape, TILE, TILE))
    whole = da.block([[cell(i, j, r, c) for j, c in enumerate(across)] for i, r in enumerate(down)])
    joined = Raster(whole[:count], tiles[0].bands, grid, tiles[0].scene)
    flags = whole[count:].rechunk((1, *joined.data.chunks[1:])) if flagged else None
    return replace(joined, flags=flags)


def shared_scene(tiles: Mapping[str, Raster]) -> Scene:
    """Return the first sensor and time, and the mean sun. Tiles that disagree are named."""
    scenes = [tile.scene for tile in tiles.values()]
    if days := _differing(tiles, lambda tile: tile.scene.time and tile.scene.time.date()):
        Findings.current().warn(
            f"The tiles are of different dates: {days}. The mosaic takes the first date. Check "
            "that all are from the same side of the fire, and look for a seam in the map."
        )
    if sensors := _differing(tiles, lambda tile: tile.scene.sensor):
        Findings.current().warn(
            f"The tiles are from different sensors: {sensors}. All are treated as the first."
        )
    elevations = [s.sun_elevation for s in scenes if s.sun_elevation is not None]
    azimuths = [s.sun_azimuth for s in scenes if s.sun_azimuth is not None]
    # Azimuths are averaged about the first, since they pass north in the southern hemisphere.
    turns = [(azimuth - azimuths[0] + 180) % 360 - 180 for azimuth in azimuths]
    return replace(
        scenes[0],
        sensor=next((s.sensor for s in scenes if s.sensor), None),
        time=next((s.time for s in scenes if s.time), None),
        sun_elevation=fmean(elevations) if elevations else None,
        sun_azimuth=(azimuths[0] + fmean(turns)) % 360 if azimuths else None,
        screened=all(s.screened for s in scenes),
    )


def require_same_bands(
    tiles: Mapping[str, Raster], names: Sequence[str], what: str = "tiles"
) -> None:
    """Refuse images in which a band is not there, or is not the same quantity."""
    if not names or any(set(names) - set(tile.names) for tile in tiles.values()):
        raise BurnframeError(
            f"the {what} have different bands: {_bands_of_each(tiles)}",
            f"Join only {what} of one product. Files of one band each go in a scene file.",
        )
    for name in names:

        def quantity(tile: Raster, name: str = name) -> str:
            return tile.band(name).quantity or "no stated quantity"

        if quantities := _differing(tiles, quantity):
            raise BurnframeError(
                f"the {what} hold different things as {name}: {quantities}",
                f"Join only {what} of one product and level.",
            )


def _named(tiles: Sequence[Raster] | Mapping[str, Raster]) -> dict[str, Raster]:
    if isinstance(tiles, Mapping):
        return dict(tiles)
    return {f"tile {number}": tile for number, tile in enumerate(tiles, 1)}


def _shared_bands(tiles: Mapping[str, Raster]) -> list[str]:
    first = next(iter(tiles.values()))
    shared = [name for name in first.names if all(name in t.names for t in tiles.values())]
    spare = sorted({name for tile in tiles.values() for name in tile.names} - set(shared))
    # Bands that are only numbered need not be the same bands in files of different lengths.
    numbered = bool(spare) and any(name[1:].isdecimal() for name in shared)
    require_same_bands(tiles, [] if numbered else shared)
    if spare:
        Findings.current().warn(
            f"Left out {listing(spare)}, which only some tiles have: {_bands_of_each(tiles)}."
        )
    return shared


def _bands_of_each(tiles: Mapping[str, Raster]) -> str:
    return _differing(tiles, lambda tile: listing(tile.names))


def _differing(tiles: Mapping[str, Raster], trait: Callable[[Raster], object]) -> str:
    """Say which tiles have each value of a trait, or nothing if those that have one agree."""
    groups = defaultdict(list)
    for name, tile in tiles.items():
        if value := trait(tile):
            groups[value].append(name)
    said = [f"{value} in {listing(names, 4)}" for value, names in groups.items()]
    return "; ".join(said) if said[1:] else ""


def _covering(tiles: Mapping[str, Raster]) -> Grid:
    grids = [tile.grid for tile in tiles.values()]
    finest = min(grid.pixel_size for grid in grids)
    base = next(grid for grid in grids if grid.pixel_size <= 1.05 * finest)
    steps = np.linspace(0, 1, 17)
    places = np.hstack(
        [
            np.reshape(
                base.position(*g.xy(*np.meshgrid(steps * g.shape[0], steps * g.shape[1])), g.crs),
                (2, -1),
            )
            for g in grids
        ]
    )
    starts, stops = np.floor(places.min(1) + TOLERANCE), np.ceil(places.max(1) - TOLERANCE)
    if not (np.isfinite(places).all() and np.prod(stops - starts) <= MOST_PIXELS):
        raise BurnframeError(
            f"a mosaic of {listing(list(tiles))} is over the limit of {MOST_PIXELS:,} pixels",
            "Check that the tiles are neighbours, and that each has the right CRS.",
        )
    return base.window(*(slice(int(a), int(b)) for a, b in zip(starts, stops, strict=True)))


def _doubt_twins(tiles: Mapping[str, Raster]) -> None:
    """A loose pattern can catch the image from before the fire, or one band after another."""
    for (one, a), (other, b) in combinations(tiles.items(), 2):
        same = a.grid.transform == b.grid.transform and a.grid.matches(b.grid)
        if same and not (a.scene.time and b.scene.time):
            Findings.current().warn(
                f"{one} and {other} cover the same ground, so {other} only fills gaps. Check "
                "that they are tiles of one image, and not two dates or two bands."
            )
            return


def _overlaid(count: int, top: Float32Array, *lower: Float32Array) -> Float32Array:
    """Overlay blocks of `count` bands, each perhaps followed by a band of `Missing` codes."""
    for block in lower:
        ours, theirs = (np.isfinite(layers[:count]).sum(axis=0) for layers in (top, block))
        better = theirs > ours
        if len(top) > count:
            # Where neither has a value, "cloud" says more than "fill".
            unexplained = (theirs == ours) & (ours < count) & ~(top[count] > Missing.FILL)
            better |= unexplained & (block[count] > Missing.FILL)
        top = np.where(better, block, top)
    return top
