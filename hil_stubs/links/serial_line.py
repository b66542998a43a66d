"""Serial wires: a device, or a pty made on the spot. Eight data bits, no parity, one stop bit."""

import contextlib
import os
import tty
from collections.abc import Sequence

import serial

from hil_stubs.links.address import AddressError, SerialAddress
from hil_stubs.links.wire import BITS_PER_BYTE, ReopeningWire, Stream, Wire
from hil_stubs.packets.layout import SYNC_MARKER


class SerialLine(ReopeningWire):
    marker = SYNC_MARKER

    def __init__(self, address: SerialAddress, listening: bool) -> None:
        super().__init__()
        self.url, self.byte_s = str(address), BITS_PER_BYTE / address.baud
        self._address, self._listening = address, listening
        if listening:
            try:
                self._stream = self.open()
            except OSError as error:
                raise AddressError(f"{error.strerror or error}; check the device") from None

    def open(self) -> Stream:
        try:
            with serial.Serial(self._address.path, self._address.baud) as port:
                return Stream(os.dup(port.fileno()))
        except ValueError as error:
            raise OSError(0, str(error)) from None

    def read(self, timeout_s: float) -> bytes:
        # A listener speaks only when spoken to, so no write would reopen an unplugged adapter.
        if self._listening and self._stream is None:
            self.write(())
        return super().read(timeout_s)


class NewPty(Wire):
    """Listens on the master side. The slave side is held open, so that callers may come and go."""

    marker = SYNC_MARKER

    def __init__(self, address: SerialAddress) -> None:
        master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self._stream = Stream(master)
        self.url = str(address._replace(path=os.ttyname(self._slave)))

    def write(self, pieces: Sequence[bytes]) -> None:
        self._stream.write(pieces)

    def read(self, timeout_s: float) -> bytes:
        return self._stream.read(timeout_s)

    def close(self) -> None:
        # Closing the master discards what is unread, so the caller gets a moment to read it.
        os.close(self._slave)
        with contextlib.suppress(OSError):
            self._stream.read(1.0)
        self._stream.close()
