"""From the classes that people write to the names of a burn map."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from burnframe import BURN_CLASSES, BurnframeError, Features, listing, suggest

FILLERS = {"severity", "burn", "to"}
SYNONYMS = {"burnt": "burned", "unburnt": "unburned", "medium": "moderate", "mod": "moderate"}
NEGATED = re.compile(r"^(un|not|non)-burned$")


def plain_name(label: str) -> str:
    """Undo differences of spelling alone: "Low to moderate severity" is `low-moderate`."""
    # Only separators go: a sign or a question mark may change what was meant.
    words = re.split(r"[\s_/–-]+", label.strip().lower())
    name = "-".join(SYNONYMS.get(word, word) for word in words if word not in FILLERS)
    return NEGATED.sub("unburned", name) or label


def burn_classes(
    labels: NDArray[np.str_], plots: Features, extra: Sequence[str] = ()
) -> NDArray[np.str_]:
    """Return each plot's label as a name in `BURN_CLASSES` or `extra`; an empty one stays empty."""
    names = np.array([plain_name(label) for label in labels.tolist()], np.str_)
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
            suggest(plain_name(label), [*BURN_CLASSES, *extra])
            + " If it is a kind of unburned ground, list it in the option unburned.",
        )
        for label in unknown
    )
    raise BurnframeError("\n".join([*map(str, others), last.cause]), last.remedy)
