"""A short cut past the decoder, for the packets that nearly every tick brings."""

import struct
from collections.abc import Sequence
from typing import Any
from zlib import crc32

from hil_stubs.packets.codec import Message, SequenceWatch
from hil_stubs.packets.layout import (
    CRC_BYTES,
    HEADER,
    LENGTH_BIAS,
    SEQUENCE_COUNTS,
    UNSEGMENTED,
    VERSION,
)

_CRC = struct.Struct(">I")


class UsualPackets:
    """Reads one fixed list of messages without text, straight into their bodies."""

    def __init__(self, messages: Sequence[Message], marker: bytes) -> None:
        self._marker, self._parts, self._size_bytes = marker, len(messages), 0
        self._places: list[tuple[int, Any, Any, int, int]] = []
        for part, message in enumerate(messages):
            start = self._size_bytes + len(marker)
            self._size_bytes = start + message.kind.size_bytes
            crc_at = self._size_bytes - CRC_BYTES
            self._places.append((part, message.kind, message.body, start, crc_at))

    def read(self, data: bytes, run: int, number: int, sequence: SequenceWatch) -> bool:
        """False, with nothing changed, unless `data` is just these packets, sound and in turn."""
        if len(data) != self._size_bytes:
            return False
        counts, marker, parts = sequence.expected, self._marker, self._parts
        for part, kind, _, start, crc_at in self._places:
            count = UNSEGMENTED | counts[kind] % SEQUENCE_COUNTS
            length = kind.size_bytes - LENGTH_BIAS
            due = (kind.identity, count, length, VERSION, run, part, parts, number)
            if (
                HEADER.unpack_from(data, start)[:-1] != due
                or crc32(data[start:crc_at]) != _CRC.unpack_from(data, crc_at)[0]
                or (marker and not data.endswith(marker, 0, start))
            ):
                return False
        for _, kind, body, start, _ in self._places:
            kind.to_body.pack_into(body, 0, *kind.from_wire.unpack_from(data, start))
            counts[kind] += 1
        return True
