"""Reading ENVI cubes. GDAL reads the pixels and the map info; the header says what they mean."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from pydantic import field_validator
from pyproj import CRS

from burnframe import (
    Band,
    BandFile,
    BurnframeError,
    ClassMap,
    Findings,
    Grid,
    Raster,
    Reader,
    Scene,
    SceneOptions,
    check_pixel_values,
    read_bands,
)
from burnframe_sensors.instruments.ahs import Ahs
from burnframe_sensors.instruments.narrow import names_at
from burnframe_sensors.readers.envi import ahs_files
from burnframe_sensors.readers.envi.classes import class_map, is_classification
from burnframe_sensors.readers.envi.header import Header, header_of
from burnframe_sensors.readers.envi.igm import known_crs, read_igm
from burnframe_sensors.readers.envi.radiometry import Line, data_lines, header_lines
from burnframe_sensors.readers.envi.sensors import as_channels, sensor_named


class EnviCube(Reader, SceneOptions):
    """An ENVI cube or classification, by its header or its data file. AHS radiance is one."""

    name = "envi"
    gives = ("raster", "map")

    bands: tuple[str, ...] | None = None
    """A name for each band that is not marked bad, in the file's order."""
    scale: float | tuple[float, ...] | None = None
    """What to multiply the stored numbers by, in place of the header's gains and offsets."""
    offset: float | tuple[float, ...] | None = None
    """What to add after that. Each is one number, or one for each good band."""
    nodata: float | None = None
    """A stored number that means no data, besides the header's."""
    quantity: str | None = None
    """What the values are, such as reflectance, toa-reflectance or radiance."""
    thermal: Path | None = None
    """A second cube of the same pixels, to append. AHS's thermal ports are found by name."""
    igm: Path | None = None
    """A file with the easting and northing, or longitude and latitude, of each pixel."""
    crs: str | int | None = None
    """The coordinate system of the IGM file, or else of the map info."""
    legend: dict[int, str] | None = None
    """The name of each code of a class map, as {0 = "unburned", 1 = "burned"}."""

    @field_validator("scale")
    @classmethod
    def _positive(cls, scale: float | tuple[float, ...] | None) -> float | tuple[float, ...] | None:
        if scale is not None and not (np.array(scale) > 0).all():
            raise ValueError("a scale must be greater than 0")
        return scale

    @classmethod
    def knows(cls, path: Path) -> bool:
        return header_of(path) is not None

    def files(self, path: Path) -> list[Path]:
        headers = [*self._headers(path), *([Header.read(self.igm)] if self.igm else [])]
        return [file for header in headers for file in (header.data, header.path)]

    def open(self, path: Path) -> Raster | ClassMap:
        """Open the cube, lazily.

        Parameters
        ----------
        path : Path
            The header or the data file.

        Returns
        -------
        Raster or ClassMap
            A class map if the header says so, or with the option `legend`. Otherwise the good
            bands, scaled, NaN where missing.
        """
        headers = self._headers(path)
        scene = self.over(_scene(headers[0]))
        if (scene.sensor or "").lower() in (Ahs.name, *Ahs.aliases):
            scene = replace(scene, sensor=Ahs.name)
        files = self._rescaled([self._good_bands(header, scene) for header in headers])
        parts = [read_bands(part, scene) for part in files]
        if not parts[0].grid.matches(parts[-1].grid):
            raise BurnframeError(
                f"{headers[0].data.name} and {headers[1].data.name} do not have the same pixels",
                "Name the thermal cube of the same flight line and level with the option thermal.",
            )
        if parts[1:]:
            self.findings.note(f"Appended the bands of {headers[1].data.name}.")
        cube = parts[0].stack(*parts[1:])
        cube = self._located(replace(cube, bands=self._named(cube.bands, scene)))
        if self.legend or is_classification(headers[0]):
            return class_map(cube, headers[0], self.legend)
        # Any bands past those of the files are coordinates.
        stored = zip((file for part in files for file in part), cube.bands, strict=False)
        check_pixel_values(path, [replace(file, band=band) for file, band in stored], scene)
        return cube

    def _headers(self, path: Path) -> list[Header]:
        header = Header.read(path)
        second = self.thermal or ahs_files.thermal_port(header.data)
        return [header, Header.read(second)] if second else [header]

    def _good_bands(self, header: Header, scene: Scene) -> list[BandFile]:
        count = header.count
        good = [i for i, flag in enumerate(header.each("bbl") or [1] * count) if flag]
        if not good:
            raise BurnframeError(f"{header.path} marks every band as bad", "Correct its bbl.")
        if len(good) < count:
            self.findings.note(
                f"Dropped the {count - len(good)} bad bands of {header.data.name}, of {count}."
            )
        centres, widths = header.microns()
        names = [name.lower() for name in header.texts("band names")]
        if len(names) != count or len(set(names) - {""}) != count:
            names = [f"b{i + 1}" for i in range(count)]
        lines = self._lines(header, scene, good)
        return [
            BandFile(
                header.data,
                Band(
                    names[i],
                    centres[i] if centres else None,
                    lines[i].quantity,
                    widths[i] if widths else None,
                ),
                i + 1,
                lines[i].gain,
                lines[i].offset,
                self.nodata,
            )
            for i in good
        ]

    def _lines(self, header: Header, scene: Scene, good: list[int]) -> list[Line]:
        quantity = self.quantity and self.quantity.lower()
        stated = header.number("reflectance scale factor", 0) > 1
        if scene.sensor != Ahs.name or (quantity != "radiance" and (quantity or stated)):
            # What the header says of its own scale is moot beside the user's.
            with Findings.collect() if self.scale else nullcontext():
                return header_lines(header, quantity, good)
        if not self.scale:
            self.findings.assume(
                "Took the AHS values to be radiance in nW/(cm² sr nm), as in Level 1b. The "
                "reader's options scale and quantity say otherwise."
            )
        return data_lines(header, "radiance", ahs_files.TO_RADIANCE)

    def _rescaled(self, parts: list[list[BandFile]]) -> list[list[BandFile]]:
        """Put the options scale and offset in place of the header's."""
        count = sum(map(len, parts))
        scales, offsets = (iter(_each(self, option, count)) for option in ("scale", "offset"))

        def rescaled(file: BandFile) -> BandFile:
            if (scale := next(scales)) is not None:
                file = replace(file, scale=scale, offset=0)
            return file if (offset := next(offsets)) is None else replace(file, offset=offset)

        return [list(map(rescaled, files)) for files in parts]

    def _named(self, bands: tuple[Band, ...], scene: Scene) -> tuple[Band, ...]:
        if not self.bands and not any(band.wavelength for band in bands):
            bands = as_channels(bands, scene)
        names = [band.name for band in bands]
        if self.bands:
            names = [name.lower() for name in self.bands]
        elif all(band.wavelength for band in bands):
            names = names_at([band.wavelength or 0 for band in bands])
        if not len(bands) == len(names) == len(set(names)):
            raise BurnframeError(
                f"the cube has {len(bands)} good bands, and {len(set(names))} different names",
                "Give one name for each with the option bands.",
            )
        return tuple(
            replace(band, name=name, quantity="temperature" if name == "lst" else band.quantity)
            for band, name in zip(bands, names, strict=True)
        )

    def _located(self, cube: Raster) -> Raster:
        try:
            crs = None if self.crs is None else CRS.from_user_input(self.crs)
        except RuntimeError:
            raise BurnframeError(
                f"'{self.crs}' is not a known CRS", "Write it as EPSG:32630."
            ) from None
        if self.igm:
            swath = replace(cube, grid=Grid(cube.grid.shape))
            return swath.stack(read_igm(self.igm, cube.grid.shape, crs))
        if crs and cube.grid.transform.is_identity:
            raise BurnframeError(
                "the header has no map info, so a CRS alone cannot place the cube",
                "Give its IGM file with the option igm.",
            )
        return replace(cube, grid=replace(cube.grid, crs=crs or known_crs(cube.grid.crs)))


def _scene(header: Header) -> Scene:
    try:
        time: datetime | None = datetime.fromisoformat(header.text("acquisition time"))
        if time and time.tzinfo:
            time = time.astimezone(UTC)
    except (ValueError, OverflowError):
        time = ahs_files.flight_time(header.data)
    return Scene(
        Ahs.name if ahs_files.is_ahs(header) else sensor_named(header.text("sensor type")),
        time,
        header.number("sun elevation") if "sun elevation" in header.fields else None,
        header.number("sun azimuth") if "sun azimuth" in header.fields else None,
    )


def _each(reader: EnviCube, option: str, count: int) -> tuple[float | None, ...]:
    value = getattr(reader, option)
    if isinstance(value, tuple) and len(value) != count:
        raise BurnframeError(
            f"the option {option} has {len(value)} values, but the cube has {count} good bands",
            "Give one for all, or one for each.",
        )
    return value if isinstance(value, tuple) else (value,) * count
