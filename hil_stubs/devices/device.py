"""What the stand-ins share: one request packet in, one reply packet out, in simulated time."""

from collections.abc import Sequence
from typing import Any, ClassVar

from fsw.kernels import Struct
from hil_stubs.packets.codec import Message, Packet
from hil_stubs.packets.layout import Kind


class Device:
    """Implements `hil_stubs.links.server.Service`."""

    REQUEST: ClassVar[Kind]
    REPLY: ClassVar[Kind]

    def step(self, t_ns: int, request: Any) -> Struct:
        raise NotImplementedError

    def answer(self, request: list[Packet]) -> Sequence[Message]:
        packet = request[-1]
        if packet.kind is not self.REQUEST:
            return []
        return [Message(self.REPLY, self.step(packet.t_ns, packet.read_into(self.REQUEST.body())))]
