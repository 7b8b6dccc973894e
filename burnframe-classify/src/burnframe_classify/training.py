"""What a classifier needs of its samples."""

import numpy as np

from burnframe import BurnframeError, Samples, listing

FEWEST_PIXELS = 5


def class_counts(samples: Samples) -> dict[str, int]:
    """Count the pixels of each class, once there are enough classes and pixels to learn from."""
    counts = {name: int(np.sum(samples.y == code)) for code, name in samples.legend.items()}
    if len(counts) < 2:
        raise BurnframeError(
            f"all the training data is {listing(list(counts))}, and a map needs two classes",
            "Add polygons of another class.",
        )
    if few := [f"{name} ({n})" for name, n in counts.items() if n < FEWEST_PIXELS]:
        raise BurnframeError(
            f"there are too few training pixels of {listing(few)}",
            f"Give each class at least {FEWEST_PIXELS}, and better 50, with more or larger "
            "polygons on valid pixels; or give a rare class the name of a similar one.",
        )
    if not np.ptp(samples.x, axis=0).any():
        raise BurnframeError(
            "every training pixel has the same values",
            "Check that the polygons lie on the image's data, and the reader's option nodata.",
        )
    return counts
