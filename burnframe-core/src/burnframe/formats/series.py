"""Opening dated images, or one image with a band for each date, as a time stack."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from burnframe.errors import Faults, listing
from burnframe.findings import Findings
from burnframe.formats.images.bandfiles import open_image
from burnframe.formats.path_lists import SIDE_FILES
from burnframe.parsing import as_label
from burnframe.values.dates import date_in
from burnframe.values.mosaic import mosaic
from burnframe.values.raster import Raster
from burnframe.values.stack import DATED_BAND, TimeStack, dated

INDICES = ("nbr", "nbr2", "ndvi", "savi", "evi", "ndmi", "bai", "gemi")


def members_of(folder: Path, is_image: Callable[[Path], bool]) -> list[Path]:
    """List the images in a folder: its files and folders that a reader knows."""
    inside = (path for path in sorted(folder.iterdir()) if not path.name.startswith("."))
    return [path for path in inside if path.suffix.lower() not in SIDE_FILES and is_image(path)]


def stack_of(paths: Sequence[Path], open_image_at: Callable[[Path], Raster]) -> TimeStack:
    """Open each path, date it, and join those that are tiles of one day."""
    if len(paths) == 1 and _has_dated_bands(only := open_image_at(paths[0])):
        named = all(DATED_BAND.fullmatch(name) for name in only.names)
        return TimeStack.from_raster(only, "value" if named else _index_of(paths[0]))
    short = len({path.name for path in paths}) == len(paths)
    images: dict[str, Raster] = {}
    by_name, faults = [], Faults()
    for path in paths:
        name = path.name if short else str(path)
        if name in images:  # addresses that differ only in their query
            name += f" ({len(images) + 1})"
        with faults.at(name):
            image = open_image_at(path)
            if image.names == ("value",) and (index := _index_of(path)) != "value":
                image = image.renamed([index])
            if not image.scene.time:
                tagged = date_in(_tags(path).get("YEAR", ""))
                if time := tagged or date_in(path.name) or date_in(path.parent.name):
                    image = dated(image, time)
                    by_name += [] if tagged else [name]
            images[name] = image
    faults.check()
    if by_name:
        Findings.current().assume(f"Took the date of {listing(by_name, 3)} from the name.")
    return TimeStack.of(_tiles_joined(images))


def _has_dated_bands(image: Raster) -> bool:
    """Say whether a file is a series by itself. With several bands and no date, it must be."""
    return len(image.names) > 1 and (not image.scene.time or any(map(date_in, image.names)))


def _tiles_joined(images: Mapping[str, Raster]) -> dict[str, Raster]:
    """Join images of one day that cover different ground. Others stay, to be refused as repeats."""
    days: dict[object, dict[str, Raster]] = {}
    for name, image in images.items():
        days.setdefault(image.scene.time.date() if image.scene.time else name, {})[name] = image
    joined: dict[str, Raster] = {}
    for tiles in days.values():
        first, *rest = tiles.values()
        if rest and not any(first.grid.matches(tile.grid) for tile in rest):
            tiles = {listing(list(tiles), 2): mosaic(tiles)}
        joined |= tiles
    return joined


def _index_of(path: Path) -> str:
    """Name the values of a file by its tag INDEX, or else by a word of its name."""
    if tagged := as_label(_tags(path).get("INDEX", "")):
        return tagged
    words = "".join(c if c.isalnum() else " " for c in path.stem.lower()).split()
    if len(named := set(words) & set(INDICES)) != 1:
        return "value"
    (index,) = named
    Findings.current().assume(f"Took the values to be {index.upper()}, by the name.")
    return index


def _tags(path: Path) -> dict[str, str]:
    if path.suffix.lower() not in (".tif", ".tiff"):
        return {}
    with open_image(path) as image:
        return {key.upper(): value for key, value in image.tags().items()}
