"""Joining images into one."""

from collections import Counter
from collections.abc import Sequence

from burnframe import BurnframeError, Raster, Skip, Transform, listing


class Stack(Transform):
    """Join the bands of several images into one image, on the grid of the first."""

    name = "stack"

    def __call__(self, images: Sequence[Raster]) -> Raster:
        if not images:
            raise Skip("there is no image to stack")
        counts = Counter(name for image in images for name in image.names)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise BurnframeError(
                f"the images to stack repeat the band {listing(repeated)}",
                "Stack each image once, or rename the bands with the reader's option bands.",
            )
        return images[0].stack(*images[1:])
