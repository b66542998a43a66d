"""From a URL to its wire."""

from hil_stubs.links.address import NEW_PTY, SerialAddress, parse_address
from hil_stubs.links.sockets import TcpDialler, TcpListener, UdpWire
from hil_stubs.links.wire import Wire


def open_wire(url: str, *, listening: bool) -> Wire:
    """Raises `AddressError` for a URL that cannot work. A caller's peer need not be there yet."""
    address = parse_address(url, listening=listening)
    if isinstance(address, SerialAddress):
        from hil_stubs.links.serial_line import NewPty, SerialLine

        return NewPty(address) if address.path == NEW_PTY else SerialLine(address, listening)
    if address.scheme == "udp":
        return UdpWire(address, listening)
    return TcpListener(address) if listening else TcpDialler(address)
