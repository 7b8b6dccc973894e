"""The reader of every layout in the table."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from burnframe import (
    SIX_BANDS,
    Band,
    BandFile,
    BurnframeError,
    GeoTiff,
    Raster,
    Scene,
    listing,
    open_image,
)
from burnframe_sensors.quality.screen import instrument_of
from burnframe_sensors.readers.layouts import bands, finding, names, radiometry
from burnframe_sensors.readers.layouts.finding import Found


class Download(GeoTiff):
    """An image from HLS, Landsat ARD, MTBS, the Copernicus Browser, openEO or Earth Engine."""

    name = "download"
    gives = ("raster",)

    bands: tuple[str, ...] | None = None
    """A name for each band of a stack. Of other layouts, the bands to read."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        try:
            return bool(finding.scenes(path))
        except BurnframeError:
            # Opening a damaged file says what is wrong with it.
            return path.suffix.lower() in finding.NETCDF

    def open(self, path: Path) -> Raster:
        """Open the download, lazily.

        Parameters
        ----------
        path : Path
            The download, under the names that its service gave it.

        Returns
        -------
        Raster
            Named bands in physical units, NaN where missing or masked.
        """
        return self.image(path)

    def band_files(self, path: Path | str) -> tuple[list[BandFile], Scene, bool]:
        path = Path(path)
        found = finding.only(finding.scenes(path), path, self.date)
        files, scene = self._stack(path, found) if "" in found.bands else self._loose(path, found)
        instrument, family = instrument_of(scene), found.layout.sensor or ""
        if scene.sensor and not (instrument and instrument.name.startswith(family.split("-")[0])):
            # The user, or the file, names another sensor, of which the layout knows nothing.
            return files, scene, False
        held = [names.band_name(file.band.name) for file in files]
        files = [bands.renamed(file, found.layout, held) for file in files]
        files = radiometry.scaled(path, found, files, scene, isinstance(self.scale, tuple))
        return files, scene, bool(found.layout.order) and not self.bands

    def _stack(self, path: Path, found: Found) -> tuple[list[BandFile], Scene]:
        file = finding.located(path, found, [""])[""]
        with open_image(file) as image:
            held = [names.band_name(text or "") for text in image.descriptions]
        count, named = len(held), all(re.fullmatch(names.BAND, band) for band in held)
        reader = self
        if found.layout.order and not (self.bands or named):
            if not (order := found.layout.order.get(count)):
                raise BurnframeError(
                    f"{found.name} has {count} bands, which is unusual for {found.layout.title}",
                    "Name them with the option bands, in the order that its metadata gives.",
                )
            self.findings.assume(f"Took the bands of {found.name} to be {listing(order, 15)}.")
            reader = self.model_copy(update={"bands": order})
        files, scene, _ = GeoTiff.band_files(reader, file)
        if reader is not self:
            files = [file for file in files if file.band.name in SIX_BANDS]
        sensor = scene.sensor or bands.sensor_of(found, held)
        return files, replace(scene, sensor=sensor, time=scene.time or found.time)

    def _loose(self, path: Path, found: Found) -> tuple[list[BandFile], Scene]:
        scene = Scene(self.sensor or bands.sensor_of(found, found.bands), found.time)
        if found.layout.sensor and not scene.sensor:
            raise BurnframeError(
                f"nothing tells which Landsat took {path}", "Set the option sensor, as landsat-8."
            )
        if isinstance(self.scale, tuple) or isinstance(self.offset, tuple):
            raise BurnframeError(
                f"scale and offset take one number for all the bands of {path}",
                "To give one for each band, describe the files in a scene file.",
            )
        paths = finding.located(path, found, bands.chosen(found, scene, self.bands))
        given = (found.layer, self.scale, self.offset, self.nodata)
        quantity = self.quantity and self.quantity.lower()
        files = [BandFile(file, Band(band, None, quantity), *given) for band, file in paths.items()]
        return files, self.over(_with_sun(scene, files[0]))


def _with_sun(scene: Scene, file: BandFile) -> Scene:
    """Add the sun's angles from the tags of an HLS file."""
    with open_image(file.path) as image:
        tags = image.tags()
    with suppress(KeyError, ValueError):
        zenith, azimuth = (float(tags[f"MEAN_SUN_{x}_ANGLE"]) for x in ("ZENITH", "AZIMUTH"))
        return replace(scene, sun_elevation=90 - zenith, sun_azimuth=azimuth)
    return scene
