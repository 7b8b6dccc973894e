"""What a classifier needs of its samples."""

import numpy as np

from burnframe import BurnframeError, Float64Array, IntArray, Samples, listing

FEWEST_PIXELS = 5


def plot_weights(owners: IntArray) -> Float64Array:
    """Share one plot's weight among the pixels of a polygon, which are not independent evidence."""
    return np.asarray(1 / np.bincount(owners)[owners])


def class_names(samples: Samples) -> list[str]:
    """Name the classes that have a sample, of which a map needs two."""
    names = [samples.legend[code] for code in np.unique(samples.y).tolist()]
    if len(names) < 2:
        raise BurnframeError(
            f"all the training data is {names[0]}, and a map needs two classes",
            "Add plots or polygons of another class.",
        )
    return names


def class_counts(samples: Samples) -> dict[str, int]:
    """Count the pixels of each class, once there are enough classes and pixels to learn from."""
    class_names(samples)
    counts = {name: int(np.sum(samples.y == code)) for code, name in samples.legend.items()}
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
