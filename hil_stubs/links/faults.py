"""A wire that mistreats packets on purpose, in both directions."""

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from hil_stubs.links.clock import Clock
from hil_stubs.links.wire import BITS_PER_BYTE, Wire
from hil_stubs.packets.codec import Decoder, Packet
from hil_stubs.packets.dictionary import CLOSED, GOODBYE, SENSOR_FRAME

FAULTS = ("drop", "delay", "duplicate", "reorder", "corrupt", "fragment", "disconnect")
# Long enough that the pieces of a packet usually reach the reader one at a time.
_FRAGMENT_GAP_S = 2e-4
_MOST_QUEUED = 4096


@dataclass(frozen=True)
class FaultPlan:
    seed: int
    chances: Mapping[str, float] = field(default_factory=dict)  # for each packet
    at_frames: Mapping[str, Collection[int]] = field(default_factory=dict)
    delay_s: float = 0.0
    disconnect_s: float = 0.0
    baud: float | None = None


class _Lane:
    """One direction: the bytes on their way, each with the time at which it comes out."""

    def __init__(self, marker: bytes) -> None:
        self.decoder = Decoder(marker)
        self.queue: list[tuple[float, int, bytes]] = []
        self.overtaken: list[bytes] = []
        self.free_s = 0.0
        self.number = -1
        self.tries: Counter[tuple[int, int, int]] = Counter()
        self._order = itertools.count()

    def put(self, due_s: float, data: bytes) -> None:
        if len(self.queue) < _MOST_QUEUED:
            heapq.heappush(self.queue, (due_s, next(self._order), data))

    def due(self, now_s: float) -> list[bytes]:
        pieces = []
        while self.queue and self.queue[0][0] <= now_s:
            pieces.append(heapq.heappop(self.queue)[2])
        return pieces


class FaultyWire(Wire):
    """A packet's fate depends on the seed, the packet and which try it is, never on timing."""

    def __init__(self, wire: Wire, plan: FaultPlan, clock: Clock) -> None:
        self.injected = dict.fromkeys(FAULTS, 0)
        self.url, self.marker = wire.url, wire.marker
        self._added_byte_s = BITS_PER_BYTE / plan.baud if plan.baud else 0.0
        self.byte_s = wire.byte_s + self._added_byte_s
        self._wire, self._plan, self._now_s = wire, plan, clock.now_s
        self._out, self._in = _Lane(wire.marker), _Lane(wire.marker)
        self._down_until_s = self._now_s()

    def write(self, pieces: Sequence[bytes]) -> None:
        self._admit(self._out, b"".join(pieces))
        self._send_due()

    def read(self, timeout_s: float) -> bytes:
        next_s = [lane.queue[0][0] - self._now_s() for lane in (self._out, self._in) if lane.queue]
        self._admit(self._in, self._wire.read(max(min([timeout_s, *next_s]), 0.0)))
        self._send_due()
        self.trouble = self._wire.trouble
        return b"".join(self._in.due(self._now_s()))

    def close(self) -> None:
        self._wire.close()

    def _send_due(self) -> None:
        if pieces := self._out.due(self._now_s()):
            self._wire.write(pieces)

    def _admit(self, lane: _Lane, data: bytes) -> None:
        for packet in lane.decoder.feed(data):
            if packet.kind in (GOODBYE, CLOSED):
                # The run is over, and its peer should hear so.
                lane.put(0.0, self.marker + packet.raw)
            elif self._now_s() >= self._down_until_s:
                self._mistreat(lane, packet)

    def _faults_of(self, lane: _Lane, packet: Packet) -> tuple[set[str], random.Random]:
        if packet.number > lane.number:
            lane.number = packet.number
            lane.tries = Counter({k: n for k, n in lane.tries.items() if k[0] >= lane.number - 8})
        which = (packet.number, packet.kind.apid, packet.part)
        lane.tries[which] += 1
        plan, attempt = self._plan, lane.tries[which]
        dice = random.Random(f"link {plan.seed} {which} {attempt}")
        faults = {name for name in FAULTS if dice.random() < plan.chances.get(name, 0.0)}
        if packet.kind is SENSOR_FRAME and attempt == 1:
            faults |= {name for name, frames in plan.at_frames.items() if packet.number in frames}
        return faults, dice

    def _mistreat(self, lane: _Lane, packet: Packet) -> None:
        faults, dice = self._faults_of(lane, packet)
        for name in faults:
            self.injected[name] += 1
        if "disconnect" in faults:
            self._down_until_s = self._now_s() + self._plan.disconnect_s
            self._wire.hang_up()
        if faults & {"disconnect", "drop"}:
            return
        data = bytearray(self.marker + packet.raw)
        if "corrupt" in faults:
            data[dice.randrange(len(data))] ^= dice.randrange(1, 256)
        copies = [bytes(data)] * (1 + ("duplicate" in faults))
        if "reorder" in faults and not lane.overtaken:
            lane.overtaken = copies
            return
        copies, lane.overtaken = copies + lane.overtaken, []
        delay_s = self._plan.delay_s * ("delay" in faults)
        for copy in copies:
            cuts = sorted(dice.sample(range(1, len(copy)), 2)) if "fragment" in faults else []
            for start, end in itertools.pairwise([0, *cuts, len(copy)]):
                lane.free_s = max(lane.free_s, self._now_s()) + (end - start) * self._added_byte_s
                lane.free_s += _FRAGMENT_GAP_S * (start > 0)
                lane.put(lane.free_s + delay_s, copy[start:end])
