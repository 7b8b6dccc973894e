"""The scene file: a small TOML file that describes loose band files."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from burnframe.components.options import validate
from burnframe.components.reader import Reader, SceneOptions
from burnframe.errors import Faults
from burnframe.formats.images.bandfiles import BandFile
from burnframe.formats.images.stacking import open_bands
from burnframe.formats.text import read_toml
from burnframe.paths import path_from
from burnframe.values.bands import Band, Scene
from burnframe.values.raster import Raster


class Radiometry(BaseModel):
    """What turns stored numbers into values. At the top of the file, it is the bands' default."""

    model_config = ConfigDict(extra="forbid")

    scale: float | None = None
    offset: float | None = None
    nodata: float | None = None
    quantity: str | None = None


class BandEntry(Radiometry):
    path: str
    index: int = Field(1, ge=1)
    wavelength: float | None = Field(None, gt=0, lt=100)
    width: float | None = Field(None, gt=0, lt=10)


class Description(SceneOptions, Radiometry):
    version: Literal[1] = 1
    bands: dict[str, BandEntry] = Field(min_length=1)

    @field_validator("bands", mode="before")
    @classmethod
    def _bare_paths(cls, bands: Any) -> Any:
        if not isinstance(bands, dict):
            return bands
        return {name: {"path": b} if isinstance(b, str) else b for name, b in bands.items()}


class SceneFile(Reader, SceneOptions):
    """A TOML file that names the sensor, and the file, scale and quantity of each band."""

    name = "scene-file"
    generic = True

    mask: tuple[str, ...] | None = None
    """What a quality band among the bands is to mask, as cloud,shadow. `fill` masks no more."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        return path.is_file() and path.suffix.lower() == ".toml"

    def open(self, path: Path) -> Raster:
        description = _load(path)
        scene = self.over(description.over(Scene()))
        shared = description.model_dump(include=set(Radiometry.model_fields))
        entries = [
            BandEntry(**shared | entry.model_dump(exclude_none=True))
            for entry in description.bands.values()
        ]
        bands = [
            Band(name, entry.wavelength, entry.quantity and entry.quantity.lower(), entry.width)
            for name, entry in zip(description.bands, entries, strict=True)
        ]
        files = [
            BandFile(path_from(path.parent, e.path), band, e.index, e.scale, e.offset, e.nodata)
            for band, e in zip(bands, entries, strict=True)
        ]
        faults = Faults()
        for file in files:
            if not Path(file.path).is_file():
                faults.add(
                    f"{path}: bands.{file.band.name}: there is no file {file.path}",
                    "Paths are relative to the scene file.",
                )
        faults.check()
        where = "Write each as a line of the scene file, or in its band."
        return open_bands(path, files, scene, self.mask, where)

    def files(self, path: Path) -> list[Path]:
        bands = (path_from(path.parent, entry.path) for entry in _load(path).bands.values())
        return [path, *dict.fromkeys(bands)]


def _load(path: Path) -> Description:
    return validate(Description, read_toml(path), str(path))
