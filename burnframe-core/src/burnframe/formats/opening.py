"""Choosing the reader for a path."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from burnframe.components.options import build, located
from burnframe.components.reader import Reader
from burnframe.components.registry import SENSORS, registry
from burnframe.errors import BurnframeError, Faults, listing, plain_words, suggest
from burnframe.findings import Findings
from burnframe.formats.foreign import classes_for, from_foreign, types_of
from burnframe.formats.images.checks.run import checked
from burnframe.formats.libraries.table import is_band
from burnframe.formats.path_lists import paths_in
from burnframe.formats.remote.file import RemoteFile, is_address, split_at_addresses
from burnframe.formats.remote.reader import Remote, readers_at
from burnframe.formats.series import members_of, stack_of
from burnframe.values.classmap import ClassMap
from burnframe.values.dates import parse_date
from burnframe.values.features import Features
from burnframe.values.library import Library
from burnframe.values.mosaic import join
from burnframe.values.raster import Raster
from burnframe.values.stack import TimeStack, dated

FILE_TYPES: dict[str, type] = {
    "raster": Raster,
    "map": ClassMap,
    "features": Features,
    "library": Library,
}

VALUE_TYPES: dict[str, type] = {**FILE_TYPES, "series": TimeStack}

# The names of the files that the readers of burnframe-sensors open.
PRODUCT = re.compile(
    r"\.(tar|tgz|gz|bz2|zip|hdr|bsq|bil|bip|hmf|hrpt?|raw16|l1b)$|MTL\.|^MTD_|^manifest\.safe$"
    r"|\.(GHRR|LHRR|HRPT|FRAC)\.",
    re.IGNORECASE,
)
IMAGE_TYPES = ("raster", "map")
Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


class Mosaic(Reader):
    """Several tiles as one image, each opened by its own reader. It is not chosen by name."""

    name = "mosaic"
    gives = IMAGE_TYPES

    tiles: tuple[str, ...]
    readers: tuple[Reader, ...]

    def open(self, path: Path) -> Raster | ClassMap:
        short = [Path(tile).name for tile in self.tiles]
        names = short if len(set(short)) == len(short) else self.tiles
        if len(set(names)) < len(names):  # addresses that differ only in their query
            names = [str(number + 1) for number in range(len(names))]
        opened, faults = {}, Faults()
        for name, tile, reader in zip(names, self.tiles, self.readers, strict=True):
            with faults.at(f"tile {name}"):
                opened[name] = convert(open_with(reader, Path(tile)), IMAGE_TYPES)
        faults.check()
        return join(opened)

    def files(self, path: Path) -> list[Path]:
        pairs = zip(self.tiles, self.readers, strict=True)
        return [file for tile, reader in pairs for file in reader.files(Path(tile))]


class Series(Mosaic):
    """Dated images as a time stack, each opened by its own reader."""

    name = "series"

    def open(self, path: Path) -> Any:
        readers = {
            cast("Path", reader.file) if isinstance(reader, Remote) else Path(tile): reader
            for tile, reader in zip(self.tiles, self.readers, strict=True)
        }
        return stack_of(list(readers), lambda at: convert(open_with(readers[at], at), ["raster"]))


def read(path: Paths, type: str | None = None, **options: Any) -> Any:
    """Open a file or folder with the reader that knows it.

    Parameters
    ----------
    path : str, path or list of them
        What to open. Tiles of one image are a list, `a.tif,b.tif` or a pattern. An image may
        be the `https://` address of a GeoTIFF or a STAC item, as text.
    type : {"raster", "map", "features", "library", "series"}, optional
        By default, whichever it can be.
    **options
        The reader's options. `use` names the reader.

    Returns
    -------
    Raster, ClassMap, Features, Library or TimeStack
        An image is lazy, in physical units (reflectance 0-1, kelvin), and NaN where missing.

    Examples
    --------
    >>> _ = Path("plots.csv").write_text("lon,lat,cbi\\n-122.5,39.75,2.25")
    >>> read("plots.csv").numbers("cbi").tolist()
    [2.25]
    """
    if type is not None:
        return convert(open_with(*source_for(path, [type], options)), [type])
    return open_any(path, options)[1]


def open_with(reader: Reader, path: Path) -> Any:
    if isinstance(reader, Mosaic | Remote):  # these check what they open
        return reader.open(path)
    try:
        return checked(reader, path)
    except MemoryError:
        raise BurnframeError(
            f"there is not enough memory to read {path}", "Keep only what the run needs."
        ) from None


def open_any(given: Paths, options: Mapping[str, Any]) -> tuple[Reader, Any]:
    """Open a path of unknown type. A table is tried as plots, and then as a library."""
    path, *others = _paths(given)
    if others or isinstance(path, RemoteFile) or options.get("use") == Series.name:
        tiles, _ = source_for(given, IMAGE_TYPES, options)
        return tiles, open_with(tiles, path)
    readers = readers_for(path, list(FILE_TYPES), options.get("use"))
    errors = []
    for reader in sorted(readers, key=lambda reader: list(FILE_TYPES).index(reader.gives[0])):
        try:
            chosen = build(reader, {key: options[key] for key in options if key != "use"})
            value = open_with(chosen, path)
        except BurnframeError as error:
            errors.append(error)
            continue
        if not (errors and isinstance(value, Library)) or _plainly_spectra(value):
            return chosen, value
    raise errors[0]


def source_for(
    given: Paths,
    types: Sequence[str],
    options: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
    folder: Path = Path(),
) -> tuple[Reader, Path]:
    """Return the reader and the path of one file, or a `Mosaic` and the first of its tiles."""
    paths = _paths(given)
    if options.get("use") == Series.name or ("series" in types and "raster" not in types):
        own = {key: value for key, value in options.items() if (key, value) != ("use", Series.name)}
        if not paths[1:] and paths[0].is_dir():
            paths = _images_in(paths[0])
        each = tuple(reader_for(path, ["raster"], own, defaults, folder) for path in paths)
        return Series(tiles=tuple(str(path.absolute()) for path in paths), readers=each), paths[0]
    if not paths[1:]:
        return reader_for(paths[0], types, options, defaults, folder), paths[0]
    if not (images := [name for name in types if name in IMAGE_TYPES]):
        raise BurnframeError(
            f"it takes one file, not {listing(paths, 4)}", "Only images and maps come in tiles."
        )
    readers = tuple(reader_for(path, images, options, defaults, folder) for path in paths)
    return Mosaic(tiles=tuple(str(path.absolute()) for path in paths), readers=readers), paths[0]


def _images_in(folder: Path) -> list[Path]:
    able = [entry.item for entry in registry().of_kind("reader") if "raster" in entry.item.gives]
    if found := members_of(folder, lambda path: any(_knows(reader, path) for reader in able)):
        return found
    raise BurnframeError(f"{folder} holds no image", "Give a folder with an image for each date.")


def is_paths(value: Any) -> bool:
    """Say whether a value is a path, or a list of them."""
    members = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(member, str | os.PathLike) for member in members)


def needs_opening(value: Any) -> bool:
    """Say whether a value is a path or another library's object. Text is a path if it exists."""
    if isinstance(value, str):
        return is_address(value) or os.path.exists(os.path.expanduser(value))  # noqa: PTH110, PTH111 (Path raises)
    return isinstance(value, os.PathLike) or bool(types_of(value))


def _paths(given: Paths) -> list[Path]:
    if not is_paths(given):
        raise BurnframeError(
            f"a {type(given).__name__} is not a path", "Give text or a Path, or a list of them."
        )
    texts = [given] if isinstance(given, str | os.PathLike) else given
    if not texts:
        raise BurnframeError("the list of tiles is empty", "Give at least one.")
    return list(dict.fromkeys(path for text in texts for path in _paths_in(text)))


def _paths_in(text: str | os.PathLike[str]) -> Iterator[Path]:
    for part in split_at_addresses(text) if isinstance(text, str) else [text]:
        yield from [cast("Path", RemoteFile.at(str(part)))] if is_address(part) else paths_in(part)


def reader_for(
    path: Path | RemoteFile,
    types: Sequence[str],
    options: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
    folder: Path = Path(),
) -> Reader:
    """Return the reader for a path, with `options` over the `defaults` of a file in `folder`."""
    readers = readers_for(path, types, {**(defaults or {}), **options}.get("use"))
    if len(readers) > 1:
        raise BurnframeError(
            f"more than one reader knows {path}",
            f"Choose with the option use: {listing([reader.name for reader in readers])}.",
        )
    chosen = {**located(readers[0], defaults or {}, folder), **options}
    reader = build(readers[0], {key: value for key, value in chosen.items() if key != "use"})
    return Remote.of(path, reader) if isinstance(path, RemoteFile) else reader


def readers_for(path: Path | RemoteFile, types: Sequence[str], use: object) -> list[type[Reader]]:
    if isinstance(path, Path) and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        beside = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
        near = suggest(path.name, beside)
        raise BurnframeError(
            f"there is no file or folder {path}", near if near.endswith("?") else "Check the path."
        )
    if isinstance(use, type) and issubclass(use, Reader):
        return [use]
    if use is not None:
        return [registry().find(str(use), ["reader"], "reader").item]
    if isinstance(path, RemoteFile):
        return readers_at(path, types)
    able = [e.item for e in registry().of_kind("reader") if set(e.item.gives) & set(types)]
    knowing = [reader for reader in able if _knows(reader, path)]
    if not knowing:
        remedy = f"The readers installed for that are {listing([reader.name for reader in able])}."
        if "raster" in types:
            remedy += " Describe loose band files in a scene file."
        if "raster" in types and (path.is_dir() or PRODUCT.search(path.name) or _has_header(path)):
            registry().require([SENSORS], f"{path}, if it is a satellite product or an ENVI cube,")
        for distribution, error in registry().broken.items():
            remedy += f" {distribution} failed to load: {error}"
        raise BurnframeError(f"no reader opens {path} as {' or '.join(types)}", remedy)
    # A reader that extends another is preferred to it.
    heirs = [r for r in knowing if not any(r in other.__mro__[1:] for other in knowing)]
    return [reader for reader in knowing if not reader.generic] or heirs


def convert(value: Any, types: Sequence[str]) -> Any:
    """Return a value as one of the types that an input or a port takes.

    It may be a path, an object of xarray, geopandas or pandas, or a list of an image's tiles.
    """
    if isinstance(value, tuple(VALUE_TYPES[name] for name in types if name in VALUE_TYPES)):
        return value
    require_convertible(value, types)
    if isinstance(value, TimeStack):  # the steps that take it are run on each date
        return value
    if "series" in types and not (is_paths(value) or set(types) & set(IMAGE_TYPES)):
        return _as_stack(value)
    if isinstance(value, Raster):
        return ClassMap.from_raster(value)
    if isinstance(value, ClassMap):
        return value.codes
    if is_paths(value):
        return convert(open_with(*source_for(value, types, {})), types)
    if isinstance(value, list | tuple):
        tiles = {f"tile {n}": convert(tile, IMAGE_TYPES) for n, tile in enumerate(value, 1)}
        return convert(join(tiles), types)
    return convert(from_foreign(value, types), types)


def _as_stack(value: Any) -> TimeStack:
    if "time" in getattr(value, "dims", ()):
        times = value["time"].to_numpy()
        slices = (convert(value.isel(time=i, drop=True), ["raster"]) for i in range(len(times)))
        return TimeStack.of(map(dated, slices, map(parse_date, times)))
    if isinstance(value, list | tuple):
        return TimeStack.of(convert(image, ["raster"]) for image in value)
    return TimeStack.from_raster(convert(value, ["raster"]))


def require_convertible(value: Any, types: Sequence[str]) -> None:
    """Refuse a value by its class alone, naming all that would do in its place."""
    like = ["raster" if name == "series" else name for name in types]
    if set(_could_be(value)) & set(like):
        return
    own = [kind.__name__ for name, kind in VALUE_TYPES.items() if name in types]
    names = [*own, "path", *classes_for(like)]
    wrap = isinstance(value, np.ndarray) and set(types) & set(IMAGE_TYPES)
    raise BurnframeError(
        f"it is a {type(value).__name__}",
        f"It takes a {', '.join(names[:-1])} or {names[-1]}."
        + " Wrap it with Raster.from_array." * bool(wrap),
    )


def _could_be(value: Any) -> Sequence[str]:
    if is_paths(value):
        return list(FILE_TYPES)
    if isinstance(value, list | tuple):
        return IMAGE_TYPES if all("raster" in _could_be(tile) for tile in value) else ()
    if isinstance(value, Raster | ClassMap | TimeStack):
        return IMAGE_TYPES
    return [name for name, kind in FILE_TYPES.items() if isinstance(value, kind)] or types_of(value)


def _has_header(path: Path) -> bool:
    return any((path.parent / f"{name}.hdr").is_file() for name in (path.stem, path.name))


def _plainly_spectra(library: Library) -> bool:
    """Tell a library from a table of plots that has a fault, whose numbers would pass as bands."""
    return all(band.wavelength or is_band(band.name) for band in library.bands)


def _knows(reader: type[Reader], path: Path) -> bool:
    try:
        return reader.knows(path)
    except Exception as error:  # one plugin's fault must not stop files that are not its own
        Findings.current().warn(
            f"The reader {reader.name} failed on {path.name}: {plain_words(repr(error))}."
        )
        return False
