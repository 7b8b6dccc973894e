"""Planetary Computer's anonymous tokens. They live in this process's memory, and nowhere else."""

import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote, urljoin, urlsplit

from burnframe import Link, Unreadable

BLOBS = ".blob.core.windows.net"
CONTAINERS = ("landsateuwest/landsat-c2", "sentinel2l2a01/sentinel2-l2", "hls2euwest/hls2")
# Seconds: how early a token is renewed, and how long a catalogue that gave none is left unasked.
EARLY, UNASKED = 60, 300


@dataclass
class _Held:
    token: str = field(default="", repr=False)
    until: float = 0
    lock: threading.Lock = field(default_factory=threading.Lock)
    used: threading.local = field(default_factory=threading.local)


_held: dict[str, _Held] = {}


@dataclass(frozen=True)
class Signer:
    """Adds the token of one container to an address. It holds only where tokens are had."""

    endpoint: str

    def __call__(self, address: str, renew: bool) -> str:
        held = _held.setdefault(self.endpoint, _Held())
        with held.lock:
            # Of the threads that one token has failed, only the first asks for another.
            refused = renew and getattr(held.used, "token", "") == held.token
            if refused or time.time() >= held.until:
                try:
                    held.token, held.until = self._fetch()
                except Unreadable as error:
                    held.token, held.until = "", time.time() + UNASKED
                    if renew:
                        raise Unreadable(
                            f"{Link(address)} needs a token, and none was given: {error.cause}",
                            "Try again later, or try another catalogue.",
                        ) from None
            held.used.token = token = held.token
        return f"{address}?{token}" if token else address

    def _fetch(self) -> tuple[str, float]:
        answer = Link(self.endpoint).json()
        try:
            token, expiry = answer["token"].lstrip("?"), answer["msft:expiry"]
            end = datetime.fromisoformat(expiry)
        except (LookupError, TypeError, ValueError, AttributeError):
            raise Unreadable(f"{self.endpoint} did not answer with a token") from None
        left = end.replace(tzinfo=end.tzinfo or UTC).timestamp() - time.time()
        # A token that seems dead on arrival means that this clock is wrong. A refusal will tell.
        return token, time.time() + (max(left - EARLY, left / 2) if left > 0 else UNASKED)


def signer_for(href: str, item: Mapping[str, Any], catalogue: str) -> Signer | None:
    """Return what signs an asset, if its item is of Planetary Computer's kind.

    A token goes only to Azure's storage, or back to the host that gave it.
    """
    url = urlsplit(href)
    host, folders = url.hostname or "", url.path.split("/")[1:]
    if url.query:
        return None
    if host.endswith(BLOBS) and folders:
        name = f"{host.removesuffix(BLOBS)}/{folders[0]}"
    elif host != urlsplit(catalogue).hostname:
        return None
    elif (name := "/".join(folders[:2])) not in CONTAINERS:
        if not any(key.startswith("msft:") for key in (*item, *item["properties"])):
            return None
        name = str(item.get("collection"))
    return Signer(urljoin(Link(catalogue).address, f"/api/sas/v1/token/{quote(name)}"))
