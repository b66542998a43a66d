"""TCP and UDP wires."""

import contextlib
import ipaddress
import socket
from collections.abc import Iterator, Sequence
from typing import Any

from hil_stubs.links.address import AddressError, NetworkAddress
from hil_stubs.links.readiness import Readiness
from hil_stubs.links.wire import READ_BYTES, ReopeningWire, Stream, Wire

MOST_DATAGRAM_BYTES = 1400
MOST_CONNECTIONS = 8


def _resolve(address: NetworkAddress) -> tuple[socket.AddressFamily, Any]:
    try:
        found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise AddressError(f"no host is named {address.host}; check the name") from None
    # IPv4 first, so that both ends take a name such as localhost for the same address.
    family, *_, where = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, where


def _bound(wire: Wire, address: NetworkAddress, kind: socket.SocketKind) -> socket.socket:
    family, where = _resolve(address)
    bound = socket.socket(family, kind)
    try:
        if kind == socket.SOCK_STREAM:
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(where)
    except OSError as error:
        bound.close()
        raise AddressError(f"{error.strerror}; choose another address, or port 0") from None
    bound.setblocking(False)
    host, port = bound.getsockname()[:2]
    wire.url = str(address._replace(port=port))
    wire.exposed = not ipaddress.ip_address(host).is_loopback
    return bound


def _stream(connection: socket.socket, connecting: bool = False) -> Stream:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return Stream(connection.detach(), connecting)


class TcpDialler(ReopeningWire):
    def __init__(self, address: NetworkAddress) -> None:
        super().__init__()
        self.url = str(address)
        self._family, self._where = _resolve(address)

    def open(self) -> Stream:
        with socket.socket(self._family, socket.SOCK_STREAM) as connection:
            connection.setblocking(False)
            with contextlib.suppress(BlockingIOError):
                connection.connect(self._where)
            # With nobody listening, the system may give out that very port and connect the two.
            if connection.getsockname() == self._where:
                raise ConnectionRefusedError(0, "Connection refused")
            return _stream(connection, connecting=True)


class TcpListener(Wire):
    """Holds several connections, since one that broke unseen must not bar its replacement."""

    def __init__(self, address: NetworkAddress) -> None:
        self._listener = _bound(self, address, socket.SOCK_STREAM)
        self._listener.listen()
        self._streams: dict[int, Stream] = {}
        self._door, self._readiness = self._listener.fileno(), Readiness()
        self._heard: Stream | None = None

    def write(self, pieces: Sequence[bytes]) -> None:
        if self._heard is not None:
            try:
                self._heard.write(pieces)
            except OSError:
                self._drop(self._heard)

    def read(self, timeout_s: float) -> bytes:
        heard = self._heard
        sending = (heard.descriptor,) if heard is not None and heard.unsent else ()
        readable, writable, _ = self._readiness.wait(
            (self._door, *self._streams), sending, timeout_s
        )
        if writable:
            self.write(())
        elif readable and readable[0] == self._door:
            self._accept()
        elif readable:
            stream = self._streams[readable[0]]
            try:
                data = stream.pull()
            except OSError:
                self._drop(stream)
            else:
                self._heard = stream
                return data
        return b""

    def close(self) -> None:
        for stream in list(self._streams.values()):
            self._drop(stream)
        self._listener.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            stream = _stream(self._listener.accept()[0])
            self._streams[stream.descriptor] = stream
        if len(self._streams) > MOST_CONNECTIONS:
            self._drop(next(each for each in self._streams.values() if each is not self._heard))

    def _drop(self, stream: Stream) -> None:
        self._streams.pop(stream.descriptor).close()
        if stream is self._heard:
            self._heard = None


def _datagrams(pieces: Sequence[bytes]) -> Iterator[bytes]:
    datagram = b""
    for piece in pieces:
        if len(datagram) + len(piece) > MOST_DATAGRAM_BYTES:
            yield datagram
            datagram = b""
        datagram += piece
    yield datagram


class UdpWire(Wire):
    def __init__(self, address: NetworkAddress, listening: bool) -> None:
        self._listening, self._readiness = listening, Readiness()
        self._heard: Any = None
        if listening:
            self._socket = _bound(self, address, socket.SOCK_DGRAM)
            return
        family, where = _resolve(address)
        self.url = str(address)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.connect(where)
        except OSError as error:
            self._socket.close()
            raise AddressError(f"{error.strerror}; check the address") from None

    def write(self, pieces: Sequence[bytes]) -> None:
        try:
            for datagram in _datagrams(pieces):
                if self._listening:
                    self._socket.sendto(datagram, self._heard)
                else:
                    self._socket.send(datagram)
        except OSError as error:
            self.trouble = error.strerror or ""

    def read(self, timeout_s: float) -> bytes:
        if not self._readiness.wait((self._socket.fileno(),), (), timeout_s)[0]:
            return b""
        try:
            data, self._heard = self._socket.recvfrom(READ_BYTES)
        except OSError as error:
            self.trouble = error.strerror or ""
            return b""
        self.trouble = ""
        return data

    def close(self) -> None:
        self._socket.close()
