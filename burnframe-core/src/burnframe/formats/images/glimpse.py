"""A look at a few windows of a file, from which to doubt what it says of itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from burnframe.arrays import Booleans
from burnframe.formats.images.bandfiles import HUGE, BandFile, completed, open_image, read_counts
from burnframe.values.bands import REFLECTIVE, Band

# The windows are spread evenly, edges and corners included, since that is where fill lies.
WINDOWS_ACROSS = 4
SIDE = 48
# Fewer pixels than this say nothing of a landscape.
ENOUGH = 100


class Doubt(NamedTuple):
    """A fault and its remedy. One that is certain is an error, and any other a warning."""

    cause: str
    remedy: str
    certain: bool = False


@dataclass(frozen=True, eq=False)
class Glimpse:
    """Some stored numbers of a band. Bands of one shape are seen at the same pixels.

    `declared` says that the file has a huge number as its own nodata.
    """

    file: BandFile
    shape: tuple[int, int]
    counts: NDArray[Any]
    valid: Booleans
    declared: bool

    @property
    def band(self) -> Band:
        return self.file.band

    @property
    def sunlit(self) -> bool:
        """Whether it should be reflectance. A file's quantity does not speak of its QA band."""
        known = self.band.name in REFLECTIVE or bool(self.band.wavelength)
        return known and self.band.reflective and self.band.quantity != "radiance"

    @property
    def seen(self) -> NDArray[Any]:
        return self.counts[self.valid]

    def stored(self, percentile: float) -> float:
        return float(np.percentile(self.seen.astype(np.float64), percentile))

    def value(self, percentile: float) -> float:
        return self.stored(percentile) * (self.file.scale or 0) + (self.file.offset or 0)


def glimpse(files: Sequence[BandFile]) -> list[Glimpse]:
    """Read the same few windows of each band, whatever the block size."""
    glimpses = []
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
        glimpses += [
            Glimpse(f, shape, counts[i], ~empty[i], declared) for i, f in enumerate(members)
        ]
    return glimpses


def _spans(size: int) -> list[slice]:
    if size <= WINDOWS_ACROSS * SIDE:
        return [slice(0, size)]
    starts = np.linspace(0, size - SIDE, WINDOWS_ACROSS).astype(int).tolist()
    return [slice(start, start + SIDE) for start in starts]
