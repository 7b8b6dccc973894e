"""One request, to an address that the rule allows, through the user's proxy if there is one."""

import logging
import os
import socket
import ssl
import time
from contextvars import ContextVar, copy_context
from functools import cache, lru_cache
from pathlib import Path
from urllib.parse import unquote
from urllib.request import getproxies, proxy_bypass

import certifi
import urllib3
from urllib3.exceptions import ConnectTimeoutError
from urllib3.util import parse_url

from burnframe.errors import BurnframeError
from burnframe.formats.remote.addresses import refusal

MOST_AT_ONCE = 32
CA_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR")

# The log of urllib3 quotes whole addresses, so it is silenced for our requests, and no others.
_logged: ContextVar[bool] = ContextVar("burnframe_logged", default=True)
for _name in ("connection", "connectionpool"):
    logging.getLogger(f"urllib3.{_name}").addFilter(lambda record: _logged.get())


class Refused(Exception):
    """The rule on addresses forbids a request."""


def send(
    address: str, origin: str | None, headers: dict[str, str], timeout: float, body: bytes | None
) -> urllib3.BaseHTTPResponse:
    """GET, or POST a body, once, with no redirect. Return the answer with its body unread."""
    if reason := refusal(address, origin):
        raise Refused(reason)
    url = parse_url(address)
    host, secure = (url.host or "").strip("[]"), url.scheme == "https"
    port = url.port or (443 if secure else 80)
    proxies = {} if proxy_bypass(url.netloc or host) else getproxies()
    proxy = proxies.get(url.scheme or "") or proxies.get("all")
    try:
        numbers = _resolved(host, port, int(time.monotonic() // 60))
    except OSError:
        if not proxy:  # behind one, the proxy alone may know outside names
            raise
        numbers = ()
    if reason := refusal(address, origin, numbers):
        raise Refused(reason)
    authorities = next(filter(None, map(os.environ.get, CA_VARIABLES)), None)

    def ask(pool: urllib3.PoolManager | urllib3.HTTPConnectionPool) -> urllib3.BaseHTTPResponse:
        quiet = copy_context()
        quiet.run(_logged.set, False)
        return quiet.run(
            pool.urlopen,
            "GET" if body is None else "POST",
            url._replace(auth=None, fragment=None).url if proxy else url.request_uri,
            body=body,
            headers={"Host": url.netloc or host, "User-Agent": "burnframe", **headers},
            timeout=urllib3.Timeout(connect=min(timeout, 10), read=timeout),
            retries=False,
            redirect=False,
            preload_content=False,
        )

    if proxy:
        return ask(_proxy(proxy, authorities, os.getpid()))
    # The connection is made to a number that was checked, so a name cannot change in between.
    *first, last = (_pool(n, port, host, secure, authorities, os.getpid()) for n in numbers)
    for pool in first:
        try:
            return ask(pool)
        except ConnectTimeoutError:
            continue
    return ask(last)


def basic(login: str) -> str:
    """Return the value of an Authorization header, from `name:password` as an address has it."""
    return urllib3.make_headers(basic_auth=unquote(login, "latin-1"))["authorization"]


@lru_cache(maxsize=256)
def _resolved(host: str, port: int, minute: int) -> tuple[str, ...]:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return tuple(dict.fromkeys(str(place[0]) for *_, place in found))


@lru_cache(maxsize=32)
def _pool(
    number: str, port: int, host: str, secure: bool, authorities: str | None, process: int
) -> urllib3.HTTPConnectionPool:
    """Keep connections open. A forked process must not share them."""
    if not secure:
        return urllib3.HTTPConnectionPool(number, port, maxsize=MOST_AT_ONCE)
    return urllib3.HTTPSConnectionPool(
        number, port, maxsize=MOST_AT_ONCE, ssl_context=_trust(authorities), server_hostname=host
    )


@lru_cache(maxsize=4)
def _proxy(address: str, authorities: str | None, process: int) -> urllib3.ProxyManager:
    url = parse_url(address if "://" in address else f"http://{address}")
    if url.scheme not in ("http", "https"):
        raise BurnframeError(
            f"the proxy is of the kind {url.scheme}", "Set HTTPS_PROXY to an http:// proxy."
        )
    return urllib3.ProxyManager(
        url._replace(auth=None).url,
        proxy_headers={"Proxy-Authorization": basic(url.auth)} if url.auth else None,
        maxsize=MOST_AT_ONCE,
        ssl_context=_trust(authorities),
    )


@cache
def _trust(authorities: str | None) -> ssl.SSLContext:
    """Trust the system's authorities, Mozilla's, and those that a variable names."""
    context = ssl.create_default_context()
    for place in filter(None, (certifi.where(), authorities)):
        try:
            context.load_verify_locations(*((None, place) if Path(place).is_dir() else (place,)))
        except OSError:
            raise BurnframeError(
                f"there are no certificates in {place}",
                f"Correct or unset whichever names it of {', '.join(CA_VARIABLES)}.",
            ) from None
    return context
