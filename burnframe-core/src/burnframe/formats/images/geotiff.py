"""Reading a GeoTIFF, which describes itself by band descriptions, scale, nodata and tags."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, cast

from pyproj import CRS

from burnframe.components.instrument import find_instrument
from burnframe.components.reader import Reader, SceneOptions
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.formats.images.bandfiles import BandFile, alpha_band, open_image
from burnframe.formats.images.stacking import open_bands
from burnframe.formats.remote.file import RemoteFile
from burnframe.parsing import as_label
from burnframe.values.bands import SIX_BANDS, Band, Scene
from burnframe.values.classmap import ClassMap
from burnframe.values.dates import parse_date
from burnframe.values.grid import parse_crs
from burnframe.values.legends import NO_DATA
from burnframe.values.raster import Raster


class GeoTiff(Reader, SceneOptions):
    """A GeoTIFF, JPEG 2000 or Erdas file: an image, a DEM or a class map."""

    name = "geotiff"
    gives: ClassVar[tuple[str, ...]] = ("raster", "map")
    generic = True

    bands: tuple[str, ...] | None = None
    """A name for each band, in the file's order."""
    scale: float | tuple[float, ...] | None = None
    """What to multiply the stored numbers by, for all bands or for each."""
    offset: float | tuple[float, ...] | None = None
    """What to add after that."""
    nodata: float | None = None
    """A stored number that means no data."""
    quantity: str | None = None
    """What the values are, such as reflectance, toa-reflectance or radiance."""
    crs: str | int | None = None
    """The coordinate system, if the file lacks it or has it wrong."""
    legend: dict[int, str] | None = None
    """The name of each code of a class map, as {0 = "unburned", 1 = "burned"}."""
    mask: tuple[str, ...] | None = None
    """What a quality band among the bands is to mask, as cloud,shadow. `fill` masks no more."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        """Claim a file by its suffix, without opening it.

        Parameters
        ----------
        path : Path
            It is claimed if it ends in `.tif`, `.tiff`, `.jp2` or `.img`, in any case.
        """
        return path.is_file() and path.suffix.lower() in (".tif", ".tiff", ".jp2", ".img")

    @classmethod
    def knows_address(cls, address: str) -> bool:
        # Any address, since that of a download need not end in `.tif`. A reader that extends this
        # one is for files of its own.
        return cls is GeoTiff

    def open_address(self, address: str) -> Raster | ClassMap:
        return self.open(cast("Path", RemoteFile.at(address)))

    def band_files(self, path: Path | str) -> tuple[list[BandFile], Scene, bool]:
        """Describe a file's bands from its tags and this reader's options, reading no pixels.

        Override it in a reader for GeoTIFFs that are described in some other way.

        Parameters
        ----------
        path : Path or str
            The file, or GDAL's name for it.

        Returns
        -------
        files : list of BandFile
            One for each band but an alpha band.
        scene : Scene
            The sensor, time and sun.
        assumed_order : bool
            Whether nothing named the bands.
        """
        with open_image(path) as image:
            tags = _upper(image.tags())
            named = len(self.bands or ()) == image.count and "alpha" not in (self.bands or ())
            count = image.count - bool(alpha_band(image) and not named)
            band_tags = [_upper(image.tags(index)) for index in image.indexes[:count]]
            descriptions = image.descriptions[:count]
            # With a scale, the user has converted the heights.
            if self.scale is None and (unit := height_unit(image)):
                tags.setdefault("QUANTITY", unit)
        with _refusing_bad_tags(path):
            scene = self.over(_scene(tags | {"DATE": ""} if self.date else tags))
            bands = [
                self._band(name, tags, own)
                for name, own in zip(self._names(descriptions, scene), band_tags, strict=True)
            ]
        scales, offsets = (_each(self, option, len(bands)) for option in ("scale", "offset"))
        files = [
            BandFile(path, band, i + 1, scales[i], offsets[i], self.nodata)
            for i, band in enumerate(bands)
        ]
        return files, scene, not self.bands and not any(descriptions)

    def image(self, path: Path) -> Raster:
        """Open the bands that `band_files` gives, lazily, and check their values.

        Parameters
        ----------
        path : Path
            The file. Any legend in it is ignored.

        Returns
        -------
        Raster
            Scaled values, NaN where there is no data or a quality band masks them.
        """
        files, scene, assumed = self.band_files(path)
        raster = open_bands(path, files, scene, self.mask, assumed_order=assumed)
        if self.crs is None:
            return raster
        return replace(raster, grid=replace(raster.grid, crs=parse_crs(self.crs)))

    def open(self, path: Path) -> Raster | ClassMap:
        """Open a file as an image, or as a class map if it has a legend.

        Parameters
        ----------
        path : Path
            The file. The option `legend` takes the place of its tag LEGEND.
        """
        raster = self.image(path)
        with open_image(path) as image:
            tags = _upper(image.tags())
            paletted = "LEGEND" in tags and image.colorinterp[0].name == "palette"
            palette = image.colormap(1) if paletted else {}
        with _refusing_bad_tags(path):
            legend = self.legend or json.loads(tags.get("LEGEND", "{}"))
            legend = {int(code): as_label(name) for code, name in legend.items()}
        if not legend:
            return raster
        classes = ClassMap.from_raster(raster)
        if classes.legend.get(1) == str(NO_DATA) and NO_DATA in legend:
            legend[1] = legend.pop(NO_DATA)
        if wild := [code for code in legend if not 0 <= code < NO_DATA]:
            raise BurnframeError(
                f"the legend of {path} has the code {listing(wild)}",
                f"Classes have codes from 0 to {NO_DATA - 1}; leave the others out.",
            )
        colours = {code: f"#{bytes(rgba[:3]).hex()}" for code, rgba in palette.items()}
        return ClassMap(classes.codes, {**classes.legend, **legend}, {} if self.legend else colours)

    def _names(self, descriptions: Sequence[str | None], scene: Scene) -> Sequence[str]:
        count = len(descriptions)
        if self.bands is not None:
            if self.bands[count:] == ("alpha",):
                return self.bands[:count]
            if len(self.bands) != count:
                raise BurnframeError(
                    f"the option bands has {len(self.bands)} names, but the file has {count} bands",
                    "Give one name for each.",
                )
            return self.bands
        names = [as_label(text) or f"b{i + 1}" for i, text in enumerate(descriptions)]
        # "Band 3" is what GIS programs call the third layer, whichever band of the sensor it is.
        numbered = all(re.fullmatch(rf"(band|layer)[ _]?{i + 1}", n) for i, n in enumerate(names))
        if any(descriptions) and not numbered:
            return names
        if not (instrument := find_instrument(scene.sensor)) or count == 1:
            return [f"b{i + 1}" for i in range(count)] if count > 1 else ["value"]
        all_names = [channel.name for channel in instrument.channels]
        for usual in (SIX_BANDS, all_names):
            if len(usual) == count and set(usual) <= set(all_names):
                Findings.current().assume(f"Took the unnamed bands to be {listing(usual, 15)}.")
                return usual
        raise BurnframeError(
            f"the file has {count} unnamed bands, and {scene.sensor} has {len(all_names)}",
            f"Name them with the option bands, from: {listing(all_names, 20)}.",
        )

    def _band(self, name: str, tags: Mapping[str, str], own: Mapping[str, str]) -> Band:
        quantity = self.quantity or own.get("QUANTITY") or tags.get("QUANTITY")
        wavelength, width = (_number(own, key) for key in ("WAVELENGTH", "FWHM"))
        if wavelength and wavelength > 100:
            wavelength, width = wavelength / 1000, width and width / 1000
        return Band(name, wavelength, quantity and quantity.lower(), width)


@contextmanager
def _refusing_bad_tags(path: Path | str) -> Iterator[None]:
    try:
        yield
    except (ValueError, AttributeError) as error:
        raise BurnframeError(f"{path} has a bad tag: {error}", "Correct or remove it.") from None


def _scene(tags: Mapping[str, str]) -> Scene:
    time = parse_date(tags["DATE"], "the tag DATE") if tags.get("DATE") else None
    return Scene(
        tags.get("SENSOR"), time, _number(tags, "SUN_ELEVATION"), _number(tags, "SUN_AZIMUTH")
    )


def _number(tags: Mapping[str, str], key: str) -> float | None:
    return float(tags[key]) if key in tags else None


def _upper(tags: Mapping[str, str]) -> dict[str, str]:
    return {key.upper(): value.strip() for key, value in tags.items()}


def _each(reader: Reader, option: str, count: int) -> Sequence[Any]:
    value = getattr(reader, option)
    if isinstance(value, tuple) and len(value) != count:
        raise BurnframeError(
            f"the option {option} has {len(value)} values, but the file has {count} bands",
            "Give one for all, or one for each.",
        )
    return value if isinstance(value, tuple) else [value] * count


SPELLINGS = {
    "feet": r"(us|u\.s\.|international|intl)?(survey)?(ft|foot|feet)(us|intl|international)?",
    "metres": r"m|met(er|re)s?",
    "decimetres": r"dm|decimet(er|re)s?",
    "centimetres": r"cm|centimet(er|re)s?",
}


def height_unit(image: Any) -> str | None:
    """Name the unit of length that an open one-band file gives its band or its vertical CRS."""
    if image.count != 1:
        return None
    axes = CRS(image.crs.to_wkt()).axis_info if image.crs else []
    tags = {key.lower(): value for key, value in (image.tags() | image.tags(1)).items()}
    upward = (axis.unit_name for axis in axes if axis.direction == "up")
    for text in filter(None, (image.units[0], tags.get("units"), tags.get("unit"), *upward)):
        for unit, pattern in SPELLINGS.items():
            if re.fullmatch(pattern, re.sub(r"[\s_()-]", "", text.lower())):
                return unit
    return None
