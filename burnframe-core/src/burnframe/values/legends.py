"""The codes, colours and meaning of class names."""

from collections.abc import Iterable
from typing import NamedTuple

from burnframe.errors import BurnframeError

NO_DATA = 255  # a missing pixel's code in a class map's file


class BurnClass(NamedTuple):
    """A class of a burn map, and the levels of severity that it spans."""

    code: int
    colour: str
    levels: frozenset[int]


BURN_CLASSES = {
    "unburned": BurnClass(0, "#c9dcc3", frozenset({0})),
    "burned": BurnClass(1, "#b2182b", frozenset({1, 2, 3})),
    "low": BurnClass(1, "#fee08b", frozenset({1})),
    "low-moderate": BurnClass(1, "#fdae61", frozenset({1, 2})),
    "moderate": BurnClass(2, "#f47b3f", frozenset({2})),
    "moderate-high": BurnClass(2, "#d73027", frozenset({2, 3})),
    "high": BurnClass(3, "#8f0f22", frozenset({3})),
}
"""The classes of a burn map, each with its `code`, `colour` and `levels` of severity (0-3)."""
OTHER_COLOURS = (
    *("#4477aa", "#228833", "#ccbb44", "#ee6677", "#66ccee"),
    *("#aa3377", "#ee7733", "#332288", "#999933", "#777777"),
)


def legend_for(names: Iterable[str]) -> dict[int, str]:
    """Give codes to class names, as every map that burnframe makes has them.

    Parameters
    ----------
    names : iterable of str
        Repeats are ignored. Burn classes that overlap, such as `burned` and `high`, are an error.

    Returns
    -------
    dict of int to str
        The codes of `BURN_CLASSES` if all are burn classes. Otherwise 0 for `unburned`, and the
        rest from 1 in the order given, up to 254.

    Examples
    --------
    >>> legend_for(["high", "unburned"])
    {0: 'unburned', 3: 'high'}
    >>> legend_for(["pine", "oak", "pine"])
    {1: 'pine', 2: 'oak'}
    """
    unique = list(dict.fromkeys(map(str, names)))
    if all(name in BURN_CLASSES for name in unique):
        levels = [level for name in unique for level in BURN_CLASSES[name].levels]
        if len(levels) != len(set(levels)):
            raise BurnframeError(
                f"the classes {', '.join(unique)} overlap",
                "Use either 'burned' or the levels of severity, not both.",
            )
        return dict(sorted((BURN_CLASSES[name].code, name) for name in unique))
    others = [name for name in unique if name != "unburned"]
    if len(others) >= NO_DATA:
        raise BurnframeError(
            f"there are {len(unique)} classes, and a map holds at most {NO_DATA - 1}",
            "Check that the class column is the right one.",
        )
    return ({0: "unburned"} if "unburned" in unique else {}) | dict(enumerate(others, 1))


def colour_for(code: int, name: str) -> str:
    known = BURN_CLASSES.get(name)
    return known.colour if known else OTHER_COLOURS[(code - 1) % len(OTHER_COLOURS)]


def shared_names(names: Iterable[str]) -> dict[str, str]:
    """Merge burn classes that overlap, so that two legends can be compared.

    Beside `burned`, every level of severity becomes `burned`. Other names stay as they are.
    """
    unique = list(dict.fromkeys(names))
    spans = [BURN_CLASSES[name].levels for name in unique if name in BURN_CLASSES]
    by_span = {burn.levels: name for name, burn in BURN_CLASSES.items()}

    def widen(name: str) -> str:
        levels = BURN_CLASSES[name].levels
        for _ in spans:
            levels = levels.union(*(span for span in spans if span & levels))
        return by_span[levels]

    return {name: widen(name) if name in BURN_CLASSES else name for name in unique}
