"""Noticing a scale or an offset that is missing, or was applied twice."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from burnframe.errors import listing
from burnframe.formats.images.checks.windows import ENOUGH, BandSample, Problem
from burnframe.values.bands import BRIGHTEST, REFLECTIVE, THERMAL, Scene

COLLECTION_2_SCALE = 2.75e-5  # reflectance per count of Landsat Level 2
COLLECTION_2 = "Landsat Collection 2 Level-2 takes scale=0.0000275 offset=-0.2"
SENTINEL_2 = "Sentinel-2 since baseline 04.00 (January 2022) takes scale=0.0001 offset=-0.1"
FULL_RANGE = "a 16-bit file of the Copernicus Browser takes scale=0.00001526"
VISIBLE = ("blue", "green", "red")
# Blue reflectance: the most of clear ground that is grey or green, and what clear air adds to it.
PALEST_GROUND = 0.065
SKY = 0.09
# Under cloud, red is less than this many times blue.
GREY = 1.08
KELVIN = (180, 400)  # the range in which a median can be a temperature
# W/(m² sr µm): a black body at 400 K gives under 32 at any wavelength past 10 µm.
HOTTEST_RADIANCE = 40


def scale_problems(samples: Sequence[BandSample], scene: Scene) -> Iterator[Problem]:
    """Give the likeliest fault of the reflective bands, and that of each thermal band."""
    samples = [g for g in samples if g.valid.any()]
    if bands := [g for g in samples if g.sunlit]:
        problem = _scaled_twice(bands) or _counts(bands) or _too_dark(bands) or _too_bright(bands)
        problem = problem or _level_floor(bands) or _lifted(bands, scene)
        if problem:
            yield problem
    yield from filter(None, (_thermal(g) for g in samples if g.band.name in THERMAL))


def _scaled_twice(bands: Sequence[BandSample]) -> Problem | None:
    wrong = [
        g
        for g in bands
        if (g.file.scale or 0) < 0.005 and g.stored(99) < BRIGHTEST and (g.seen % 1).any()
    ]
    if not wrong:
        return None
    return Problem(
        f"the numbers in {_names(wrong)} are 0-1 already, so the scale {wrong[0].file.scale:g} "
        "would be applied twice",
        "Set scale=1 offset=0.",
        is_error=True,
    )


def _counts(bands: Sequence[BandSample]) -> Problem | None:
    """Only a stated reflectance is refused: a ratio of counts with no offset is still right."""
    if not (wrong := [g for g in bands if g.value(50) > BRIGHTEST]):
        return None
    darkest, brightest = min(g.stored(1) for g in wrong), max(g.stored(99) for g in wrong)
    if brightest <= 255:
        usual = "percent takes scale=0.01, and the 8-bit images of MTBS scale=0.0025"
    elif darkest > 6500:
        usual = f"{COLLECTION_2}, and {FULL_RANGE}"
    elif max(g.stored(50) for g in wrong) > 9000:
        usual = FULL_RANGE
    else:
        usual = "reflectance × 10,000 takes scale=0.0001"
        usual += f", and {SENTINEL_2}" if darkest > 950 else ""
    return Problem(
        f"the median of {_medians(wrong)} is not a reflectance of 0-1, so a scale is missing",
        f"Set scale and offset: {usual}. For radiance, set quantity=radiance.",
        is_error=any(g.band.quantity for g in wrong),
    )


def _too_dark(bands: Sequence[BandSample]) -> Problem | None:
    # Correction can take dark water a little below 0, but not most bands this far.
    certain = 2 * sum(g.value(50) < -0.05 for g in bands) > len(bands)
    wrong = [g for g in bands if g.value(50) < -0.02]
    if certain or any(g.band.name in REFLECTIVE and g.seen.size >= ENOUGH for g in wrong):
        return Problem(
            f"the median of {_medians(wrong)} is below 0, as if an offset was applied twice",
            "If the numbers had it taken off already, set offset=0; otherwise set the scale and "
            "offset that undo it.",
            certain,
        )
    lit = [g for g in bands if g.band.name != "cirrus"]
    if len(lit) > 1 and 0 < (brightest := max(g.value(99) for g in lit)) < 0.002:
        return Problem(
            f"reflectance reaches only {brightest:.2g}, as if a scale was applied twice",
            "Set the scale that brings the stored numbers to 0-1.",
            is_error=True,
        )
    return None


def _too_bright(bands: Sequence[BandSample]) -> Problem | None:
    """Snow and cloud can pass 1, but are then as bright in the visible."""
    visible = [g.value(50) for g in bands if g.band.name in VISIBLE]
    wrong = [g for g in bands if g.value(50) > max(0.9, 1.3 * min(visible, default=np.inf))]
    if not wrong:
        return None
    return Problem(
        f"the median of {_medians(wrong)} is too high for any ground, as if the scale is wrong",
        f"Set the product's own scale: {FULL_RANGE}.",
        is_error=max(g.value(50) for g in wrong) > 1,
    )


def _level_floor(bands: Sequence[BandSample]) -> Problem | None:
    """Find water or shade at 0.1 in every band. Haze lifts the visible far more than the rest."""
    floors = {g.band.name: g.value(1) for g in bands if g.seen.size >= ENOUGH and not g.file.offset}
    apart = floors.keys() & set(VISIBLE) and floors.keys() & {"swir1", "swir2"}
    if not (apart and len(floors) > 2 and all(0.08 < low < 0.125 for low in floors.values())):
        return None
    return Problem(
        "every band stops at a reflectance of about 0.1, as if an offset is missing",
        f"{SENTINEL_2}; if scaled already, offset=-0.1 alone.",
    )


def _lifted(bands: Sequence[BandSample], scene: Scene) -> Problem | None:
    """Land that can burn has something dark in it. Where nothing is, an offset was left in."""
    bare = [g for g in bands if not g.file.offset]
    if wrong := [g for g in bare if math.isclose(g.file.scale or 0, COLLECTION_2_SCALE)]:
        return Problem(
            f"{_names(wrong)} would have the scale of Landsat Collection 2 without its offset",
            "Set offset=-0.2.",
            # Counts that had the offset taken off would go below 7,273, which is reflectance 0.
            is_error=min(g.stored(1) for g in wrong) > 6500,
        )
    visible = [g.value(50) for g in bare if g.band.name in VISIBLE]
    nir = [g.value(50) for g in bare if g.band.name == "nir" and g.seen.size >= ENOUGH]
    # Snow and cloud are bright everywhere too, but no brighter in the near infrared.
    if not (visible and nir and nir[0] > min(visible) + 0.03):
        return None
    darkest = min(g.value(1) for g in bands)
    sentinel = (scene.sensor or "").lower().startswith("sentinel")
    unknown = not scene.sensor and math.isclose(bare[0].file.scale or 0, 1e-4)
    if darkest > 0.19 and not sentinel:
        offset, product = 0.2, COLLECTION_2
    elif darkest > 0.095 and (sentinel or unknown):
        offset, product = 0.1, SENTINEL_2
    else:
        return None
    if _veiled(bare, offset):
        return None
    return Problem(
        f"no band goes below a reflectance of {darkest:.2f}, as if an offset is missing, or thin "
        "cloud or smoke covers the image",
        "Look at it: no offset mends cloud or smoke. If it is clear, "
        f"{product}; if scaled already, offset=-{offset} alone.",
    )


def _veiled(bands: Sequence[BandSample], offset: float) -> bool:
    """Whether the image is grey, and would be too pale for clear ground even without an offset.

    Ground that pale is soil or rock, and so is redder than cloud.
    """
    named = {g.band.name: g for g in bands}
    short = named.get("blue") or named.get("green")
    if short is None or "red" not in named:
        return False
    palest = PALEST_GROUND + (0 if short.band.quantity == "reflectance" else SKY)
    return short.value(50) > max(offset + palest, named["red"].value(50) / GREY)


def _thermal(band: BandSample) -> Problem | None:
    median, quantity = band.value(50), band.band.quantity
    kelvin = quantity in ("temperature", "brightness-temperature")
    cause = f"the median of {_medians([band])} is not "
    if quantity == "radiance" and median > HOTTEST_RADIANCE:
        remedy = "Set the band's scale and offset from the product's metadata, or its quantity."
        return Problem(cause + "a radiance in W/(m² sr µm)", remedy, is_error=True)
    if KELVIN[0] < median < KELVIN[1] or not (kelvin or quantity is None):
        return None
    if not kelvin and 0 < median < HOTTEST_RADIANCE / 2:
        return None
    if KELVIN[0] < band.stored(50) < KELVIN[1]:
        remedy = "The stored numbers may be kelvin already: give this band scale=1 offset=0."
    elif -70 < band.stored(50) < 100:
        remedy = "If it is in degrees Celsius, give this band scale=1 offset=273.15."
    else:
        remedy = (
            "Give this band its own scale and offset: Landsat Collection 2 surface temperature "
            "takes scale=0.00341802 offset=149."
        )
    return Problem(cause + "a temperature in kelvin", remedy, is_error=kelvin)


def _names(bands: Sequence[BandSample]) -> str:
    return listing([g.band.name for g in bands], 7)


def _medians(bands: Sequence[BandSample]) -> str:
    return listing([f"{g.band.name} ({g.value(50):.5g})" for g in bands], 3)
