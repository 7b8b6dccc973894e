"""The link: an address to read, with where it came from and how it is signed.

What makes requests is imported at the first one, since most runs make none.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from burnframe.engine.scratch import download_root
from burnframe.errors import Unreadable
from burnframe.formats.images.bandfiles import grid_of
from burnframe.formats.remote.addresses import Address
from burnframe.values.grid import Grid

LARGEST_JSON = 64 << 20


@dataclass(frozen=True)
class Link(Address):
    """The HTTP(S) address of a file. It can be pickled, and printed without showing a token.

    Timeouts, 429, 5xx, a body cut short and an expired token are retried within bounds. Then
    reading raises `Unreadable`, or `Unreachable` if there is no connection.

    Attributes
    ----------
    address : str
        Where the file is. A query string or a password is taken out, into `query` and `login`,
        and used for requests alone.
    origin : str or None
        The address of the catalogue whose answer gave it, or None if the user typed it. It limits
        where the link may lead: see `refusal`.
    sign : callable or None
        `sign(address, renew)` returns the address with a token. It is called at each request, from
        any thread, with `renew` true after a 401, 403 or 409. It must be picklable.
    version : str
        Anything that changes when the file does, such as an item's id and time of processing.
        With it, what is in the cache is used unasked. Without it, or if the address has a query,
        the server is first asked whether the file has changed.
    query, login : str
        The address's query string, and its user name and password. Neither is ever printed.
    """

    def json(self, post: Any = None, headers: Mapping[str, str] | None = None) -> Any:
        """Fetch and parse a JSON document. It is not cached.

        Parameters
        ----------
        post : optional
            What to send as JSON, in a POST request that is safe to repeat, such as a search.
        headers : mapping, optional
            More headers for the request.
        """
        from burnframe.formats.remote.retries import fetch

        sent = {"Accept": "application/json, */*", "Accept-Encoding": "gzip", **(headers or {})}
        sent |= {} if post is None else {"Content-Type": "application/json"}
        body = fetch(self, sent, _body, None if post is None else json.dumps(post).encode())
        try:
            if len(body) <= LARGEST_JSON:
                return json.loads(body)
        except (ValueError, RecursionError):
            pass  # its error holds the document, which may hold a token
        raise Unreadable(f"{self} did not answer with JSON", "Check the address.")

    def grid(self) -> Grid:
        """Read the grid of a GeoTIFF from its header."""
        from burnframe.formats.remote.cog import open_remote

        with open_remote(settled(self), download_root()) as image:
            return grid_of(image)


def settled(link: Link) -> Link:
    """Return a link whose address and version are enough to tell its content."""
    from burnframe.formats.remote.pages import pinned

    return link if link.version and not link.query else pinned(link)


def _body(answer: Any) -> bytes:
    body = bytearray()
    while len(body) <= LARGEST_JSON and (piece := answer.read(1 << 20)):
        body += piece
    return bytes(body)
