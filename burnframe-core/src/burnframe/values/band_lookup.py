"""Finding bands among those of a raster."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral

from burnframe.errors import BurnframeError, listing
from burnframe.values.bands import REFLECTIVE, Band


def positions_of(wanted: Sequence[str | int], bands: Sequence[Band]) -> list[int]:
    """Return where each name, alias or position is. One that fits several bands is an error."""
    found = {key: _matches(key, bands) for key in wanted}
    if lacking := [key for key in found if not found[key]]:
        raise BurnframeError(
            f"the image has no band {listing(lacking)}; it has {listing([b.name for b in bands])}",
            "Use an image that has it, or name them with the reader's option bands or sensor.",
        )
    for key, places in found.items():
        if len(places) > 1:
            raise BurnframeError(
                f"the image has {len(places)} bands called {key}, at positions {listing(places)}",
                f"Choose one by position, as in select({places[-1]}), or give them names of their "
                'own before stacking, as in pre.renamed("pre_{}").',
            )
    return [found[key][0] for key in wanted]


def reflective_order(bands: Sequence[Band]) -> list[int]:
    """Return the positions of the bands of reflected sunlight, by rising wavelength if known."""
    places = [i for i, band in enumerate(bands) if band.reflective]
    if all(bands[i].wavelength for i in places):
        return sorted(places, key=lambda i: bands[i].wavelength or 0)
    if all(bands[i].name in REFLECTIVE for i in places):
        return sorted(places, key=lambda i: REFLECTIVE.index(bands[i].name))
    return places


def renamed_bands(
    bands: Sequence[Band], names: str | Sequence[str] | Mapping[str, str]
) -> tuple[Band, ...]:
    """Name bands by a pattern, a list or a mapping. A renamed band loses its aliases."""
    if isinstance(names, Mapping):
        changes = dict(zip(positions_of(list(names), bands), names.values(), strict=True))
        new = [changes.get(i, band.name) for i, band in enumerate(bands)]
    elif isinstance(names, str):
        new = [names.replace("{}", band.name) for band in bands] if "{}" in names else [names]
    else:
        new = list(names)
    if len(new) != len(bands):
        raise BurnframeError(
            f"the image has {len(bands)} bands, but the names given are {listing(new)}",
            'Give a name for each, a mapping from old to new, or a pattern such as "pre_{}".',
        )
    return tuple(
        band if name == band.name else replace(band, name=name, aliases=())
        for band, name in zip(bands, new, strict=True)
    )


def _matches(key: str | int, bands: Sequence[Band]) -> list[int]:
    if isinstance(key, Integral):
        return [int(key) % len(bands)] if -len(bands) <= int(key) < len(bands) else []
    named = [i for i, band in enumerate(bands) if band.name == key]
    return named or [i for i, band in enumerate(bands) if key in band.aliases]
