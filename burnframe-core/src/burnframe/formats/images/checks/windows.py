"""A look at a few windows of a file, from which to doubt what it says of itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from burnframe.arrays import BoolArray, Float64Array
from burnframe.formats.images.bandfiles import HUGE, BandFile, completed, open_image, read_counts
from burnframe.values.bands import REFLECTIVE, THERMAL, Band
from burnframe.values.raster import Raster

# The windows are spread evenly, edges and corners included, since that is where fill lies.
WINDOWS_ACROSS = 4
SIDE = 48  # of a window, in pixels
LARGE = 2048  # pixels a side
# Fewer pixels than this say nothing of a landscape.
ENOUGH = 100


class Problem(NamedTuple):
    """A fault and its remedy. One that is certain is an error, and any other a warning."""

    cause: str
    remedy: str
    is_error: bool = False


@dataclass(frozen=True, eq=False)
class BandSample:
    """Some stored numbers of a band. Bands of one shape are seen at the same pixels.

    `declared` says that the file has a huge number as its own nodata.
    """

    file: BandFile
    shape: tuple[int, int]
    counts: NDArray[Any]
    valid: BoolArray
    declared: bool

    @property
    def band(self) -> Band:
        return self.file.band

    @property
    def sunlit(self) -> bool:
        return is_sunlit(self.band)

    @property
    def values(self) -> Float64Array:
        return self.counts.astype(np.float64) * (self.file.scale or 0) + (self.file.offset or 0)

    @property
    def seen(self) -> NDArray[Any]:
        return self.counts[self.valid]

    def stored(self, percentile: float) -> float:
        return float(np.percentile(self.seen.astype(np.float64), percentile))

    def value(self, percentile: float) -> float:
        return self.stored(percentile) * (self.file.scale or 0) + (self.file.offset or 0)


def is_sunlit(band: Band) -> bool:
    """Say whether a band should be reflectance. A file's quantity does not speak of its QA band."""
    known = band.name in REFLECTIVE or bool(band.wavelength)
    return known and band.reflective and band.quantity != "radiance"


def sample_raster(path: Path, raster: Raster) -> list[BandSample]:
    """Look at a lazy raster. That computes whole blocks, so a large one is seen on its diagonal."""
    if not any(is_sunlit(band) or band.name in THERMAL for band in raster.bands):
        return []
    shape = raster.grid.shape
    down, across = map(_spans, shape)
    large = min(shape) > LARGE
    windows = zip(down, across, strict=True) if large else product(down, across)
    values = raster.at(*np.hstack([np.mgrid[window].reshape(2, -1) for window in windows])).T
    return [
        BandSample(BandFile(path, band, i + 1, 1, 0), shape, values[i], ~np.isnan(values[i]), False)
        for i, band in enumerate(raster.bands)
    ]


def sample_windows(files: Sequence[BandFile]) -> list[BandSample]:
    """Read the same few windows of each band, whatever the block size."""
    samples = []
    for path, group in groupby(files, lambda file: file.path):
        with open_image(path) as image:
            members, shape = [completed(file, image) for file in group], image.shape
            declared = abs(image.nodata or 0) > HUGE
            parts = [
                read_counts(image, members, Window.from_slices(rows, cols))
                for rows, cols in product(*map(_spans, shape))
            ]
        counts, empty = (
            np.hstack([part.reshape(len(members), -1) for part in side])
            for side in zip(*parts, strict=True)
        )
        samples += [
            BandSample(f, shape, counts[i], ~empty[i], declared) for i, f in enumerate(members)
        ]
    return samples


def _spans(size: int) -> list[slice]:
    if size <= WINDOWS_ACROSS * SIDE:
        return [slice(0, size)]
    starts = np.linspace(0, size - SIDE, WINDOWS_ACROSS).astype(int).tolist()
    return [slice(start, start + SIDE) for start in starts]
