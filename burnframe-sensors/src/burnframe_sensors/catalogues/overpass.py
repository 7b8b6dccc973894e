"""The items of one pass, joined: tiles or rows side by side, and older editions underneath."""

import hashlib
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import timedelta
from statistics import fmean

import numpy as np
import shapely

from burnframe import (
    SIX_BANDS,
    BurnframeError,
    Features,
    Findings,
    Float32Array,
    Grid,
    Link,
    Missing,
    Overpass,
    Raster,
    Scene,
    Unreadable,
    listing,
    suggest,
)
from burnframe_sensors.catalogues import ground, pixels
from burnframe_sensors.catalogues.items import FLAGS, Item
from burnframe_sensors.quality.screen import USUAL

# Catalogues time one tile up to 20 minutes apart, and the next orbit comes after 99. The day is
# no guide, since a pass over the western Pacific can straddle midnight in UTC.
ONE_PASS = timedelta(minutes=45)


@dataclass(frozen=True, eq=False, kw_only=True)
class StacOverpass(Overpass):
    """A pass whose `parts` are STAC items, the latest edition first."""

    parts: tuple[Item, ...] = field(repr=False)
    mask: tuple[str, ...] = USUAL

    def grid(self, area: Features) -> Grid:
        shape = ground.outline(area)

        def claim(item: Item) -> tuple[float, str]:
            # Ties go by the CRS, so that every date over an area chooses the same zone.
            share = item.footprint.intersection(shape).area / (shape.area or 1)
            return -round(share, 2), str(item.quality.grid and item.quality.grid.crs)

        lattice = min(self.parts, key=claim).quality.placed()
        places = shapely.get_coordinates(area.in_pixels(lattice))
        if not len(places):
            raise BurnframeError(f"{area.source} is far from {listing(self.items)}")
        starts = np.floor(places.min(axis=0) + 1e-3).astype(int)
        stops = np.maximum(np.ceil(places.max(axis=0) - 1e-3).astype(int), starts + 1)
        cols, rows = (slice(int(a), int(b)) for a, b in zip(starts, stops, strict=True))
        return lattice.window(rows, cols)

    def quality(self, grid: Grid) -> Raster:
        used = self._needed(grid, ())
        top, *rest = (pixels.quality_of(item, grid, self.mask) for item in used)
        for lower in rest:
            top = top.map(_fill_in, lower, top)
        return replace(top.renamed(["quality"]), scene=self._scene(used), flags=None)

    def image(self, grid: Grid, bands: Sequence[str] | None = None) -> Raster:
        names = self._names(bands)
        used, findings, images = self._needed(grid, names), Findings.current(), []
        described = [pixels.described(used[0], name) for name in names]
        for item in used:
            image, source = pixels.image_of(item, grid, described, self.mask)
            images.append(image)
            for remark in item.remarks:
                findings.note(remark)
            if source:
                findings.note(f"Resampled scenes in {source.located().name} to {grid}.")
        top, *rest = images
        if rest:
            codes = _why(top)
            for lower in rest:
                top, codes = (
                    top.map(_fill_in, lower, codes),
                    codes.map(_fill_in, _why(lower), codes),
                )
            top = replace(top, flags=codes.data)
        return replace(top, scene=self._scene(used))

    def _names(self, bands: Sequence[str] | None) -> list[str]:
        known = [b for item in self.parts for b in item.assets if item.holds(b) and b not in FLAGS]
        if bands is None:
            return [*SIX_BANDS, *["lst"] * ("lst" in known)]
        for name in bands:
            if name not in known:
                raise BurnframeError(f"{self.items[0]} has no band '{name}'", suggest(name, known))
        return list(bands)

    def _needed(self, grid: Grid, bands: Sequence[str]) -> list[Item]:
        """Choose the items to lay on a grid, top first: those that are alive and fill a gap."""
        near = [item for item in self.parts if _touches(item, grid)] or [self.parts[0]]
        if len(near) == 1:
            return near
        near.sort(key=lambda item: bool(item.quality.grid and item.quality.grid.crs != grid.crs))
        used: list[Item] = []
        dead: list[tuple[Item, Unreadable]] = []
        seen, gaps = None, grid.shape[0] * grid.shape[1]
        for item in near:
            try:
                _open(item, bands)
                codes = pixels.quality_of(item, grid, ())
                joined = codes if seen is None else seen.map(_fill_in, codes, seen)
                left = sum(joined.scan(_gaps))
            except Unreadable as error:
                dead.append((item, error))
                continue
            if left < gaps:
                used.append(item)
                seen, gaps = joined, left
            if not gaps:
                break
        if dead and not used:
            raise dead[0][1]
        for item, fault in dead:
            findings = Findings.current()
            say = findings.warn if gaps and not _stood_in_for(item, used) else findings.note
            say(f"Passed over {item.id}: {fault.cause}.")
        return used or near[:1]

    def _scene(self, used: Sequence[Item]) -> Scene:
        return replace(used[0].scene, time=self.time, screened="cloud" in self.mask)


def overpasses(items: Iterable[Item], mask: Sequence[str] = USUAL) -> list[StacOverpass]:
    """Gather items into passes."""

    def source(item: Item) -> tuple[str, str]:
        return item.product.name, item.satellite

    groups: list[list[Item]] = []
    for item in sorted(items, key=lambda item: (source(item), item.time)):
        first = groups[-1][0] if groups else None
        if not first or source(first) != source(item) or item.time - first.time > ONE_PASS:
            groups.append([])
        groups[-1].append(item)
    return [_joined(group, tuple(mask)) for group in groups]


def _joined(group: list[Item], mask: tuple[str, ...]) -> StacOverpass:
    parts = sorted(sorted(group, key=lambda i: i.id), key=lambda i: i.edition, reverse=True)
    firsts = [item for at, item in enumerate(parts) if not _stood_in_for(item, parts[:at])]
    covers = [item.cloud_cover for item in firsts if item.cloud_cover is not None]
    versions = "\n".join(item.quality.link.version for item in parts)
    return StacOverpass(
        time=group[0].time,
        sensor=str(parts[0].scene.sensor),
        product=parts[0].product.name,
        items=tuple(item.id for item in parts),
        footprint=shapely.union_all([item.footprint for item in parts]),
        cloud_cover=fmean(covers) if covers else None,
        version=hashlib.sha256(versions.encode()).hexdigest()[:16],
        parts=tuple(parts),
        mask=mask,
    )


def _stood_in_for(item: Item, others: Sequence[Item]) -> bool:
    """Say whether another item shows nearly all the same ground, as another edition does."""
    shared = (item.footprint.intersection(other.footprint).area for other in others)
    return any(area > 0.95 * item.footprint.area for area in shared)


def _touches(item: Item, grid: Grid) -> bool:
    own = item.quality.grid
    return own is None or bool(own.under(grid) or grid.under(own))


def _open(item: Item, bands: Sequence[str]) -> None:
    """Read the headers of an item's files, all at once. They are kept for reading the pixels."""
    names = (item.product.quality, *bands, *["qa_radsat"] * bool(bands))
    links = [item.assets[name].link for name in names if item.holds(name)]
    with ThreadPoolExecutor(len(links)) as pool:
        list(pool.map(Link.grid, links))


def _why(image: Raster) -> Raster:
    """Return the `Missing` codes of the reflectance. Temperature has gaps of its own."""
    return image.select(*[name for name in image.names if name != "lst"] or ["lst"]).missing()


def _fill_in(top: Float32Array, lower: Float32Array, codes: Float32Array) -> Float32Array:
    """Fill only where there is no data: a cloud in one item is the same cloud in the next."""
    return np.where(codes == Missing.FILL, lower, top)


def _gaps(codes: Float32Array) -> int:
    return int((codes == Missing.FILL).sum())
