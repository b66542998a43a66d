"""Waiting for descriptors, without going to sleep when the wait is likely to be short."""

import select
import time
from collections.abc import Sequence

_SPIN_S = 4e-4
_MOST_RESTS = 256


class Readiness:
    """Waking a sleeping core can take longer than a whole tick, so a wait begins by polling.

    Polling that finds nothing, as with a slow peer or a busy machine, is tried ever less often.
    """

    def __init__(self) -> None:
        self._rests = self._rests_left = 0

    def wait(
        self, readers: Sequence[int], writers: Sequence[int], timeout_s: float
    ) -> tuple[list[int], list[int], object]:
        if self._rests_left:
            self._rests_left -= 1
        elif timeout_s > _SPIN_S:
            until_s, polled = time.monotonic() + _SPIN_S, False
            while time.monotonic() < until_s:
                ready = select.select(readers, writers, (), 0)
                if ready[0] or ready[1]:
                    # What was there at once is no sign that the peer has a core of its own.
                    self._rests //= 2 if polled else 1
                    return ready
                polled = True
            self._rests = self._rests_left = min(2 * self._rests + 1, _MOST_RESTS)
            timeout_s -= _SPIN_S
        return select.select(readers, writers, (), timeout_s)
