"""The catalogues: any STAC API, and two public ones by name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any, ClassVar

from pydantic import Field

from burnframe import BurnframeError, Catalogue, Features, Link, Overpass, Unreadable, listing
from burnframe_sensors.catalogues import ground
from burnframe_sensors.catalogues.api import PAGE, Api
from burnframe_sensors.catalogues.items import Item, Unknown, Unusable, parse
from burnframe_sensors.catalogues.overpass import overpasses
from burnframe_sensors.catalogues.products import COLLECTIONS, ProductName
from burnframe_sensors.catalogues.reader import ItemOptions

# With more unknown collections than this, only those whose ids look promising are searched.
FEW = 12
PROMISING = re.compile(r"landsat|sentinel.?2|s2|hls", re.IGNORECASE)
AT_ONCE = 4


@dataclass
class _Answer:
    """What one collection gave: items, those passed over by their reason, and any fault."""

    items: list[Item] = field(default_factory=list)
    passed: list[tuple[str, Unusable]] = field(default_factory=list)
    fault: Unreadable | None = None


class Stac(Catalogue, ItemOptions):
    """Any STAC API that holds Landsat Collection 2, Sentinel-2 Level 2A or HLS as COGs."""

    name = "stac"
    own_collections: ClassVar[tuple[str, ...]] = ()

    address: str = Field("", repr=False)
    """The address of the API's landing page."""
    products: tuple[ProductName, ...] | None = Field(None, min_length=1)
    """Which to use. By default landsat and sentinel-2, and hls where there is neither."""
    collections: tuple[str, ...] | None = Field(None, min_length=1)
    """The ids of the collections to search. By default they are found."""
    most_items: int = Field(10_000, ge=1)
    """A search is refused if one collection answers with more items than this."""

    @property
    def label(self) -> str:
        usual = self.address == type(self).model_fields["address"].default
        return self.name if usual else Link(self.address).address

    def search(self, place: Features, start: datetime, end: datetime) -> Sequence[Overpass]:
        if not self.address:
            raise BurnframeError(
                "the catalogue stac has no address", "Give the API's address in place of its name."
            )
        if (shape := ground.outline(place)).is_empty:
            raise BurnframeError(f"{place.source} is empty", "Give a point or an area.")
        around = listing([",".join(f"{x:.4f}" for x in box) for box in ground.boxes(shape)])
        asked = f"{self.label} for {around} from {start.date()} to {end.date()}"
        try:
            api = Api(self.address)
        except Unreadable as error:
            raise self._failed(asked, error) from None
        listed = self.collections or self.own_collections or _worth_searching(api.collections())
        ids: Sequence[str | None] = listed or (None,)
        answers: dict[str | None, _Answer] = {}
        # HLS is made from the other two, so with them it would count each pass twice.
        for products in [self.products] if self.products else [("landsat", "sentinel-2"), ("hls",)]:
            due = [c for c in ids if COLLECTIONS.get(c or "") in (None, *products)]
            due = [c for c in due if c not in answers]
            with ThreadPoolExecutor(AT_ONCE) as pool:
                ask = partial(self._ask, api, shape, start, end)
                answers |= zip(due, pool.map(ask, due), strict=True)
            every = (item for answer in answers.values() for item in answer.items)
            found = {i.id: i for i in every if i.product.name in products and self.wants([i.id])}
            if found:
                break
        faults = [answer.fault for answer in answers.values() if answer.fault]
        if faults and len(faults) == len(answers):
            raise self._failed(asked, faults[0])
        self._report(answers)
        return overpasses(found.values(), self.mask)

    def _ask(
        self, api: Api, shape: Any, start: datetime, end: datetime, collection: str | None
    ) -> _Answer:
        answer, unknown = _Answer(), 0
        guessed = not (self.collections or collection in COLLECTIONS)
        given = (x for box in ground.boxes(shape) for x in api.items(collection, box, start, end))
        try:
            for count, described in enumerate(given, 1):
                if count > self.most_items:
                    raise BurnframeError(
                        f"{self.label} has over {self.most_items:,} items for that place and "
                        f"period in {collection or 'its collections'}",
                        "Choose a smaller place or a shorter period, or raise the catalogue's "
                        "option most_items.",
                    )
                try:
                    item = parse(described, api.link.address, self.nir)
                    if start <= item.time <= end and item.footprint.intersects(shape):
                        item.require_readable()
                        answer.items.append(item)
                except Unusable as error:
                    if guessed and isinstance(error, Unknown):
                        unknown += 1
                    else:
                        name = described.get("id") if isinstance(described, dict) else None
                        answer.passed.append((str(name or "an item"), error))
                if collection and unknown == count == PAGE:
                    break
        except Unreadable as error:
            # Some pages of a collection would pass for all of it.
            return _Answer(fault=error)
        return answer

    def _report(self, answers: dict[str | None, _Answer]) -> None:
        reasons = defaultdict(list)
        for collection, answer in answers.items():
            if answer.fault:
                self.findings.warn(
                    f"The collection {collection} of {self.label} was left out: "
                    f"{answer.fault.cause}. It may have better scenes, so try again later."
                )
            for name, error in answer.passed:
                reasons[str(error)].append(name)
        for reason, names in reasons.items():
            self.findings.note(f"Passed over {listing(sorted(set(names)), 3)}: {reason}")

    def _failed(self, asked: str, error: Unreadable) -> Unreadable:
        other = "earth-search" if self.label == PlanetaryComputer.name else PlanetaryComputer.name
        remedy = error.remedy or "Check the address."
        return type(error)(
            f"cannot search {asked}: {error.cause}",
            f"{remedy} Or try the catalogue {other}, or give scenes that you have downloaded.",
        )


class PlanetaryComputer(Stac):
    """Microsoft's Planetary Computer: Landsat 4-9, Sentinel-2 and HLS, with no account."""

    name = "planetary-computer"
    own_collections = ("landsat-c2-l2", "sentinel-2-l2a", "hls2-l30", "hls2-s30")

    address: str = Field("https://planetarycomputer.microsoft.com/api/stac/v1", repr=False)
    """The address of the API's landing page. Tokens are asked of the same server."""


class EarthSearch(Stac):
    """Element 84's Earth Search: Sentinel-2 with no account. Its Landsat is requester-pays."""

    name = "earth-search"
    own_collections = ("sentinel-2-c1-l2a", "sentinel-2-l2a", "landsat-c2-l2")

    address: str = Field("https://earth-search.aws.element84.com/v1", repr=False)
    """The address of the API's landing page."""


def _worth_searching(ids: Sequence[str]) -> list[str]:
    """Choose the known collections, and some others, whose items may yet be recognised."""
    known, others = [c for c in ids if c in COLLECTIONS], [c for c in ids if c not in COLLECTIONS]
    if len(others) > FEW:
        others = [c for c in others if PROMISING.search(c)]
    # If that leaves none or too many, one search of every collection is made instead.
    return [*known, *others] if len(others) <= FEW else known
