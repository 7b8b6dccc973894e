"""Fetching an address through redirects, renewed tokens and passing faults, within bounds.

The errors of urllib3 quote the whole address, token and all. So none is quoted or chained here.
"""

import math
import os
import random
import socket
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from http.client import HTTPException, responses
from threading import BoundedSemaphore
from time import sleep, time
from typing import TypeVar
from urllib.parse import urljoin

from urllib3 import BaseHTTPResponse, exceptions

from burnframe.errors import BurnframeError, Unreachable, Unreadable
from burnframe.formats.remote.addresses import Address
from burnframe.formats.remote.connections import MOST_AT_ONCE, Refused, basic, send

T = TypeVar("T")

TRIES = 6
# With no connection at all, more waiting seldom helps.
TRIES_TO_CONNECT = 3
RENEWALS = 2
REDIRECTS = 5
# Seconds. The pause doubles at each try; a server may ask for a longer one, up to the limit.
PAUSE, LONGEST_PAUSE, TIMEOUT = 0.5, 60.0, 30.0
BUSY = (408, 429, 500, 502, 503, 504)
DENIED = (401, 403, 409)
MOVED = (301, 302, 303, 307, 308)

_turns = BoundedSemaphore(MOST_AT_ONCE)


class Fault(Exception):
    """Why one try failed, in words that hold no token."""

    def __init__(self, words: str, status: int = 0, wait: float = 0, connected: bool = True):
        super().__init__(words)
        self.status, self.wait, self.connected = status, wait, connected


def fetch(
    link: Address,
    headers: dict[str, str],
    take: Callable[[BaseHTTPResponse], T],
    body: bytes | None = None,
) -> T:
    """Return what `take` makes of a good answer. It may raise `Fault` to have another try."""
    pause, timeout = _seconds("PAUSE", PAUSE), _seconds("TIMEOUT", TIMEOUT) or TIMEOUT
    tries, renewals, renew = 0, 0, False
    while True:
        address = f"{link.address}?{link.query}" if link.query else link.address
        address = link.sign(address, renew) if link.sign else address
        try:
            with _turns:
                return _follow(link, address, headers, timeout, take, body)
        except (Fault, Refused, exceptions.HTTPError, HTTPException, OSError, ValueError) as error:
            fault = _in_words(error)
        if renew := bool(fault.status in DENIED and link.sign and renewals < RENEWALS):
            renewals += 1
            continue
        tries += 1
        most = TRIES if fault.connected else TRIES_TO_CONNECT
        if (fault.status and fault.status not in BUSY) or tries >= most:
            raise _given_up(link, fault, tries)
        backoff = pause * 2 ** (tries - 1) * random.uniform(0.75, 1.25)
        sleep(min(max(backoff, fault.wait), LONGEST_PAUSE))


def _follow(
    link: Address,
    address: str,
    headers: dict[str, str],
    timeout: float,
    take: Callable[[BaseHTTPResponse], T],
    body: bytes | None,
) -> T:
    origin, server = link.origin, link.address.split("/")[:3]
    for _ in range(REDIRECTS + 1):
        own = link.login and address.split("/")[:3] == server
        login = {"Authorization": basic(link.login)} if own else {}
        answer = send(address, origin, headers | login, timeout, body)
        try:
            if answer.status in (200, 206):
                return take(answer)
            if answer.status not in MOVED or "Location" not in answer.headers:
                words = f"the server answered {answer.status} {responses.get(answer.status, '')}"
                raise Fault(words.strip(), answer.status, _asked_wait(answer))
        finally:
            answer.close()  # a connection whose answer was read whole is already back in its pool
            answer.release_conn()
        # A redirect is a server's answer, even if the user typed the first address.
        address, origin = urljoin(address, answer.headers["Location"]), origin or link.address
        # Browsers drop the body after 301 and 302 too, which would search for everything.
        body = None if answer.status == 303 else body
    raise Refused("it redirects without end")


def _asked_wait(answer: BaseHTTPResponse) -> float:
    text = answer.headers.get("Retry-After", "").strip()
    with suppress(ValueError):
        return float(text) if text.isdecimal() else _until(text)
    return 0


def _until(date: str) -> float:
    return parsedate_to_datetime(date).timestamp() - time()


def _in_words(error: Exception) -> Fault:
    final = -1  # a status for faults that another try would not mend
    match error:
        case Fault():
            return error
        case Refused():
            return Fault(str(error), final)
        case exceptions.ProxyError():
            return Fault("the proxy made no connection", connected=False)
        case exceptions.SSLError() if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return Fault("the server's certificate is not trusted", final, connected=False)
        case socket.gaierror():
            return Fault("the server's name was not found", connected=False)
        case exceptions.ConnectTimeoutError():
            return Fault("no connection could be made", connected=False)
        case exceptions.TimeoutError() | TimeoutError():
            return Fault("the server did not answer in time")
        case ValueError():
            return Fault("it is not a well-formed address, or leads to none", final)
    return Fault("the answer was cut short")


def _given_up(link: Address, fault: Fault, tries: int) -> Unreadable:
    cause = f"cannot read {link}: {fault}" + f" ({tries} tries)" * (tries > 1)
    if "certificate" in str(fault):
        return Unreachable(cause, "If you trust its issuer, set SSL_CERT_FILE to their file.")
    if not fault.connected:
        return Unreachable(cause, "Check the address and the network; for a proxy set HTTPS_PROXY.")
    if fault.status in DENIED:
        return Unreadable(cause, "It needs a login or a token, or its token has expired.")
    if fault.status and fault.status not in BUSY:
        return Unreadable(cause, "Check the address." if link.origin is None else "")
    return Unreadable(cause, "Try again later; what has been read is kept.")


def _seconds(name: str, default: float) -> float:
    text = os.environ.get(f"BURNFRAME_HTTP_{name}", str(default))
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise BurnframeError(f"BURNFRAME_HTTP_{name} is '{text}'", "Give a number of seconds.")
