"""The index in which a series shows its burns, and the checks that it must pass."""

from dataclasses import replace
from functools import partial

import numpy as np

from burnframe import (
    Band,
    BurnframeError,
    Findings,
    Float32Array,
    Raster,
    TimeStack,
    listing,
)

RATIOS = {"nbr": ("nir", "swir2"), "ndvi": ("nir", "red")}
BRIGHT_BANDS = ("red", "nir", "swir1")
# Blue past this is of cloud or snow that the masks left. Neither plants nor char come near it.
WHITE = 0.15
# No normalised difference has a median past the first. Dates whose medians differ by the second
# factor are in different units.
NORMALISED = 1.5
OTHER_UNITS = 30


def signal_of(series: TimeStack) -> tuple[TimeStack, TimeStack]:
    """Return NBR, or else NDVI, or else the one band; and that with any brightness beside it."""
    for name, pair in RATIOS.items():
        if name in series.names:
            return (index := series.select(name)), index
        if set(pair) <= set(series.names):
            bright = BRIGHT_BANDS if set(BRIGHT_BANDS) <= set(series.names) else ()
            bands = [Band(name, quantity="index"), *[Band("brightness")] * bool(bright)]
            both = series.each(partial(_ratio, (*pair, *bright), bands))
            return both.select(name), both
    if len(series.names) > 1:
        raise BurnframeError(
            f"the series has {listing(series.names)}, in which no burn can be dated",
            "Give nir with swir2 or red, or one index. The reader's option bands names them.",
        )
    Findings.current().assume(f"Took '{series.names[0]}' to be an index that falls in a fire.")
    return series, series


def require_one_unit(index: TimeStack, sample: Float32Array, scaled: bool) -> None:
    """Refuse (date, pixel) values whose size differs between dates, or is not that of NBR."""
    sizes = {
        label: float(np.quantile(np.abs(values[~np.isnan(values)]), 0.9))
        for label, values in zip(index.labels, sample, strict=True)
        if not np.isnan(values).all()
    }
    if not sizes:
        raise BurnframeError("the series has no valid pixel", "Check its nodata and its masks.")
    largest = max(sizes.values())
    small = [label for label, size in sizes.items() if size <= largest / OTHER_UNITS]
    if largest > NORMALISED * 2 and len(small) and sample.shape[1] > 1:
        large = [label for label in sizes if label not in small]
        raise BurnframeError(
            f"the series mixes units: its values reach {largest:.4g} in {listing(large, 3)}, and "
            f"{max(sizes[label] for label in small):.2g} in {listing(small, 3)}",
            "Give every file its scale, so that an index runs from -1 to 1.",
        )
    if not scaled and np.median(list(sizes.values())) > NORMALISED:
        raise BurnframeError(
            f"the values of {index.names[0]} reach {largest:.4g}, where an index is within ±1",
            "Set the reader's option scale, as in series.scale=0.001, or burns.least_fall.",
        )


def _ratio(names: tuple[str, ...], bands: list[Band], image: Raster) -> Raster:
    return replace(image.map(partial(_of_block, image.names, names), bands=bands), flags=None)


def _of_block(held: tuple[str, ...], names: tuple[str, ...], block: Float32Array) -> Float32Array:
    a, b, *bright = (block[held.index(name)] for name in names)
    clear = np.minimum(a, b) > 0
    if "blue" in held:
        clear &= ~(block[held.index("blue")] > WHITE)
    return np.where(clear, [(a - b) / (a + b), *[sum(bright)] * bool(bright)], np.float32(np.nan))
