"""The requests of pystac-client, made through `Link` for its retries and its rule on addresses."""

import json
from typing import Any
from urllib.parse import urlencode, urljoin

from pystac_client.stac_api_io import StacApiIO

from burnframe import Link, Unreadable


class Transport(StacApiIO):
    """Asks one catalogue. Its password and query go only to its own server."""

    def __init__(self, catalogue: Link) -> None:
        super().__init__(max_retries=None)
        self.catalogue = catalogue

    def read_text(self, source: Any, *args: Any, **kwargs: Any) -> str:
        if isinstance(source, str):  # pystac-client would open a path as a local file
            return self.request(source, *args, **kwargs)
        return super().read_text(source, *args, **kwargs)

    def request(
        self,
        href: str,
        method: str | None = None,
        headers: dict[str, str] | None = None,
        parameters: dict[str, Any] | None = None,
    ) -> str:
        home, post = self.catalogue, (method or "GET").upper() == "POST"
        given = Link(urljoin(home.address.rstrip("/") + "/", href))
        own = given.address.split("/")[:3] == home.address.split("/")[:3]
        queries = [given.query, "" if post else urlencode(parameters or {})]
        queries += [home.query] if own and home.query not in given.query else []
        link = Link(
            given.address,
            home.address,
            query="&".join(filter(None, queries)),
            login=home.login if own else given.login,
        )
        answer = link.json(parameters or {} if post else None, headers)
        if not isinstance(answer, dict):
            raise Unreadable(f"{link} did not answer as a STAC API does")
        return json.dumps(answer)
