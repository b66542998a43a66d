"""A wire to a server in this process: the real packets, with no system between the ends."""

from collections.abc import Callable, Sequence

from hil_stubs.links.clock import HOST_CLOCK, Clock
from hil_stubs.links.server import Server
from hil_stubs.links.wire import Wire


class _WayBack(Wire):
    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, pieces: Sequence[bytes]) -> None:
        self.pieces += pieces


class MemoryWire(Wire):
    """The server that `serve_on` makes has answered by the time that a write returns."""

    url = "memory"

    def __init__(self, serve_on: Callable[[Wire], Server], clock: Clock = HOST_CLOCK) -> None:
        self._way_back, self._sleep = _WayBack(), clock.sleep
        self._server = serve_on(self._way_back)

    def write(self, pieces: Sequence[bytes]) -> None:
        self._server.feed(b"".join(pieces))

    def read(self, timeout_s: float) -> bytes:
        pieces, self._way_back.pieces = self._way_back.pieces, []
        if not pieces:
            self._sleep(timeout_s)
        return b"".join(pieces)
