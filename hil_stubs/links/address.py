"""A link's URL."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

LOOPBACK = "127.0.0.1"
DEFAULT_BAUD = 115_200
NEW_PTY = "pty"

_FORMS = "tcp://127.0.0.1:PORT, udp://127.0.0.1:PORT or serial:///dev/NAME?baud=115200"


class AddressError(ValueError):
    """A link that cannot be used as written. The message names the mend."""


class NetworkAddress(NamedTuple):
    scheme: str
    host: str
    port: int

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}"


class SerialAddress(NamedTuple):
    path: str
    baud: int

    def __str__(self) -> str:
        return f"serial://{self.path}" + (f"?baud={self.baud}" * (self.baud != DEFAULT_BAUD))


def parse_address(url: str, *, listening: bool) -> NetworkAddress | SerialAddress:
    """A host that is left out is loopback. Only a listener may ask for any port, or a new pty."""
    if serial := re.fullmatch(r"serial://(/[^?\0]+|pty)(?:\?baud=([1-9][0-9]{0,8}))?", url):
        if serial[1] == NEW_PTY and not listening:
            raise AddressError("only a server can make a pty; give the path that it printed")
        return SerialAddress(serial[1], int(serial[2] or DEFAULT_BAUD))
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise AddressError(f"write it as {_FORMS}, with a port up to 65535") from None
    extras = parts.path.strip("/") or parts.query or parts.fragment or parts.username
    if parts.scheme not in ("tcp", "udp") or port is None or extras:
        raise AddressError(f"write it as {_FORMS}")
    if port == 0 and not listening:
        raise AddressError("only a server can choose its port; give the one that it printed")
    return NetworkAddress(parts.scheme, parts.hostname or LOOPBACK, port)
