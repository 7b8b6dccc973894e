"""Naming, scaling, masking and checking an image that is in memory, as if it were in a file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from burnframe.arrays import Float32Array
from burnframe.components.instrument import find_instrument
from burnframe.errors import BurnframeError, listing
from burnframe.findings import Findings
from burnframe.formats.images.checks.run import _check, only_possible, only_warning
from burnframe.formats.images.checks.scaling import KELVIN
from burnframe.formats.images.checks.windows import BandSample, sample_raster
from burnframe.formats.images.geotiff import GeoTiff
from burnframe.formats.images.naming import describe
from burnframe.formats.images.stacking import _instrument_of
from burnframe.values.bands import BRIGHTEST, REFLECTANCES, THERMAL
from burnframe.values.raster import Raster

Gain = tuple[float, float]  # value = stored × the first + the second
AS_STORED = (1.0, 0.0)
ARRAY = Path("the array")
IN_ATTRS = (
    "An array takes these as the attrs scale_factor, add_offset, nodata and quantity, and its "
    "bands' names as the coordinate band."
)


def warn_of_units(image: Raster) -> None:
    """Warn of a raster whose fill, scale, offset or order of bands would be doubted in a file."""
    path = Path("the raster")
    with only_warning():
        _check(path, sample_raster(path, image), image.scene, "Do so before making the raster.")


def named(image: Raster, unnamed: bool, quantity: str | None) -> Raster:
    """Give an array's bands their usual names, and `quantity` to those that it can speak of."""
    names: Sequence[str] = image.names
    if unnamed and find_instrument(image.scene.sensor):
        # The first layer is not the sensor's band 1.
        try:
            names = GeoTiff.model_construct()._names([None] * len(names), image.scene)
        except BurnframeError as error:
            raise BurnframeError(error.cause, f"{error.remedy} {IN_ATTRS}") from None
    bands = [replace(band, name=name) for band, name in zip(image.bands, names, strict=True)]
    bands = describe(bands, image.scene)
    # rioxarray keeps only the first band's tags, and arithmetic hands them on to any index.
    if quantity in (*REFLECTANCES, "radiance"):
        thermal = THERMAL[:-1] if quantity == "radiance" else ()
        bands = [
            replace(band, quantity=band.quantity or quantity)
            if band.reflective or band.name in thermal
            else band
            for band in bands
        ]
    return replace(image, bands=tuple(bands))


def in_units(stored: Raster, gains: Sequence[Gain], assumed_order: bool) -> Raster:
    """Apply each band's gain and any quality band, and refuse numbers that are surely wrong."""
    screens = {n: reader for n in stored.names if (reader := _instrument_of(n, stored.scene))}
    if not any(band.reflective for band in stored.bands if band.name not in screens):
        screens = {}
    by_name = {n: gain for n, gain in zip(stored.names, gains, strict=True) if n not in screens}
    image = stored.select(*by_name)
    samples = sample_raster(ARRAY, image)
    if done := [s.band.name for s in samples if _scaled_already(s, by_name[s.band.name])]:
        Findings.current().assume(
            f"Took {listing(done, 7)} as scaled already, though the array's attrs have a scale."
        )
        by_name |= dict.fromkeys(done, AS_STORED)
    samples = [
        replace(sample, file=replace(sample.file, scale=scale, offset=offset))
        for sample, (scale, offset) in zip(samples, by_name.values(), strict=False)
    ]
    _check(ARRAY, samples, image.scene, IN_ATTRS, assumed_order)
    if set(by_name.values()) != {AS_STORED}:
        image = image.map(partial(_scaled, tuple(by_name.values())))
    counts = any(s.sunlit and s.valid.any() and s.value(50) > BRIGHTEST for s in samples)
    image = only_possible(image, counts)
    for name, instrument in screens.items():
        if (stored.select(name).sample(10_000).values % 1).any():
            Findings.current().warn(
                f"The quality band {name} of the array was not used: it was scaled or averaged, "
                "so its numbers are no longer flags. Check the image for cloud by eye."
            )
        else:
            image = instrument.screen(image, stored.select(name), None)
    return image


def in_units_or_warn(stored: Raster, gains: Sequence[Gain], assumed_order: bool) -> Raster:
    """Do as `in_units` does, but only warn of what it would refuse."""
    with only_warning():
        return in_units(stored, gains, assumed_order)


def _scaled_already(band: BandSample, gain: Gain) -> bool:
    """Notice arithmetic that applied a scale and left it in the attrs, as xarray's does."""
    if gain[0] >= 0.05 or not (band.seen % 1).any():
        return False
    if band.band.name in THERMAL:
        return KELVIN[0] < band.stored(50) < KELVIN[1]
    return band.stored(50) < BRIGHTEST


def _scaled(gains: Sequence[Gain], stored: Float32Array) -> Float32Array:
    scales, offsets = np.array(gains).T[..., None, None]
    return np.asarray(stored * scales + offsets, np.float32)
