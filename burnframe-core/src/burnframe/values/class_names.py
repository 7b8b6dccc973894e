"""The spelling of classes: other words for the same class, and slips of the keyboard."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from burnframe.arrays import StrArray
from burnframe.errors import Faults, listing
from burnframe.parsing import as_labels
from burnframe.values.legends import BURN_CLASSES, NO_DATA

FILLERS = {"severity", "burn", "to"}
SYNONYMS = {"burnt": "burned", "unburnt": "unburned", "medium": "moderate", "mod": "moderate"}
NEGATED = re.compile(r"^(un|not|non)-burned$")
# Only separators go: a sign or a question mark may change what was meant.
SEPARATORS = re.compile(r"[\s_/–-]+")
# Never a slip, though a library often has one shade spectrum beside several of shale.
MEANT = {"shade", "shale", *BURN_CLASSES}


def plain_class(label: str) -> str:
    """Normalise the spelling of a class name, so that two spellings can be compared.

    Parameters
    ----------
    label : str
        A class as someone wrote it.

    Returns
    -------
    str
        In lower case with hyphens, less "severity", "burn" and "to", and with such synonyms as
        "burnt" and "medium" replaced. Typing errors are not corrected.

    Examples
    --------
    >>> plain_class("Low to moderate severity"), plain_class("Not burnt")
    ('low-moderate', 'unburned')
    """
    words = SEPARATORS.split(label.strip().lower())
    name = "-".join(SYNONYMS.get(word, word) for word in words if word not in FILLERS)
    return NEGATED.sub("unburned", name) or label


def burn_name(label: str) -> str:
    """Give a burn class its usual name, and leave any other label as it is."""
    return name if (name := plain_class(label)) in BURN_CLASSES else label


def with_burn_names(labels: StrArray) -> StrArray:
    return np.array([burn_name(label) for label in labels.tolist()], np.str_)


def classes_in_names(attributes: Mapping[str, Any]) -> dict[str, StrArray]:
    """Return what a KML's folders and placemarks are called, less any number, where it varies."""
    if not {"folder", "name"} <= attributes.keys():
        return {}
    stems = {
        column: as_labels(re.sub(r"[\s_#-]*\d+$", "", n) for n in as_labels(attributes[column]))
        for column in ("folder", "name")
    }
    if (stems["folder"] == stems["name"]).all():
        del stems["name"]
    return {column: labels for column, labels in stems.items() if len(set(labels) - {""}) > 1}


def refuse_misspelt(labels: StrArray, names: Sequence[str], source: str) -> None:
    """Refuse a class that is one slip away from another with at least twice as many members."""
    counts = Counter(label for label in labels.tolist() if label)
    if len(counts) >= NO_DATA:  # no legend, and so not a column of classes
        return
    faults = Faults()
    for rare, common in product(counts, counts):
        if 2 * counts[rare] <= counts[common] and rare not in MEANT and _is_slip(rare, common):
            where = listing([names[row] for row in np.flatnonzero(labels == rare).tolist()])
            faults.add(
                f"{source} has the class '{rare}' at {where}",
                f"Did you mean '{common}'? Correct it or, if it is a class of its own, "
                "give it a name less alike.",
            )
    faults.check()


def _is_slip(rare: str, common: str) -> bool:
    """Say whether two names are one edit apart, in a way that people do not choose."""
    if SEPARATORS.sub("", rare) == SEPARATORS.sub("", common):
        return not re.search(r"\d", rare)
    words = SEPARATORS.split(rare), SEPARATORS.split(common)
    differing = [pair for pair in zip(*words, strict=False) if pair[0] != pair[1]]
    if len(words[0]) != len(words[1]) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    at = next((i for i, letter in enumerate(short) if letter != long[i]), len(short))
    ours, theirs = short[at:], long[at:]
    if len(short) < 3 or re.search(r"\d", ours[:1] + theirs[:1]):  # soil-a and soil-b, ash2
        return False
    if ours == theirs[1::-1] + theirs[2:]:  # two letters have changed places
        return True
    if at == 0:  # pine and vine
        return False
    if ours == theirs[1:]:  # a letter more or less, unless it makes a plural
        return bool(ours) or theirs == short[-1] or theirs != "s"
    varieties = {ours, theirs} <= set("abcd")
    return ours[1:] == theirs[1:] and len(short) > 3 and not varieties
