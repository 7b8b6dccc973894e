"""Choosing the scale and offset of a download's bands, by its layout and its own numbers."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from burnframe import BandFile, Findings, Scene, open_image, stored_numbers
from burnframe_sensors.readers.layouts import names
from burnframe_sensors.readers.layouts.bands import THERMAL, is_reflective, usual_name
from burnframe_sensors.readers.layouts.baseline import missing_offset
from burnframe_sensors.readers.layouts.finding import Found
from burnframe_sensors.readers.layouts.table import SURFACE, TOA, Counts, Layout

AS_IS = Counts(1)
# No band's median reflectance, or median temperature, is outside these.
REFLECTANCE = (-0.15, 1.6)
KELVIN = (180, 400)


class Stored(NamedTuple):
    """A band, with any scale and offset that its file or the user gave, and some of its numbers."""

    file: BandFile
    numbers: NDArray[Any]

    @property
    def median(self) -> float:
        return float(np.median(self.numbers))

    def fits(self, counts: Counts, low: float, high: float) -> bool:
        typed = counts.dtype in (None, self.numbers.dtype.name)
        return typed and low < self.median * counts.scale + counts.offset < high


def scaled(
    path: Path, found: Found, files: Sequence[BandFile], scene: Scene, each: bool
) -> list[BandFile]:
    """Give bands the fill, scale, offset and quantity that neither user nor file has given them.

    `each` says that the user gave a scale for each band.
    """
    layout = found.layout
    sunlit = [file for file in files if is_reflective(file.band.name, scene)]
    thermal = [file for file in files if usual_name(file.band.name, scene) in THERMAL]
    done = dict(
        zip(sunlit, _reflective(path, found, _stored(sunlit, layout, scene), scene), strict=True)
    )
    for file, band in zip(thermal, _stored(thermal, layout, scene), strict=True):
        done[file] = band.file if each else _in_kelvin(band, layout)
    if any(done[file].scale is not None for file in sunlit):
        quantity = _quantity(path, found, files)
        for file in sunlit:
            described = replace(file.band, quantity=file.band.quantity or quantity)
            done[file] = replace(done[file], band=described)
    return [done.get(file, file) for file in files]


def _stored(files: Sequence[BandFile], layout: Layout, scene: Scene) -> list[Stored]:
    stated = []
    for file in files:
        with open_image(file.path) as image:
            scale, offset = image.scales[file.index - 1], image.offsets[file.index - 1]
        # Under a clear sky, the cirrus band is truly 0.
        fill = None if usual_name(file.band.name, scene) == "cirrus" else layout.fill
        stated.append(
            replace(
                file,
                scale=scale if file.scale is None and scale != 1 else file.scale,
                offset=offset if file.offset is None and offset != 0 else file.offset,
                nodata=fill if file.nodata is None else file.nodata,
            )
        )
    return list(map(Stored, stated, stored_numbers(stated)))


def _reflective(path: Path, found: Found, bands: Sequence[Stored], scene: Scene) -> list[BandFile]:
    files, layout = [band.file for band in bands], found.layout
    seen = [band for band in bands if band.numbers.size]
    given = next((file.scale for file in files if file.scale is not None), None)
    counts = _counts(seen, layout) if given is None else Counts(given)
    if counts is None or not seen:
        return files
    if layout.lifted and all(file.offset is None for file in files):
        floors = [float(np.percentile(band.numbers, 2)) * counts.scale for band in seen]
        where = f"{path.resolve()}/{found.name}/{files[0].path}"
        lift = missing_offset(
            path.name, floors, names.baseline(where), scene.time, layout.lifted, given is None
        )
        counts = counts._replace(offset=lift)
    if given is not None:
        return files
    offsets = [counts.offset if file.offset is None else file.offset for file in files]
    findings = Findings.current()
    (findings.note if counts == AS_IS else findings.assume)(
        f"Took {path.name} to be {layout.title}, with scale={counts.scale:g} and "
        f"offset={offsets[0]:g}. If not, set those options."
    )
    return [
        replace(file, scale=counts.scale, offset=offset, ceiling=counts.ceiling)
        for file, offset in zip(files, offsets, strict=True)
    ]


def _counts(bands: Sequence[Stored], layout: Layout) -> Counts | None:
    """Return how reflectance is stored, or None if it is in no way that the layout knows."""
    if all(b.numbers.dtype.kind == "f" and b.median < REFLECTANCE[1] for b in bands):
        return AS_IS
    # Bytes are a picture of the bands, and never reflectance × 10,000.
    picture = any(band.numbers.dtype.itemsize == 1 for band in bands)
    for counts in (counts for counts in layout.counts if counts.dtype or not picture):
        if all(band.median > counts.least and band.fits(counts, *REFLECTANCE) for band in bands):
            return counts
    return None


def _in_kelvin(band: Stored, layout: Layout) -> BandFile:
    """Scale a thermal band. One scale for a whole file may be meant for its other bands."""
    given = Counts(band.file.scale or 1, band.file.offset or 0)
    for counts in (given, AS_IS, *layout.kelvin):
        if band.numbers.size and band.fits(counts, *KELVIN):
            return replace(band.file, scale=counts.scale, offset=counts.offset)
    return band.file


def _quantity(path: Path, found: Found, files: Sequence[BandFile]) -> str | None:
    bands = {*found.bands, *(names.band_name(file.band.name) for file in files)}
    if any(file.band.name.startswith("toa_") for file in files):
        return TOA
    if not found.layout.lifted:
        return found.layout.quantity
    name = f"{path.name} {found.name}".lower()
    if "scl" in bands or "l2a" in name:
        return SURFACE
    # Sentinel-2's Level 2A has no cirrus band.
    return TOA if "b10" in bands or "l1c" in name else None
