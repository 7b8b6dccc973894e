"""Keep Python's sockets on loopback. GDAL's own connections do not pass through here."""

import socket
from contextlib import contextmanager
from ipaddress import ip_address
from unittest.mock import patch


def is_loopback(address):
    """Whether a socket address, (host, port, ...) or a Unix socket's path, stays on this machine.

    No name is looked up, so `localhost` is the only one that passes.
    """
    if not isinstance(address, tuple):
        return True
    host = address[0].decode() if isinstance(address[0], bytes) else address[0]
    try:
        number = ip_address(host)
    except ValueError:
        return host is None or host.lower() == "localhost"
    return (getattr(number, "ipv4_mapped", None) or number).is_loopback


def guarded(call, address_of, refused):
    """Wrap `call` so that an address off loopback is added to `refused` and never reaches it."""

    def checked(*args, **keywords):
        if not is_loopback(address := address_of(*args, **keywords)):
            refused.append(address)
            raise PermissionError(f"tests may reach only loopback, not {address}")
        return call(*args, **keywords)

    return checked


@contextmanager
def only_loopback():
    """Refuse other hosts, and fail on leaving, even if the refusal was caught."""
    refused = []
    connects = {
        name: guarded(getattr(socket.socket, name), lambda _, address: address, refused)
        for name in ("connect", "connect_ex")
    }
    look_up = guarded(socket.getaddrinfo, lambda host, port, *_, **__: (host, port), refused)
    with patch.multiple(socket.socket, **connects), patch("socket.getaddrinfo", look_up):
        yield
    if refused:
        raise AssertionError(f"the test tried to reach {refused}")
