"""An ENVI cube's header, and the data file that goes with it."""

import codecs
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from burnframe import BurnframeError, envi_microns, listing, read_envi_header

DATA_SUFFIXES = ("", ".raw", ".bsq", ".bil", ".bip", ".img", ".dat", ".bin", ".envi", ".igm")
# Files that lie beside a cube under its name, or that have a header and are not cubes.
OTHER_SUFFIXES = {
    *(".hdr", ".sli", ".tif", ".tiff", ".jp2", ".png", ".jpg", ".xml", ".sta", ".enp", ".ovr"),
    *(".prj", ".txt", ".csv", ".json", ".geojson", ".gpkg", ".shp", ".shx", ".dbf", ".toml"),
    *(".zip", ".tar", ".gz", ".kml"),
}
PROJECTION = re.compile(rb"(?i)(?:map info|projection info|coordinate system string)[^}]*")
# The bytes of each real data type.
SIZES = {1: 1, 2: 2, 3: 4, 4: 4, 5: 8, 12: 2, 13: 4, 14: 8, 15: 8}


def header_of(path: Path) -> Path | None:
    """Return the header of a cube, given its data file or that header."""
    if path.suffix.lower() == ".hdr":
        candidates = [path]
    elif path.suffix.lower() in OTHER_SUFFIXES or not path.is_file():
        return None
    else:
        stems = (path.name, path.stem)
        candidates = [path.with_name(stem + end) for stem in stems for end in (".hdr", ".HDR")]
    for candidate in filter(Path.is_file, candidates):
        with candidate.open("rb") as file:
            start = file.read(4096).removeprefix(codecs.BOM_UTF8).lower()
        if start.lstrip().startswith(b"envi") and b"envi spectral library" not in start:
            return candidate
    return None


def data_of(path: Path) -> Path:
    """Return the data file of a cube, given its header or that file."""
    if path.suffix.lower() != ".hdr":
        return path
    beside = [
        file
        for file in sorted(path.parent.iterdir())
        if path.stem in (file.name, file.stem) and header_of(file) == path and file != path
    ]
    found = [file for file in beside if file.suffix.lower() in DATA_SUFFIXES] or beside
    if len(found) != 1:
        names = listing([file.name for file in found])
        raise BurnframeError(
            f"{path} could be the header of {names}" if found else f"{path} has no data file",
            "Give the data file's path." if found else f"Put {path.stem}.raw or the like by it.",
        )
    return found[0]


@dataclass(frozen=True)
class Header:
    """The fields of a header by lower-case key, each a text or a list of texts."""

    path: Path
    data: Path
    fields: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "Header":
        """Read the header of a cube, and check that its data file is whole."""
        if (own := header_of(path)) is None:
            raise BurnframeError(
                f"{path} is not there, or has no header of an ENVI cube",
                f"Check the path, and put {path.stem}.hdr beside it.",
            )
        header = cls(own, data_of(path), read_envi_header(own))
        header._check_size()
        header._check_encoding()
        return header

    @property
    def count(self) -> int:
        return int(self.number("bands"))

    def text(self, key: str) -> str:
        return str(self.fields.get(key, "")).strip()

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self.fields and default is not None:
            return default
        try:
            return _finite(self.fields[key])
        except (KeyError, TypeError, ValueError):
            raise self._fault(f"no number for '{key}'") from None

    def texts(self, key: str) -> list[str]:
        value = self.fields.get(key, [])
        return [value] if isinstance(value, str) else value

    def each(self, key: str) -> list[float] | None:
        """Return a number for each band, or None if the header has no such list."""
        if not (cells := [cell for cell in self.texts(key) if cell]):
            return None
        if len(cells) != self.count:
            raise self._fault(f"{len(cells)} values of '{key}' for {self.count} bands")
        try:
            return [_finite(cell) for cell in cells]
        except ValueError:
            raise self._fault(f"something other than numbers in '{key}'") from None

    def microns(self) -> tuple[list[float] | None, list[float] | None]:
        """Return the bands' centres and widths in µm, where the header has them."""
        centres, widths = self.each("wavelength") or [], self.each("fwhm")
        return envi_microns(self.text("wavelength units"), centres, widths)

    def _check_encoding(self) -> None:
        """GDAL reads the header too, and takes no byte-order mark and no CRS that is not UTF-8."""
        raw = self.path.read_bytes()
        try:
            b"".join(PROJECTION.findall(raw)).decode()
        except UnicodeError:
            fault = "a name in its projection that is not UTF-8"
        else:
            fault = "a byte-order mark" if raw.startswith(codecs.BOM_UTF8) else ""
        if fault:
            raise BurnframeError(f"{self.path} has {fault}", "Save it as UTF-8 without BOM.")

    def _check_size(self) -> None:
        if (size := SIZES.get(int(self.number("data type")))) is None:
            raise self._fault(f"the data type {self.text('data type')}, which is not a real number")
        for key in ("samples", "lines", "bands"):
            if not 1 <= self.number(key) < 2**31 or self.number(key) % 1:
                raise self._fault(f"{self.text(key)} {key}")
        # GDAL would take any other order for its default, and scramble the pixels.
        if self.text("interleave").lower() not in ("", "bsq", "bil", "bip"):
            raise self._fault(f"the interleave '{self.text('interleave')}', not bsq, bil or bip")
        pixels = self.number("samples") * self.number("lines") * self.count
        needed = int(self.number("header offset", 0) + pixels * size)
        # GDAL would fill what is lacking with zeros.
        if (held := self.data.stat().st_size) < needed and not self.number("file compression", 0):
            raise BurnframeError(
                f"{self.data} has {held:,} bytes, and its header describes {needed:,}",
                "If it was cut short, copy it again; or check that the header is its own.",
            )

    def _fault(self, what: str) -> BurnframeError:
        return BurnframeError(f"{self.path} has {what}", "Correct the header.")


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number
