"""Choosing and joining the bands that a classifier learns from."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from burnframe import BoolArray, BurnframeError, Float32Array, Raster, Skip, Transform, listing

# Where a pixel is and how it was seen say nothing of what it is.
GEOMETRY = ("lon", "lat", "view_zenith", "sun_zenith")


class SelectBands(Transform):
    """Keep the bands that measure the ground, on a map grid: a swath goes through `grid-swath`."""

    name = "select-bands"

    bands: tuple[str, ...] | None = None
    """The bands to keep; by default all but coordinates, angles and those that are empty."""

    def __call__(self, image: Raster) -> Raster:
        """Select the predictors.

        Parameters
        ----------
        image : Raster
            Any bands.

        Returns
        -------
        Raster
            Those of the option `bands`, or else all but the empty ones and those of geometry.
        """
        if image.grid.crs is None and {"lon", "lat"} <= set(image.names):
            # Found by name, so that only those who read swaths need burnframe-sensors.
            image = Transform.named("grid-swath")(image)
        if self.bands:
            return image.select(*self.bands)
        filled = np.any(image.scan(_has_values), axis=0)
        kept = [n for n, has in zip(image.names, filled, strict=True) if has and n not in GEOMETRY]
        if not kept:
            raise BurnframeError("the image has no valid pixel", "Check its mask and --aoi.")
        if dropped := [name for name in image.names if name not in kept]:
            self.findings.note(f"Left out {listing(dropped)}: empty, or not of the ground.")
        return image.select(*kept)


def _has_values(block: Float32Array) -> BoolArray:
    return np.asarray(~np.isnan(block).all(axis=(1, 2)))


class Stack(Transform):
    """Join the bands of several images into one image, on the grid of the first."""

    name = "stack"

    def __call__(self, images: Sequence[Raster]) -> Raster:
        """Put the bands together, in the order given.

        Parameters
        ----------
        images : sequence of Raster
            No band name may repeat.

        Returns
        -------
        Raster
            On the grid of the first, and NaN in the bands of an image that does not reach a pixel.
        """
        if not images:
            raise Skip("there is no image to stack")
        counts = Counter(name for image in images for name in image.names)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise BurnframeError(
                f"the images to stack repeat the band {listing(repeated)}",
                "Stack each image once, or rename the bands with the reader's option bands.",
            )
        return images[0].stack(*images[1:])
