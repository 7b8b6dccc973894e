"""ENVI spectral libraries: a `.sli`, its header, and a CSV table of attributes beside it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from burnframe.errors import BurnframeError
from burnframe.formats.envi_headers import envi_microns, read_envi_header
from burnframe.formats.libraries.reader import LibraryReader, check_library_size
from burnframe.formats.tables.columns import read_table, write_table
from burnframe.values.bands import BRIGHTEST, Band
from burnframe.values.library import Library

FORMAT_VERSION = 1
NAME_COLUMNS = ("spectra names", "name")
DAMAGE = (LookupError, ValueError, TypeError, AttributeError, OverflowError, OSError)


class EnviLibrary(LibraryReader):
    """An ENVI `.sli` library, with its attributes from the CSV file of the same name."""

    name = "envi-library"

    @classmethod
    def knows(cls, path: Path) -> bool:
        return path.is_file() and path.suffix.lower() == ".sli"

    def files(self, path: Path) -> list[Path]:
        return [path, *filter(None, (_beside(path, ".hdr"), _beside(path, ".csv")))]

    def open(self, path: Path) -> Library:
        from spectral.io import envi

        if (header_path := _beside(path, ".hdr")) is None:
            raise BurnframeError(f"{path} has no header", f"Put {path.stem}.hdr beside it.")
        try:
            header = read_envi_header(header_path)
            if int(header.get("burnframe format", 1)) > FORMAT_VERSION:
                raise BurnframeError(f"{path} is from a later burnframe", "Upgrade burnframe.")
            shape = int(header["lines"]), int(header["samples"])
            if min(shape) < 1:
                raise ValueError("no lines or no samples")
            check_library_size(path, *shape)
            kind = np.dtype(envi.envi_to_dtype[header["data type"]])
            kind = kind.newbyteorder(">" if header.get("byte order") == "1" else "<")
            flat = np.fromfile(
                path, kind, shape[0] * shape[1], offset=int(header.get("header offset", 0))
            )
            stored = flat.reshape(shape).astype(np.float64)
            ignored = float(header.get("data ignore value", "nan"))
            stored[np.isclose(stored, ignored, rtol=1e-6, atol=0)] = np.nan
            stored[:, np.array(header.get("bbl", [1] * shape[1]), float) == 0] = np.nan
            bands = _bands(header, shape[1])
            factor = float(header.get("reflectance scale factor", 0))
        except DAMAGE:
            raise BurnframeError(
                f"{path} does not match its header {header_path.name}",
                "Check that both are whole and belong together, and the header's samples, lines, "
                "data type and wavelength.",
            ) from None
        table = read_table(csv) if (csv := _beside(path, ".csv")) else {}
        names, attributes = _joined(path, header.get("spectra names", []), table, len(stored))
        if factor > BRIGHTEST and not self.scale and not (stored > BRIGHTEST).any():
            self.findings.assume(f"Took {path.name} as 0-1 already, despite its scale factor.")
            factor = 1
        # Many programs write a factor of 1 whatever the data, so that one is checked.
        return self.library(
            path, stored, bands, names, attributes, 1 / factor if factor > 1 else None
        )


def write_library(path: Path, library: Library) -> None:
    """Write NAME.sli, NAME.hdr and NAME.csv. The table's `class` column is the library's class."""
    library.spectra.astype("<f4").tofile(path)
    header: dict[str, Any] = {
        "samples": len(library.bands),
        "lines": len(library),
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Spectral Library",
        "data type": 4,
        "interleave": "bsq",
        "byte order": 0,
        "reflectance scale factor": 1,
        "spectra names": _braced(library.names),
        "burnframe format": FORMAT_VERSION,
        "burnframe band names": _braced([band.name for band in library.bands]),
    }
    if all(band.wavelength for band in library.bands):
        header["wavelength units"] = "Micrometers"
        header["wavelength"] = _braced([band.wavelength for band in library.bands])
    lines = ["ENVI", *(f"{key} = {value}" for key, value in header.items())]
    path.with_suffix(".hdr").write_text("\n".join(lines) + "\n", "ascii", errors="replace")
    columns = {"spectra names": library.names, **library.attributes}
    if library.class_column != "class":
        if "class" in columns:
            columns["former class"] = columns["class"]
        columns["class"] = library.classes
    write_table(path.with_suffix(".csv"), list(columns), zip(*columns.values(), strict=True))


def _braced(items: Any) -> str:
    return "{" + ", ".join(re.sub(r"[,{}\n]", " ", str(item)) for item in items) + "}"


def _beside(path: Path, suffix: str) -> Path | None:
    wanted = (f"{path.name}{suffix}".lower(), f"{path.stem}{suffix}".lower())
    return next(
        (file for file in sorted(path.parent.iterdir()) if file.name.lower() in wanted), None
    )


def _bands(header: dict[str, Any], count: int) -> list[Band]:
    bands = [Band(f"b{i + 1}") for i in range(count)]
    centres = [float(at) for at in np.atleast_1d(header.get("wavelength", [])) if at]
    if microns := envi_microns(str(header.get("wavelength units", "")), centres)[0]:
        bands = [Band(f"{1000 * at:g}nm", at, "reflectance") for at in microns]
    names = header.get("burnframe band names", [band.name for band in bands])
    if not len(bands) == len(names) == count:
        raise ValueError(f"{len(bands)} wavelengths for {count} samples")
    return [replace(band, name=name) for band, name in zip(bands, names, strict=True)]


def _joined(
    path: Path, names: list[str], table: dict[str, list[str]], count: int
) -> tuple[list[str], dict[str, list[str]]]:
    """Join the table to the spectra by name where names are unique, and otherwise by row."""
    key = next((name for name in NAME_COLUMNS if name in table), None)
    listed = table.get(key or "", [])
    attributes = {name: cells for name, cells in table.items() if name != key}
    if len(names) == count == len(set(names)) and set(names) <= set(listed):
        row_of = {name: row for row, name in enumerate(listed)}
        return names, {k: [cells[row_of[n]] for n in names] for k, cells in attributes.items()}
    if any(len(cells) != count for cells in table.values()):
        raise BurnframeError(
            f"{path} has {count} spectra, but its table has another number of rows",
            "Give the table one row for each spectrum, in the same order.",
        )
    # A comma in a name splits it in the header, which leaves the list there too long.
    fallback = names if len(names) == count else [f"spectrum-{row + 1}" for row in range(count)]
    return listed or fallback, attributes
