"""What carries bytes, and the byte stream that TCP and serial wires share."""

import os
import select
from collections.abc import Sequence

from hil_stubs.links.readiness import Readiness

BITS_PER_BYTE = 10  # on a serial line, with the start and stop bits
READ_BYTES = 1 << 16
MOST_UNSENT_BYTES = 1 << 17


class Wire:
    """Carries bytes as well as it can. It never blocks on a write and never raises for a loss.

    A listening wire writes to whoever it last read from.
    """

    url = ""
    marker = b""  # goes before each packet
    byte_s = 0.0  # the time that a byte takes, if the wire is slow enough for that to matter
    exposed = False  # it listens beyond loopback
    trouble = ""  # the system's words for the latest failure

    def write(self, pieces: Sequence[bytes]) -> None:
        raise NotImplementedError

    def read(self, timeout_s: float) -> bytes:
        """What has arrived. It may return nothing before the time is up."""
        raise NotImplementedError

    def hang_up(self) -> None:
        """Break the connection, if there is one. The next write makes another."""

    def close(self) -> None:
        self.hang_up()


class Stream:
    """Owns a non-blocking descriptor. Its methods raise `OSError` once the other end is gone."""

    def __init__(self, descriptor: int, connecting: bool = False) -> None:
        self.descriptor = descriptor
        self.unsent = b""
        self._connecting, self._readiness = connecting, Readiness()
        os.set_blocking(descriptor, False)

    def write(self, pieces: Sequence[bytes]) -> None:
        # Past the limit the peer is not reading; what is left out counts as lost on the way.
        if len(self.unsent) < MOST_UNSENT_BYTES:
            self.unsent += b"".join(pieces)
        if not self._connecting:
            self.push()

    def push(self) -> None:
        """Send as much as the system will take now."""
        self._connecting = False
        try:
            self.unsent = self.unsent[os.write(self.descriptor, self.unsent) :]
        except BlockingIOError:
            return

    def pull(self) -> bytes:
        try:
            data = os.read(self.descriptor, READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionResetError(0, "the other end closed the connection")
        return data

    def read(self, timeout_s: float) -> bytes:
        own = (self.descriptor,)
        readable, writable, _ = self._readiness.wait(own, own if self.unsent else (), timeout_s)
        if writable:
            self.push()
        return self.pull() if readable else b""

    def close(self) -> None:
        os.close(self.descriptor)


class ReopeningWire(Wire):
    """A stream that is opened at the first write, and again after it breaks."""

    def __init__(self) -> None:
        self._stream: Stream | None = None

    def open(self) -> Stream:
        raise NotImplementedError

    def write(self, pieces: Sequence[bytes]) -> None:
        try:
            self._stream = self._stream or self.open()
            self._stream.write(pieces)
        except OSError as error:
            self._break(error)

    def read(self, timeout_s: float) -> bytes:
        if self._stream is None:
            select.select((), (), (), timeout_s)
            return b""
        try:
            data = self._stream.read(timeout_s)
        except OSError as error:
            self._break(error)
            return b""
        if data:
            self.trouble = ""
        return data

    def hang_up(self) -> None:
        if self._stream is not None:
            self._stream.close()
            self._stream = None

    def _break(self, error: OSError) -> None:
        self.trouble = error.strerror or str(error)
        self.hang_up()
