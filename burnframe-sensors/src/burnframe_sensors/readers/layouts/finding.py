"""Finding the scenes in a stack, a netCDF file, or a folder or archive of band files."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from burnframe import BurnframeError, listing, open_image
from burnframe_sensors.readers import bundles
from burnframe_sensors.readers.layouts import names
from burnframe_sensors.readers.layouts.table import Layout, layout_of

DEPTH = 2
NETCDF = (".nc", ".nc4")
SECONDS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1, "nanoseconds": 1e-9}


class Found(NamedTuple):
    """One scene.

    Attributes
    ----------
    layout
        Its row of the table.
    name
        What to call it, in lower case.
    time
        When it was taken, if that is told.
    bands
        The name of each band's file in its folder or archive, or its netCDF variable.
        A stack has the one key "".
    layer
        The scene's place in each variable.
    """

    layout: Layout
    name: str
    time: datetime | None
    bands: dict[str, PurePosixPath]
    layer: int = 1


def scenes(path: Path) -> list[Found]:
    """Return the scenes of a known layout. No pixel is read."""
    if path.is_dir() or bundles.is_archive(path):
        return _among_files(path)
    if path.suffix.lower() in NETCDF:
        return list(_in_netcdf(path))
    if path.suffix.lower() not in bundles.IMAGES:
        return []
    return list(_in_stack(path, PurePosixPath(path.name)))


def only(found: Sequence[Found], path: Path, date: datetime | None) -> Found:
    """Return the one scene, or the one of that day."""
    if not found:
        raise BurnframeError(
            f"{path} is not laid out as any download that is known",
            "Describe its bands in a scene file.",
        )
    chosen = [f for f in found if date and f.time and f.time.date() == date.date()] or found
    if chosen[1:]:
        titles = [f"{f.name} ({f.time:%Y-%m-%d})" if f.time else f.name for f in chosen]
        dated = len({f.time.date() for f in chosen if f.time}) > 1
        raise BurnframeError(
            f"{path} holds more than one scene: {listing(titles, 4)}",
            "Choose one by its day, as in post.date=YYYY-MM-DD."
            if dated
            else "Keep each scene in a folder of its own.",
        )
    return chosen[0]


def located(path: Path, found: Found, bands: Sequence[str]) -> dict[str, Path | str]:
    """Return where to open these bands, having unpacked them and no others."""
    if path.is_dir() or bundles.is_archive(path):
        wanted = {found.bands[band] for band in bands}
        paths = dict(bundles.members(path, wanted.__contains__, DEPTH))
        return {band: paths[found.bands[band]] for band in bands}
    return {band: _variable(path, found.bands[band]) if band else path for band in bands}


def _variable(path: Path, name: object) -> str:
    return f'NETCDF:"{path.resolve()}":{name}'


def _in_stack(file: Path | str, name: PurePosixPath) -> Iterator[Found]:
    with open_image(file) as image:
        bands = [names.band_name(text or "") for text in image.descriptions]
    if len(bands) > 1 and (known := layout_of(name.stem, bands)):
        layout, time = known
        spelt = sum(bool(re.fullmatch(names.BAND, band)) for band in bands) > 1
        # A stack that has the usual names, and no sign of its source, needs no layout.
        if layout.order or (layout.sensor and spelt):
            yield Found(layout, name.name.lower(), names.time_of(time), {"": name})


def _among_files(path: Path) -> list[Found]:
    groups: dict[tuple[str, str], dict[str, PurePosixPath]] = defaultdict(dict)
    found = []
    images = [n for n in bundles.names(path, DEPTH) if n.suffix.lower() in bundles.IMAGES]
    for file in sorted(images, key=_preference):
        if (known := layout_of(file.stem, ())) and known[0].order:
            found.append(Found(known[0], file.name.lower(), names.time_of(known[1]), {"": file}))
        elif parts := names.split(file.stem):
            folder = names.RESOLUTION.sub("", str(file.parent).lower()).strip("./")
            groups[folder, parts[0]].setdefault(parts[1], file)
    for (folder, name), bands in groups.items():
        # Files such as B04.tif leave the product's name to their folder.
        if not re.search(r"\d{7}|\d{4}_\d\d_\d\d", name):
            name = "_".join(filter(None, (folder or path.name.lower(), name)))
        if known := layout_of(name, bands):
            found.append(Found(known[0], name, names.time_of(known[1]), bands))
    if not found and len(images) == 1 and (path.is_dir() or path.suffix.lower() == ".zip"):
        inside = path / images[0] if path.is_dir() else f"/vsizip/{{{path.resolve()}}}/{images[0]}"
        return list(_in_stack(inside, images[0]))
    # A stray band is a scene only where there is no other, so that the error can name its product.
    whole = [scene for scene in found if len(scene.bands) > 1 or "" in scene.bands]
    return whole or [scene for scene in found if scene.time]


def _preference(file: PurePosixPath) -> tuple[int, str]:
    """Of a band at several resolutions, prefer that of 20 m, which all six bands can have."""
    stated = names.RESOLUTION.search(str(file).lower())
    return abs(int(stated[1]) - 20) if stated else 0, str(file)


def _in_netcdf(path: Path) -> Iterator[Found]:
    with open_image(path) as image:
        variables = [name.rpartition(":")[2] for name in image.subdatasets]
    bands = {names.band_name(name): PurePosixPath(name) for name in variables}
    bands = {band: name for band, name in bands.items() if re.fullmatch(names.BAND, band)}
    if not (known := layout_of(path.stem, bands)) or not bands:
        return
    with open_image(_variable(path, next(iter(bands.values())))) as image:
        times = [_time(image, index) or names.time_of(known[1]) for index in image.indexes]
    for index, time in enumerate(times, start=1):
        yield Found(known[0], path.stem.lower(), time, bands, index)


def _time(image: Any, index: int) -> datetime | None:
    """Read a layer's place along time, whose units are such as `days since 1990-01-01`."""
    for key, value in image.tags(index).items():
        units = image.tags().get(f"{key.removeprefix('NETCDF_DIM_')}#units", "")
        unit, _, start = units.partition(" since ")
        if unit in SECONDS:
            try:
                return datetime.fromisoformat(start) + timedelta(0, float(value) * SECONDS[unit])
            except (ValueError, OverflowError):
                return None
    return None
