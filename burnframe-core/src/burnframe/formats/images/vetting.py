"""Checking that the numbers in an image can be what the file, or its user, says they are.

Every reader's image comes through `checked`. A reader that knows its stored numbers may call
`check_pixel_values` first, which gives remedies in those numbers.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from burnframe.arrays import Singles
from burnframe.components.reader import Reader
from burnframe.errors import Faults
from burnframe.formats.images.bandfiles import BandFile
from burnframe.formats.images.fills import without_fills
from burnframe.formats.images.glimpse import Glimpse, glimpse, glimpse_raster, is_sunlit
from burnframe.formats.images.order import doubt_order
from burnframe.formats.images.scales import doubt_scales
from burnframe.values.bands import BRIGHTEST, POSSIBLE_REFLECTANCE, Scene
from burnframe.values.findings import Findings
from burnframe.values.raster import Raster

AS_OPTION = "An option is written INPUT.OPTION=VALUE."
POSSIBLE_COUNTS = (-5000, 65_535)  # of reflectance that lacks its scale

_refusing: ContextVar[bool] = ContextVar("burnframe_refusing", default=True)
_vetted: ContextVar[list[list[Glimpse]] | None] = ContextVar("burnframe_vetted", default=None)


def checked(reader: Reader, path: Path) -> Any:
    """Open a path. An image is vetted, and its impossible reflectances become missing."""
    vetted: list[list[Glimpse]] = []
    token = _vetted.set(vetted)
    try:
        value = reader.open(path)
        if not isinstance(value, Raster):
            return value
        if not (vetted or reader.calibrated):
            options = type(reader).model_fields
            _vet(path, glimpse_raster(path, value), value.scene, AS_OPTION, options=options)
    finally:
        _vetted.reset(token)
    unscaled = any(
        g.sunlit and g.valid.any() and g.value(50) > BRIGHTEST for seen in vetted for g in seen
    )
    if not (sunlit := [i for i, band in enumerate(value.bands) if is_sunlit(band)]):
        return value
    limits = POSSIBLE_COUNTS if unscaled else POSSIBLE_REFLECTANCE
    return value.map(partial(_possible, sunlit, *limits))


def check_pixel_values(
    path: Path,
    files: Sequence[BandFile],
    scene: Scene,
    where: str = AS_OPTION,
    assumed_order: bool = False,
) -> None:
    """Refuse, or warn of, band files whose fill, scale, offset or order looks wrong.

    Every reader's image is checked anyway; this gives the remedy in the numbers as stored. `where`
    says how options are set, and `assumed_order` that nothing named the bands.
    """
    _vet(path, glimpse(files), scene, where, assumed_order)


def _vet(
    path: Path,
    glimpses: Sequence[Glimpse],
    scene: Scene,
    where: str,
    assumed_order: bool = False,
    options: Collection[str] | None = None,
) -> None:
    """Refuse a fault that is certain, and warn of any other. Advise only a reader's `options`."""
    glimpses, doubts = without_fills(glimpses)
    doubts += doubt_scales(glimpses, scene)
    if not any(doubt.certain for doubt in doubts):
        doubts += doubt_order(glimpses, assumed_order)
    if (vetted := _vetted.get()) is not None:
        vetted.append(glimpses)
    faults = Faults()
    for doubt in doubts:
        remedy = f"{doubt.remedy} {where}"
        if options is not None and set(re.findall(r"(\w+)=", doubt.remedy)) - set(options):
            remedy = "Its reader has no option for that. Correct the file, or save it as a GeoTIFF."
        if doubt.certain and _refusing.get():
            faults.add(f"in {path.name}, {doubt.cause}", remedy)
        else:
            Findings.current().warn(f"In {path.name}, {doubt.cause}. {remedy}")
    faults.check()


def _possible(sunlit: list[int], low: float, high: float, pixels: Singles) -> Singles:
    found = pixels
    for i in sunlit:
        if np.fmin.reduce(pixels[i], None) < low or np.fmax.reduce(pixels[i], None) > high:
            found = pixels.copy() if found is pixels else found
            found[i, (pixels[i] < low) | (pixels[i] > high)] = np.nan
    return found


@contextmanager
def only_warning() -> Iterator[None]:
    """Open even the images that would be refused, for a user who wants to look at one."""
    token = _refusing.set(False)
    try:
        yield
    finally:
        _refusing.reset(token)
