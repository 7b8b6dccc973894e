"""A STAC API: which collections it has, and the items of one in a box and a period."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from burnframe import Link, Unreadable
from burnframe_sensors.catalogues.items import MALFORMED
from burnframe_sensors.catalogues.products import COLLECTIONS, Json

# Earth Search fails on an answer over 6 MB, and an item is about 20 kB.
PAGE = 100
MOST_PAGES_OF_COLLECTIONS = 50


class Api:
    """Making one reads the landing page."""

    def __init__(self, address: str) -> None:
        self.link = Link(address)
        landing = self.link.json()
        links = landing.get("links") if isinstance(landing, dict) else None
        self.links = [
            link
            for link in (links if isinstance(links, list) else ())
            if isinstance(link, dict) and isinstance(link.get("href"), str)
        ]
        searches = {link.get("method", "GET"): link["href"] for link in self._related("search")}
        if not searches:
            raise Unreadable(f"{self.link} is not the landing page of a STAC API with a search")
        # A link that names no method stands for both.
        only_get = all(link.get("method") == "GET" for link in self._related("search"))
        self.method = "GET" if only_get else "POST"
        self.search_address = searches.get(self.method) or next(iter(searches.values()))

    def collections(self) -> list[str]:
        """Return the ids of its collections, or none if it does not list them."""
        from burnframe_sensors.catalogues.transport import Transport

        children = [link["href"].rstrip("/").rpartition("/")[2] for link in self._related("child")]
        if not COLLECTIONS.keys().isdisjoint(children) and not self._related("next"):
            return children
        address = next((link["href"] for link in self._related("data")), "collections")
        try:
            pages = islice(Transport(self.link).get_pages(address), MOST_PAGES_OF_COLLECTIONS)
            return [str(one["id"]) for page in pages for one in page["collections"]]
        except (Unreadable, *MALFORMED):
            return []

    def items(
        self, collection: str | None, box: list[float], start: datetime, end: datetime
    ) -> Iterator[Json]:
        """Send only the place, time and collection: some servers ignore any other filter."""
        from pystac_client import ItemSearch

        from burnframe_sensors.catalogues.transport import Transport

        search = ItemSearch(
            self.search_address,
            method=self.method,
            stac_io=Transport(self.link),
            collections=collection and [collection],
            bbox=box,
            datetime=f"{start.isoformat(timespec='seconds')}Z/{end.isoformat()}Z",
            limit=PAGE,
        )
        try:
            yield from search.items_as_dicts()
        except MALFORMED:
            raise Unreadable(f"{self.link} did not answer with a page of items") from None

    def _related(self, relation: str) -> list[dict[str, Any]]:
        return [link for link in self.links if link.get("rel") == relation]
