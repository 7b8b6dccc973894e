"""Noticing a number that stands for no data, in a file that does not declare it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from burnframe.errors import listing
from burnframe.findings import Findings
from burnframe.formats.images.bandfiles import HUGE
from burnframe.formats.images.checks.windows import ENOUGH, BandSample, Problem
from burnframe.values.bands import BRIGHTEST, POSSIBLE_REFLECTANCE, THERMAL

USUAL_FILLS = (-99_999, -32_768, -32_767, -9999, 32_767, 65_535)
# What those and 0 become under the gains of Sentinel-2 and of Landsat Collections 1 and 2.
SCALED_FILLS = (-3.2768, -0.9999, -0.2, -0.1, 3.2767, 6.4535, 6.5535, 1.6022125)
# The same for a surface temperature: a count of 0, under no offset and under Collection 2's.
THERMAL_FILLS = (0, 149)


def screen_nodata(samples: Sequence[BandSample]) -> tuple[list[BandSample], list[Problem]]:
    """Return the bands less their undeclared fill, and a problem for each such number."""
    if huge := [g.band.name for g in samples if _has_huge(g)]:
        Findings.current().assume(f"Took numbers beyond ±{HUGE:g} in {listing(huge)} as no data.")
    kept, problems = list(samples), []
    for find in (_far_out, _impossible, _in_every_band, _too_cold):
        for fill, holders, certain in list(find(kept)):
            # The option takes one number, so a second fill must not make a file unusable.
            free = all(g.file.nodata is None for g in holders)
            names = listing([g.band.name for g in holders], 7)
            problems.append(
                Problem(
                    f"{fill!s} in {names} looks like a fill value, but is not declared as one",
                    f"Set nodata={fill!s}." if free else "Declare it as the file's own nodata.",
                    certain and free,
                )
            )
            kept = [
                replace(g, valid=g.valid & (g.counts != fill)) if g in holders else g for g in kept
            ]
    return kept, problems


Found = Iterator[tuple[Any, list[BandSample], bool]]


def _has_huge(band: BandSample) -> bool:
    """Say whether a band holds the limit of its floating-point type, undeclared."""
    if band.counts.dtype.kind != "f" or band.file.nodata is not None or band.declared:
        return False
    return bool((np.isfinite(band.counts) & (np.abs(band.counts) > HUGE)).any())


def _far_out(samples: Sequence[BandSample]) -> Found:
    """Find the usual fills where they lie well beyond all of a band's other numbers."""
    for fill in USUAL_FILLS:
        holders = []
        for band in samples:
            if (band.seen == fill).any():
                rest = band.seen[~np.isin(band.seen, USUAL_FILLS)]
                if not (rest / fill > 0.8).any():
                    holders.append(band)
        if holders:
            # The highest count may also be a saturated pixel, or a code.
            yield fill, holders, fill < 0


def _impossible(samples: Sequence[BandSample]) -> Found:
    """Find any repeated number that can be no reflectance, and is far from the band's others."""
    holders: dict[Any, list[BandSample]] = {}
    low, high = POSSIBLE_REFLECTANCE
    for band in samples:
        wild = band.valid & ((band.values < low) | (band.values > high))
        if band.sunlit and wild.any():
            numbers, pixels = np.unique(band.counts[wild], return_counts=True)
            fill = numbers[pixels.argmax()]
            rest = band.seen[band.seen != fill]
            # A tenth, so that the brightest of some unscaled counts is not taken for fill.
            if pixels.max() > 1 and fill and rest.size and np.mean(rest / fill > 0.1) < 0.01:
                holders.setdefault(fill, []).append(band)
    for fill, bands in holders.items():
        yield fill, bands, True


def _in_every_band(samples: Sequence[BandSample]) -> Found:
    """Find 0, or a fill that was scaled with the data, in all reflective bands of a pixel."""
    bands = [g for g in samples if g.band.reflective]
    bands = [g for g in bands if g.shape == bands[0].shape]
    if len(bands) < 2:
        return
    first = bands[0].counts
    flat = first[np.all([g.valid & (g.counts == first) for g in bands], axis=0)]
    for fill, pixels in zip(*np.unique(flat, return_counts=True), strict=True):
        if fill == 0:
            below_zero = all((g.file.offset or 0) < 0 for g in bands)
            yield 0, bands, below_zero or (len(bands) > 2 and pixels >= ENOUGH)
        elif (
            np.isclose(fill, SCALED_FILLS, rtol=0, atol=1e-5).any()
            or fill in USUAL_FILLS
            or (pixels >= ENOUGH and len(bands) > 2 and _stands_apart(fill, bands))
        ):
            yield fill, bands, True


def _stands_apart(number: Any, bands: Sequence[BandSample]) -> bool:
    """Say whether a number is well below 0 or above any reflectance, in bands that are scaled."""
    value = float(number) * (bands[0].file.scale or 0) + (bands[0].file.offset or 0)
    rest = bands[0].values[bands[0].valid & (bands[0].counts != number)]
    scaled = bands[0].sunlit and rest.size > 0 and np.median(rest) < 1
    return bool(scaled and (value < -0.2 or value > BRIGHTEST + 0.01))


def _too_cold(samples: Sequence[BandSample]) -> Found:
    """Find fill in a thermal band whose other numbers are kelvin or counts."""
    for fill in THERMAL_FILLS:
        holders = [
            band
            for band in samples
            if band.band.name in THERMAL
            and (band.seen == fill).any()
            and (rest := band.seen[band.seen != fill]).size
            and rest.min() > 200
        ]
        if holders:
            yield fill, holders, True
