"""Opening a VRT as a mosaic of its files, each of which is read and checked as on its own."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np
from affine import Affine

from burnframe.components.instrument import Instrument
from burnframe.components.options import build
from burnframe.components.registry import registry
from burnframe.errors import BurnframeError, listing
from burnframe.formats.images.bandfiles import alpha_band, open_image
from burnframe.formats.images.geotiff import GeoTiff
from burnframe.formats.opening import open_with
from burnframe.formats.text import read_text
from burnframe.formats.vrt.layout import CONVERT, REBUILD, Layer, Layout, Place, Source, parse_vrt
from burnframe.values.classmap import ClassMap
from burnframe.values.grid import Grid, parse_crs
from burnframe.values.mosaic import laid_on, require_same_bands, shared_scene, with_legends
from burnframe.values.raster import Raster
from burnframe.values.resampling import Method

MOST_BYTES = 20_000_000
MOST_FILES = 1_000
MOST_NESTING = 8  # VRTs within VRTs
# The tags of a VRT that stand for options of the reader of its files.
TAGS = ("SENSOR", "DATE", "QUANTITY", "SUN_ELEVATION", "SUN_AZIMUTH")
UNUSED = "unused-"


class Vrt(GeoTiff):
    """A VRT of local files, as gdalbuildvrt and gdal_translate write it."""

    name = "vrt"

    @classmethod
    def knows(cls, path: Path) -> bool:
        return path.is_file() and _is_vrt(path)

    def files(self, path: Path) -> list[Path]:
        members = dict.fromkeys(_members(path))
        found = (f for m in members for f in ([m] if _is_vrt(m) else GeoTiff.files(self, m)))
        return list(dict.fromkeys([path, *found]))

    def open(self, path: Path) -> Raster | ClassMap:
        self.files(path)  # every file is there, and none leads in a circle
        layout = _load(path)
        crs = self.crs or layout.crs
        grid = Grid(layout.shape, parse_crs(crs) if crs else None, layout.transform)
        # Bands that come from the same windows of the same files are read together.
        groups = [
            list(group)
            for _, group in groupby(
                self._overridden(layout.layers), lambda layer: [s.place for s in layer.sources]
            )
        ]
        names = _distinct([group[0].sources[0].place.name for group in groups])
        if not groups[1:]:
            return self._joined(path, layout, grid, groups[0], "")
        parts, screens = [], []
        for group, name in zip(groups, names, strict=True):
            if not group[1:] and (instrument := _reading(group[0].description or name)):
                flags = [replace(group[0], scale=1, offset=0)]
                screens.append((instrument, _pixels(self._joined(path, layout, grid, flags, name))))
            else:
                parts.append((name, _pixels(self._joined(path, layout, grid, group, name))))
        if not parts:
            raise BurnframeError(f"{path} has only quality bands", REBUILD)
        top, *others = (part for _, part in parts)
        stack = replace(top.stack(*others), scene=shared_scene(dict(parts)))
        for instrument, quality in screens:
            stack = instrument.screen(stack, quality, self.mask)
        if twice := sorted({name for name in stack.names if stack.names.count(name) > 1}):
            raise BurnframeError(
                f"more than one band is called {listing(twice)}", "Name them with the option bands."
            )
        return stack

    def _overridden(self, layers: Sequence[Layer]) -> Sequence[Layer]:
        """Put the user's options in place of what the VRT says of each band."""
        for option in ("bands", "scale", "offset", "nodata"):
            if (value := getattr(self, option)) is None:
                continue
            values = value if isinstance(value, tuple) else [value] * len(layers)
            if len(values) != len(layers):
                raise BurnframeError(
                    f"the option {option} has {len(values)} values, but the file has "
                    f"{len(layers)} bands",
                    "Give one for each.",
                )
            field = "description" if option == "bands" else option
            layers = [replace(x, **{field: v}) for x, v in zip(layers, values, strict=True)]
        return layers

    def _joined(
        self, path: Path, layout: Layout, grid: Grid, layers: Sequence[Layer], name: str
    ) -> Raster | ClassMap:
        tags = {**layout.tags, **layers[0].tags}
        shared: dict[str, Any] = {tag.lower(): tags[tag] for tag in TAGS if tag in tags}
        if len({layer.tags.get("QUANTITY") for layer in layers}) > 1:
            shared.pop("quantity", None)  # the files' own tags tell their bands apart
        own = {"bands", "scale", "offset", "nodata", "crs"}
        shared |= self.model_dump(exclude=own, exclude_defaults=True)
        opened, tiles = {}, []
        for sources in reversed(list(zip(*(layer.sources for layer in layers), strict=True))):
            place = sources[0].place
            file = _located(path, place)
            options = shared | self._options(file, layers, sources, name)
            value = open_with(build(Vrt if _is_vrt(file) else GeoTiff, options), file)
            whole = _pixels(value)
            taken = [source.band - 1 for source in sources]
            # The reader drops a quality band, and the others then keep the file's order.
            complete = len(whole.names) == len(options.get("bands", ()))
            names = [whole.names[at] for at in taken] if complete else whole.names
            tile = whole.select(*(n for n in names if not n.startswith(UNUSED)))
            opened[place.name] = value if isinstance(value, ClassMap) else tile
            tiles += _placed(tile, place, grid)
        rasters = {file: _pixels(value) for file, value in reversed(opened.items())}
        require_same_bands(rasters, sorted({n for tile in rasters.values() for n in tile.names}))
        if not tiles:
            raise BurnframeError(f"{path} shows no part of its files", REBUILD)
        asked = layers[0].sources[0].resampling
        method = cast(Method, asked) if asked in get_args(Method) else "nearest"
        joined = laid_on(grid, [tile.select(*tiles[0].names) for tile in tiles], method)
        maps = {file: value for file, value in opened.items() if isinstance(value, ClassMap)}
        return with_legends(replace(joined, scene=shared_scene(rasters)), maps)

    def _options(
        self, file: Path, layers: Sequence[Layer], sources: Sequence[Source], name: str
    ) -> dict[str, Any]:
        """Say, as options for the reader of one file, what the VRT changes in it."""
        described, scales, offsets = _bands_of(file)
        taken = [source.band - 1 for source in sources]
        if max(taken) >= len(described):
            raise BurnframeError(f"{file} has no band {max(taken) + 1}", REBUILD)
        if len(set(taken)) < len(taken):
            raise BurnframeError(f"the VRT takes one band of {file} twice", CONVERT)
        names = [f"{UNUSED}{number}" for number in range(len(described))]
        before = scales.copy(), offsets.copy()
        for number, (layer, source) in enumerate(zip(layers, sources, strict=True), 1):
            at = source.band - 1
            unnamed = name if name and len(layers) == 1 else f"{name} b{number}".strip()
            names[at] = layer.description or described[at] or unnamed
            if source.ratio is not None or source.shift is not None:
                gain = 1 if layer.scale is None else layer.scale
                scales[at] = gain * (1 if source.ratio is None else source.ratio)
                offsets[at] = gain * (source.shift or 0) + (layer.offset or 0)
            else:
                scales[at] = scales[at] if layer.scale is None else layer.scale
                offsets[at] = offsets[at] if layer.offset is None else layer.offset
        # What the VRT leaves as it is stays unsaid, since the file's reader may know better.
        options: dict[str, Any] = {}
        as_it_is = taken == list(range(len(described))) and not name
        if not as_it_is or any(
            x.description not in ("", described[i]) for i, x in enumerate(layers)
        ):
            options["bands"] = names
        if scales != before[0] or self.scale is not None:
            options["scale"] = scales
        if offsets != before[1] or self.offset is not None:
            options["offset"] = offsets
        fills = {
            layer.nodata if source.nodata is None or self.nodata is not None else source.nodata
            for layer, source in zip(layers, sources, strict=True)
        } - {None}
        if len(fills) > 1:
            raise BurnframeError(f"the VRT gives each band of {file} its own nodata", CONVERT)
        return options | ({"nodata": fills.pop()} if fills else {})


def _reading(band: str) -> type[Instrument] | None:
    """Return the instrument whose quality band this is, if it is one."""
    instruments = (entry.item for entry in registry().of_kind("instrument"))
    return next((each for each in instruments if band.lower() in each.quality_bands), None)


def _is_vrt(path: Path) -> bool:
    return path.suffix.lower() == ".vrt"


def _pixels(value: Raster | ClassMap) -> Raster:
    return value.codes if isinstance(value, ClassMap) else value


def _load(path: Path) -> Layout:
    text = read_text(path, most_bytes=MOST_BYTES)
    try:
        return parse_vrt(text)
    except BurnframeError as error:
        raise BurnframeError(f"{path} {error.cause}", error.remedy) from None


def _located(vrt: Path, place: Place) -> Path:
    """Find a source as GDAL does. One that is not in the working folder may be beside the VRT."""
    name, folder = place.name.replace("\\", "/"), vrt.resolve().parent
    tries = [folder / name] if place.relative else [Path(name), folder / name]
    for file in tries:
        if os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            return file.resolve()
    raise BurnframeError(f"{vrt} points to {place.name}, which is not there", REBUILD)


def _members(path: Path) -> Iterator[Path]:
    """Yield the files of a VRT, and of the VRTs among them."""
    waiting, count = [(path, 0)], 0
    while waiting:
        vrt, depth = waiting.pop()
        places = dict.fromkeys(s.place for layer in _load(vrt).layers for s in layer.sources)
        count += len(places)
        if count > MOST_FILES or depth >= MOST_NESTING:
            raise BurnframeError(
                f"{path} is over the limit of {MOST_FILES:,} files, or {MOST_NESTING} VRTs deep",
                "Check that it does not point to itself, and keep only the files near the fire.",
            )
        for file in (_located(vrt, place) for place in places):
            yield file
            waiting += [(file, depth + 1)] * _is_vrt(file)


def _bands_of(file: Path) -> tuple[list[str], list[float], list[float]]:
    """Return the description, scale and offset of each band of a file."""
    if _is_vrt(file):
        described, scales, offsets = [], [], []
        for layer in _load(file).layers:
            source = layer.sources[0]
            own = _bands_of(_located(file, source.place))[0][source.band - 1 :]
            described.append(layer.description or next(iter(own), ""))
            scales.append(1.0 if layer.scale is None else layer.scale)
            offsets.append(layer.offset or 0.0)
        return described, scales, offsets
    with open_image(file) as image:
        count = image.count - bool(alpha_band(image))
        described = [text or "" for text in image.descriptions[:count]]
        return described, list(image.scales[:count]), list(image.offsets[:count])


def _distinct(files: Sequence[str]) -> list[str]:
    """Name band files by the words in which their names differ: B4 of LC08_SR_B4.TIF."""
    words = [re.split(r"[_. -]", Path(file).stem) for file in files]
    common = set(words[0]).intersection(*words)
    return ["_".join(w for w in own if w not in common) or "value" for own in words]


def _placed(tile: Raster, place: Place, grid: Grid) -> list[Raster]:
    """Give a file the grid that the VRT gives it, and crop it to the window that is used."""
    if not (place.window and place.target):
        return [replace(tile, grid=replace(grid, shape=tile.grid.shape))]
    window, target = place.window, place.target
    across, down = target.width / window.width, target.height / window.height
    x, y = grid.xy(target.y - window.y * down, target.x - window.x * across)
    t = grid.transform
    transform = Affine(t.a * across, t.b * down, float(x), t.d * across, t.e * down, float(y))
    tile = replace(tile, grid=Grid(tile.grid.shape, grid.crs, transform))
    rows, cols = np.array([[0, window.height], [0, window.width]]) + np.array(
        [[window.y], [window.x]]
    )
    used = tile.grid.around(rows, cols)
    return [tile.window(*used)] if used else []
