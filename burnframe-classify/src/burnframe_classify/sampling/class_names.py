"""From the classes that people write to the names of a burn map."""

import re
from collections.abc import Sequence

import numpy as np

from burnframe import (
    BURN_CLASSES,
    BurnframeError,
    Features,
    StrArray,
    listing,
    plain_class,
    suggest,
)


def burn_classes(labels: StrArray, plots: Features, extra: Sequence[str] = ()) -> StrArray:
    """Return each plot's label as a name in `BURN_CLASSES` or `extra`; an empty one stays empty."""
    names = np.array([plain_class(label) for label in labels.tolist()], np.str_)
    unknown = np.unique(labels[~np.isin(names, ["", *BURN_CLASSES, *extra])]).tolist()
    if not unknown:
        return names
    if all(re.fullmatch(r"[\d.,-]+", label) for label in unknown):
        raise BurnframeError(
            f"{plots.source} has numbers for classes: {listing(unknown, 6)} "
            f"(plots {listing(plots.take(np.isin(labels, unknown)).names, 6)})",
            f"Write their names ({listing(list(BURN_CLASSES))}), since agencies number them "
            "differently. If they are Composite Burn Index, name the column cbi.",
        )
    *others, last = (
        BurnframeError(
            f"{plots.source} has the unknown class '{label}' at "
            f"{listing(plots.take(labels == label).names)}",
            suggest(plain_class(label), [*BURN_CLASSES, *extra])
            + " If it is a kind of unburned ground, list it in the option unburned.",
        )
        for label in unknown
    )
    raise BurnframeError("\n".join([*map(str, others), last.cause]), last.remedy)
