"""How long the ends of a link wait, in host seconds."""

from typing import NamedTuple

from hil_stubs.links.wire import Wire

_FIRST_MARGIN_S, _LEAST_MARGIN_S = 0.1, 0.002
_EXCHANGE_BYTES = 1000  # a frame and its reply, with room to spare


class Patience(NamedTuple):
    """Without `resend_s`, the wait before a resend follows the round trips."""

    timeout_s: float
    connect_timeout_s: float
    resend_s: float | None = None


class ResendTimer:
    """Says when to send a request again: after three round trips and a margin.

    The margin starts wide and halves with each loss, so a good link sees no needless resends and
    a bad one wastes little time. After a resend there is no telling which copy was answered, so
    that round trip counts only if a second answer shows that the peer was slow.
    """

    def __init__(self, patience: Patience, wire: Wire) -> None:
        self.due_s = 0.0
        self._fixed_s = patience.resend_s or 0.0
        self._most_s = patience.resend_s or patience.timeout_s / 2
        self._margin_s = self._widest_s = _FIRST_MARGIN_S + _EXCHANGE_BYTES * wire.byte_s
        self._round_trip_s = self._doubtful_s = self._started_s = self._wait_s = 0.0
        self._resent = False

    def start(self, now_s: float) -> None:
        wait_s = self._fixed_s or self._margin_s + 3 * self._round_trip_s
        self._wait_s = wait_s if wait_s < self._most_s else self._most_s
        self._started_s, self.due_s, self._resent = now_s, now_s + self._wait_s, False

    def back_off(self, now_s: float) -> None:
        # Only so far, so that a link that comes back is soon found.
        self._wait_s = max(self._wait_s, min(2 * self._wait_s, _FIRST_MARGIN_S, self._most_s))
        self.due_s, self._resent = now_s + self._wait_s, True

    def defer(self, now_s: float) -> None:
        self.due_s = now_s + self._wait_s

    def stop(self, now_s: float) -> None:
        taken_s = now_s - self._started_s
        if self._resent:
            self._doubtful_s, self._margin_s = taken_s, max(self._margin_s / 2, _LEAST_MARGIN_S)
        else:
            known_s = self._round_trip_s or taken_s
            self._doubtful_s, self._round_trip_s = 0.0, known_s + (taken_s - known_s) / 8

    def note_second_answer(self) -> None:
        if self._doubtful_s:
            self._round_trip_s = max(self._round_trip_s, min(self._doubtful_s, self._most_s) / 3)
            self._doubtful_s, self._margin_s = 0.0, min(2 * self._margin_s, self._widest_s)
