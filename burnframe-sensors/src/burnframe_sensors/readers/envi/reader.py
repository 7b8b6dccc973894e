"""Reading ENVI cubes. GDAL reads the pixels and the map info; the header says what they mean."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from pydantic import Field
from pyproj import CRS

from burnframe import (
    Band,
    BandFile,
    BurnframeError,
    Grid,
    Raster,
    Reader,
    Scene,
    SceneOptions,
    read_bands,
)
from burnframe_sensors.instruments.ahs import Ahs
from burnframe_sensors.instruments.narrow import names_at
from burnframe_sensors.readers.envi import ahs_files
from burnframe_sensors.readers.envi.header import Header, header_of
from burnframe_sensors.readers.envi.igm import known_crs, read_igm


class EnviCube(Reader, SceneOptions):
    """An ENVI cube, by its header or its data file. AHS radiance is one."""

    name = "envi"

    bands: tuple[str, ...] | None = None
    """A name for each band that is not marked bad, in the file's order."""
    scale: float | None = Field(None, gt=0)
    """What to multiply the stored numbers by, in place of the header's gains and offsets."""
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

    @classmethod
    def knows(cls, path: Path) -> bool:
        return header_of(path) is not None

    def files(self, path: Path) -> list[Path]:
        headers = [*self._headers(path), *([Header.read(self.igm)] if self.igm else [])]
        return [file for header in headers for file in (header.data, header.path)]

    def open(self, path: Path) -> Raster:
        headers = self._headers(path)
        scene = self.over(_scene(headers[0]))
        if (scene.sensor or "").lower() in (Ahs.name, *Ahs.aliases):
            scene = replace(scene, sensor=Ahs.name)
        parts = [read_bands(self._good_bands(header, scene), scene) for header in headers]
        if not parts[0].grid.matches(parts[-1].grid):
            raise BurnframeError(
                f"{headers[0].data.name} and {headers[1].data.name} do not have the same pixels",
                "Name the thermal cube of the same flight line and level with the option thermal.",
            )
        if parts[1:]:
            self.findings.note(f"Appended the bands of {headers[1].data.name}.")
        cube = parts[0].stack(*parts[1:])
        return self._located(replace(cube, bands=self._named(cube.bands)))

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
        names = header.fields.get("band names", [])
        if len(names) != count or len(set(names)) != count:
            names = [f"b{i + 1}" for i in range(count)]
        quantity, gains, offsets = self._radiometry(header, scene)
        return [
            BandFile(
                header.data,
                Band(
                    names[i].lower(),
                    centres[i] if centres else None,
                    quantity,
                    widths[i] if widths else None,
                ),
                i + 1,
                gains[i],
                offsets[i],
                self.nodata,
            )
            for i in good
        ]

    def _radiometry(
        self, header: Header, scene: Scene
    ) -> tuple[str | None, list[float], list[float]]:
        """Return the quantity, and each band's gain and offset."""
        factor = header.number("reflectance scale factor", 0)
        quantity = self.quantity and self.quantity.lower()
        # Many programs write a factor of 1 whatever the data.
        if not quantity:
            quantity = (
                "reflectance" if factor > 1 else "radiance" if scene.sensor == "ahs" else None
            )
        if self.scale:
            return quantity, [self.scale] * header.count, [0.0] * header.count
        unit = 1 / factor if factor > 1 else 1.0
        if quantity == "radiance" and scene.sensor == "ahs":
            unit = ahs_files.TO_RADIANCE
            self.findings.assume(
                "Took the AHS values to be radiance in nW/(cm² sr nm), as in Level 1b. The "
                "reader's options scale and quantity say otherwise."
            )
        gains = header.each("data gain values") or [1.0] * header.count
        offsets = header.each("data offset values") or [0.0] * header.count
        return quantity, [unit * gain for gain in gains], [unit * bias for bias in offsets]

    def _named(self, bands: tuple[Band, ...]) -> tuple[Band, ...]:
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
    sensor = header.text("sensor type").lower()
    try:
        time: datetime | None = datetime.fromisoformat(header.text("acquisition time"))
    except ValueError:
        time = ahs_files.flight_time(header.data)
    return Scene(
        Ahs.name if ahs_files.is_ahs(header) else None if sensor in ("", "unknown") else sensor,
        time,
        header.number("sun elevation") if "sun elevation" in header.fields else None,
        header.number("sun azimuth") if "sun azimuth" in header.fields else None,
    )
