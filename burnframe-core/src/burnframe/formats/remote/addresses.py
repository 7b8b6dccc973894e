"""Web addresses: what may be shown of one, and where one may lead."""

import re
import socket
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

# Prefixes whose last 32 bits are an IPv4 address: mapped, compatible and NAT64.
CARRIERS = tuple(map(ip_network, ("::ffff:0:0/96", "::/96", "64:ff9b::/96")))
PARTS = re.compile(r"([^/?#]*//)?(?:([^/?#]*)@)?([^?#]*)(?:\?([^#]*))?", re.DOTALL)


@dataclass(frozen=True)
class Address:
    """An address with its secrets set apart, so that it is safe to print. `Link` has the fields."""

    address: str
    origin: str | None = None
    sign: Callable[[str, bool], str] | None = field(default=None, repr=False, compare=False)
    version: str = ""
    query: str = field(default="", repr=False, kw_only=True)
    login: str = field(default="", repr=False, kw_only=True)

    def __post_init__(self) -> None:
        address, login, query = _split(self.address)
        object.__setattr__(self, "address", address)
        object.__setattr__(self, "origin", self.origin and shown(self.origin))
        object.__setattr__(self, "login", login or self.login)
        object.__setattr__(self, "query", query or self.query)

    def __str__(self) -> str:
        return self.address


def shown(address: str) -> str:
    """Return an address without its password, query and fragment, any of which may be secret."""
    return _split(address)[0]


def refusal(address: str, origin: str | None, resolved: Iterable[str] = ()) -> str | None:
    """Say why an address may not be read, or return None if it may. Nothing is looked up.

    Only HTTP and HTTPS are read. A server's answer never leads to a private, loopback or
    link-local address, other than on that server's own host.

    Parameters
    ----------
    address : str
        Where a request would go.
    origin : str or None
        The address of the catalogue whose answer gave it, or None if the user typed it.
    resolved : iterable of str, optional
        The IP addresses that its host's name stands for, if they are known.

    Returns
    -------
    str or None
        A clause such as "it is not an http or https address", which holds no token.
    """
    if not re.match(r"https?://", address, re.IGNORECASE):
        return "it is not an http or https address"
    if not (host := _host(address)):
        return "it is not a well-formed address"
    if origin is None or host == _host(origin):
        return None
    if any(map(_private, (host, *resolved))):
        return f"{host} is on a private network, to which an answer of {_host(origin)} may not lead"
    return None


def _split(address: str) -> tuple[str, str, str]:
    parts = PARTS.match(address.strip())
    scheme, login, rest, query = parts.groups("") if parts else ("",) * 4
    return scheme + rest, login, query


def _host(address: str) -> str:
    """Find the host with the parser that makes the request, since parsers differ on odd ones."""
    from urllib3.util import parse_url

    with suppress(ValueError):
        return (parse_url(address).host or "").strip("[]").rstrip(".").lower()
    return ""


def _private(host: str) -> bool:
    number: IPv4Address | IPv6Address
    try:
        # Resolvers also take 127.1, 0x7f.0.0.1 and 2130706433.
        number = ip_address(host.partition("%")[0] if ":" in host else socket.inet_aton(host))
    except (OSError, ValueError):
        return ":" in host or host.rpartition(".")[2] == "localhost"
    if isinstance(number, IPv6Address):
        if number.is_site_local:
            return True
        carried = any(number in network for network in CARRIERS)
        number = IPv4Address(number.packed[-4:]) if carried else number.sixtofour or number
    return number.is_multicast or not number.is_global
