"""Checking that the numbers in an image can be what the file, or its user, says they are.

Every reader's image comes through `checked`. A reader that knows its stored numbers may call
`check_pixel_values` first, which gives remedies in those numbers.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from burnframe.arrays import Float32Array
from burnframe.components.reader import Reader
from burnframe.engine.blocks import map_bands
from burnframe.errors import Faults
from burnframe.findings import Findings
from burnframe.formats.images.bandfiles import BandFile
from burnframe.formats.images.checks.band_order import order_problems
from burnframe.formats.images.checks.nodata import screen_nodata
from burnframe.formats.images.checks.scaling import scale_problems
from burnframe.formats.images.checks.windows import (
    BandSample,
    is_sunlit,
    sample_raster,
    sample_windows,
)
from burnframe.values.bands import BRIGHTEST, POSSIBLE_REFLECTANCE, Scene
from burnframe.values.raster import Raster

AS_OPTION = "An option is written INPUT.OPTION=VALUE."
POSSIBLE_COUNTS = (-5000, 65_535)  # of reflectance that lacks its scale

_refusing: ContextVar[bool] = ContextVar("burnframe_refusing", default=True)
_checked: ContextVar[list[list[BandSample]] | None] = ContextVar("burnframe_vetted", default=None)


def checked(reader: Reader, path: Path, address: str | None = None) -> Any:
    """Open a path or an address. An image is checked, and impossible reflectances go missing."""
    sampled: list[list[BandSample]] = []
    token = _checked.set(sampled)
    try:
        value = reader.open_address(address) if address else reader.open(path)
        if not isinstance(value, Raster):
            return value
        if not (sampled or reader.calibrated):
            options = type(reader).model_fields
            _check(path, sample_raster(path, value), value.scene, AS_OPTION, options=options)
    finally:
        _checked.reset(token)
    unscaled = any(
        g.sunlit and g.valid.any() and g.value(50) > BRIGHTEST for seen in sampled for g in seen
    )
    return only_possible(value, unscaled)


def only_possible(image: Raster, counts: bool) -> Raster:
    """Make missing what no reflectance can be, or with `counts` no unscaled one."""
    limits = POSSIBLE_COUNTS if counts else POSSIBLE_REFLECTANCE
    each = [limits if is_sunlit(band) else None for band in image.bands]
    return replace(image, data=map_bands(_possible, each, image.data)) if any(each) else image


def check_pixel_values(
    path: Path,
    files: Sequence[BandFile],
    scene: Scene,
    where: str = AS_OPTION,
    assumed_order: bool = False,
) -> None:
    """Refuse, or warn of, band files whose fill, scale, offset or order looks wrong.

    It samples a few windows of each band. Every reader's image is checked anyway; a reader that
    calls this gets the remedy in the numbers as stored.

    Parameters
    ----------
    path : Path
        The input, for messages.
    files : sequence of BandFile
        The bands, each with the scale, offset and nodata that the reader will apply.
    scene : Scene
        What is known of the sensor and the date.
    where : str, optional
        A sentence that ends each remedy, and says how the user sets the reader's options.
    assumed_order : bool, default False
        Whether nothing but their order tells the bands apart.

    Raises
    ------
    BurnframeError
        For a fault that is certain. A likely one is a warning in the step's findings.
    """
    _check(path, sample_windows(files), scene, where, assumed_order)


def _check(
    path: Path,
    samples: Sequence[BandSample],
    scene: Scene,
    where: str,
    assumed_order: bool = False,
    options: Collection[str] | None = None,
) -> None:
    """Refuse a fault that is certain, and warn of any other. Advise only a reader's `options`."""
    samples, problems = screen_nodata(samples)
    problems += scale_problems(samples, scene)
    if not any(problem.is_error for problem in problems):
        problems += order_problems(samples, assumed_order)
    if (sampled := _checked.get()) is not None:
        sampled.append(samples)
    faults = Faults()
    for problem in problems:
        remedy = f"{problem.remedy} {where}"
        if options is not None and set(re.findall(r"(\w+)=", problem.remedy)) - set(options):
            remedy = "Its reader has no option for that. Correct the file, or save it as a GeoTIFF."
        if problem.is_error and _refusing.get():
            faults.add(f"in {path.name}, {problem.cause}", remedy)
        else:
            Findings.current().warn(f"In {path.name}, {problem.cause}. {remedy}")
    faults.check()


def _possible(limits: Sequence[tuple[float, float] | None], pixels: Float32Array) -> Float32Array:
    found = pixels
    for i, own in enumerate(limits):
        if own is None:
            continue
        low, high = own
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
