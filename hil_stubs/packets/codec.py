"""Messages to bytes, and any bytes back to the sound packets among them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar, cast
from zlib import crc32

from fsw.kernels import Struct
from hil_stubs.packets.dictionary import KINDS
from hil_stubs.packets.layout import (
    CRC_BYTES,
    HEADER,
    LENGTH_BIAS,
    MOST_PARTS,
    SEQUENCE_COUNTS,
    SYNC_MARKER,
    TEXT_BYTES,
    UNSEGMENTED,
    VERSION,
    Kind,
)

HANDSHAKE = -1  # in place of a frame's number
MOST_HELD_BYTES = len(SYNC_MARKER) + max(kind.size_bytes for kind in KINDS)

_CHARACTERS = TEXT_BYTES - 1
_BY_IDENTITY = {kind.identity: kind for kind in KINDS}
_ANY_IDENTITY = b"|".join(re.escape(identity.to_bytes(2)) for identity in _BY_IDENTITY)
_Body = TypeVar("_Body", bound=Struct)


class Message(NamedTuple):
    """What becomes one packet, or several if its text is long. `t_ns` replaces the frame's."""

    kind: Kind
    body: Struct
    text: str = ""
    t_ns: int | None = None

    @property
    def parts(self) -> int:
        return max(-(-len(self.text) // _CHARACTERS), 1)


class Packet(NamedTuple):
    """A packet whose CRC has been checked."""

    kind: Kind
    sequence_count: int
    version: int
    run: int
    part: int
    parts: int
    number: int
    t_ns: int
    raw: bytes

    def read_into(self, body: _Body) -> _Body:
        kind = self.kind
        kind.to_body.pack_into(cast(Any, body), 0, *kind.from_wire.unpack_from(self.raw))
        return body


class Encoder:
    """Writes one run's packets, and keeps their sequence counts."""

    def __init__(self, run: int, version: int = VERSION) -> None:
        self.run, self._version = run, version
        self._counts = dict.fromkeys(KINDS, 0)

    def encode(self, number: int, t_ns: int, messages: Sequence[Message]) -> list[bytes]:
        """The packets of one request or reply."""
        parts = 0
        for message in messages:
            parts += message.parts if message.text else 1
        if parts > MOST_PARTS:
            raise OverflowError(f"{parts} packets are more than the {MOST_PARTS} of one exchange")
        packets: list[bytes] = []
        for kind, body, text, own_t_ns in messages:
            words = kind.from_body.unpack_from(cast(Any, body))
            for tail in _pieces(text) if kind.has_text else ((),):
                count = self._counts[kind]
                self._counts[kind] = (count + 1) % SEQUENCE_COUNTS
                data = kind.to_wire.pack(
                    kind.identity,
                    UNSEGMENTED | count,
                    kind.size_bytes - LENGTH_BIAS,
                    self._version,
                    self.run,
                    len(packets),
                    parts,
                    number,
                    t_ns if own_t_ns is None else own_t_ns,
                    *words,
                    *tail,
                )
                packets.append(data + crc32(data).to_bytes(CRC_BYTES))
        return packets


def _pieces(text: str) -> Iterator[tuple[bool, bytes]]:
    data = text.encode("ascii", "replace")
    for start in range(0, len(data) or 1, _CHARACTERS):
        yield start + _CHARACTERS < len(data), data[start : start + _CHARACTERS]


def with_text(packets: Iterable[Packet]) -> Iterator[tuple[Packet, str]]:
    """Each message of a request or reply, as its last packet and its whole text."""
    text = b""
    for packet in packets:
        if packet.kind.has_text:
            *_, more, piece = packet.kind.to_wire.unpack_from(packet.raw)
            text += piece.partition(b"\0")[0]
            if more:
                continue
        yield packet, text.decode("ascii", "replace")
        text = b""


class Decoder:
    """Finds packets in a stream. Between calls it holds less than `MOST_HELD_BYTES`.

    `damaged` counts the stretches of bytes that it had to pass over.
    """

    def __init__(self, marker: bytes = b"") -> None:
        self.damaged = 0
        self.held = b""
        self._marker = marker
        self._find_start = re.compile(re.escape(marker) + b"(?:" + _ANY_IDENTITY + b")").search
        self._in_step = True

    def feed(self, data: bytes) -> list[Packet]:
        data, marker = self.held + data, self._marker
        packets = []
        at, size, skip = 0, len(data), len(marker)
        while (start := at + skip) + HEADER.size <= size:
            identity, sequence, length, version, run, part, parts, number, t_ns = (
                HEADER.unpack_from(data, start)
            )
            kind = _BY_IDENTITY.get(identity)
            if (
                kind is not None
                and length + LENGTH_BIAS == kind.size_bytes
                and sequence >= UNSEGMENTED
                and part < parts <= MOST_PARTS
                and data.startswith(marker, at)
            ):
                end = start + kind.size_bytes
                if end > size:
                    break
                raw = data[start:end]
                if crc32(raw[:-CRC_BYTES]) == int.from_bytes(raw[-CRC_BYTES:]):
                    count = sequence - UNSEGMENTED
                    packets.append(
                        Packet(kind, count, version, run, part, parts, number, t_ns, raw)
                    )
                    at, self._in_step = end, True
                    continue
            self.damaged += self._in_step
            self._in_step = False
            # A sound packet may begin inside a cut one, so the hunt starts at the next byte.
            found = self._find_start(data, at + 1)
            at = found.start() if found else size - skip - 1
        self.held = data[at:]
        return packets


class Assembler:
    """Gathers the parts of a request or reply, in any order and over any number of tries."""

    def __init__(self) -> None:
        self._number = HANDSHAKE
        self._parts: list[Any] = []
        self.missing = 0

    def add(self, packet: Packet) -> list[Packet] | None:
        """All the parts in order, once this packet completes them."""
        count, parts = packet.parts, self._parts
        if not self.missing or packet.number != self._number or count != len(parts):
            self._parts = parts = [None] * count
            self._number, self.missing = packet.number, count
        self.missing -= parts[packet.part] is None
        parts[packet.part] = packet
        return None if self.missing else parts


class SequenceWatch:
    """Counts the jumps forward in each kind's sequence count."""

    def __init__(self) -> None:
        self.gaps = 0
        self.expected = dict.fromkeys(KINDS, 0)

    def note(self, packet: Packet) -> None:
        ahead = (packet.sequence_count - self.expected[packet.kind]) % SEQUENCE_COUNTS
        # The other half of the circle is the past: a repeat, or a packet overtaken.
        if ahead < SEQUENCE_COUNTS // 2:
            self.gaps += ahead > 0
            self.expected[packet.kind] = packet.sequence_count + 1
