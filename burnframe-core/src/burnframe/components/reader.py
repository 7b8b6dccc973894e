"""The reader: from a path to a value."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from burnframe.components.base import Component
from burnframe.errors import BurnframeError
from burnframe.side_files import with_side_files
from burnframe.values.bands import Scene
from burnframe.values.dates import Date


class Reader(Component):
    """Opens files of one kind. Its options are set through the input, as in `plots.crs=...`.

    Attributes
    ----------
    gives : tuple of str
        The types of recipe input that it can open: `raster`, `map`, `features`, `library`.
    generic : bool
        Whether it yields to any other reader that knows the same path.
    calibrated : bool
        Whether a product's own metadata fixes its units, so that they need no checking against its
        pixels. Impossible reflectances become missing either way.
    """

    kind: ClassVar[str] = "reader"
    gives: ClassVar[tuple[str, ...]] = ("raster",)
    generic: ClassVar[bool] = False
    calibrated: ClassVar[bool] = False

    @classmethod
    def knows(cls, path: Path) -> bool:
        """Say, quickly, whether this reader is the one for a path.

        Parameters
        ----------
        path : Path
            A file or folder that exists.

        Returns
        -------
        bool
        """
        raise NotImplementedError

    def open(self, path: Path) -> Any:
        """Return a Raster, ClassMap, Features or Library. Pixels are not read yet.

        Parameters
        ----------
        path : Path
            A file or folder that exists.

        Returns
        -------
        Raster, ClassMap, Features or Library
            In physical units (reflectance 0-1, kelvin), and NaN where missing.
        """
        raise NotImplementedError

    @classmethod
    def knows_address(cls, address: str) -> bool:
        """Say, from its text alone, whether this reader is the one for an HTTP(S) address.

        By default it is not. A reader that overrides this also writes `open_address`, and its
        `knows` may simply return False. An address that no reader claims is taken for a GeoTIFF.

        Parameters
        ----------
        address : str
            What the user gave for an input, without its query string.
        """
        return False

    def open_address(self, address: str) -> Any:
        """Return what `open` would, for an address. An image is then checked as a file's is.

        Parameters
        ----------
        address : str
            As the user gave it, so it may hold a token. Make a `Link` of it, fetch with
            `Link.json` and `read_links`, and show only the link in messages. Give it as the
            `origin` of each link that its answer holds.
        """
        raise BurnframeError(
            f"the reader {self.name} opens no address", "Download it, and give the file's path."
        )

    def files(self, path: Path) -> list[Path]:
        """List the files that make up the input, for its fingerprint.

        By default these are all in a folder, or a file and its namesakes, such as `a.json` beside
        `a.npy`. The side files of GDAL and SQLite, such as world files, need not be listed.

        Parameters
        ----------
        path : Path
            The file or folder that `open` is given.

        Returns
        -------
        list of Path
        """
        if path.is_dir():
            return sorted(f for f in path.rglob("*") if f.is_file() and not f.name.endswith("-shm"))
        if _of_core(self):
            return with_side_files([path])
        start = f"{path.stem}."
        beside = (f for f in path.parent.iterdir() if f.name.startswith(start) and f.is_file())
        # A file with the same suffix is another input, and not a part of this one.
        others = (
            f for f in beside if not f.name.lower().endswith(PASSING) and f.suffix != path.suffix
        )
        return [path, *sorted(others)]


# Namesakes that are written while an input is in use, and hold none of it.
PASSING = (".err", ".lock", ".log", ".out", ".ovr", ".qgz", ".qml", "-shm", "-wal")


def unsure_of_files(reader: Reader) -> bool:
    """Say whether a reader might read files that it does not list."""
    return type(reader).files is Reader.files and not _of_core(reader)


def _of_core(reader: Reader) -> bool:
    """Core's formats have only the usual side files, so `fire.csv` is no part of `fire.tif`."""
    return type(reader).__module__.startswith("burnframe.")


class SceneOptions(Component):
    """The options by which a user says what an image's own files do not."""

    sensor: str | None = None
    """The sensor, such as landsat-8."""
    date: Date | None = None
    """When the image was taken, in UTC."""
    sun_elevation: float | None = Field(None, ge=-90, le=90)
    """Degrees above the horizon."""
    sun_azimuth: float | None = Field(None, ge=-180, le=360)
    """Degrees clockwise from north."""

    def over(self, scene: Scene) -> Scene:
        """Return a scene with the options that are set in place of its own values.

        Parameters
        ----------
        scene : Scene
            What the image's own files say.

        Returns
        -------
        Scene
            With its time in UTC.
        """
        time = self.date or scene.time
        if time and time.tzinfo:
            time = time.astimezone(UTC).replace(tzinfo=None)
        given = self.model_dump(
            include={"sensor", "sun_elevation", "sun_azimuth"}, exclude_none=True
        )
        return replace(scene, time=time, **given)
