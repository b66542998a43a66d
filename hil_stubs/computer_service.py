"""A flight computer as seen from the far end of a link: packets in, packets out."""

from collections.abc import Sequence

from fsw.messages import Event, FlightComputer
from hil_stubs.packets.codec import Message, Packet, with_text
from hil_stubs.packets.dictionary import COMMAND, SENSOR_FRAME, TELECOMMAND, TELEMETRY
from hil_stubs.packets.layout import MOST_PARTS
from hil_stubs.packets.texts import event_message, read_telecommand

_EVENT_PARTS = MOST_PARTS - 2


class ComputerService:
    def __init__(self, computer: FlightComputer) -> None:
        self._computer, self.frame = computer, computer.frame
        self._reply = (Message(TELEMETRY, computer.telemetry), Message(COMMAND, computer.command))
        self.usual_request = (Message(SENSOR_FRAME, computer.frame),)

    def answer(self, request: list[Packet]) -> Sequence[Message]:
        self._uplink(request)
        if request[-1].kind is not SENSOR_FRAME:
            self._computer.command.issued = False
            return self._reply
        request[-1].read_into(self._computer.frame)
        return self.answer_usual()

    def answer_usual(self) -> Sequence[Message]:
        """Answer the frame that is in the computer's mailbox."""
        self._computer.exchange()
        return [*self._take_events(), *self._reply] if self._computer.events else self._reply

    def _uplink(self, request: list[Packet]) -> None:
        for packet, text in with_text(request):
            if packet.kind is not TELECOMMAND:
                continue
            try:
                telecommand = read_telecommand(packet, text)
            except ValueError as error:
                refusal = Event(
                    packet.t_ns, "telecommand_refused", "warning", {"reason": str(error)}
                )
                self._computer.events.append(refusal)
            else:
                self._computer.uplink(telecommand)

    def _take_events(self) -> list[Message]:
        """As many as fit in a reply. The others go with the next."""
        events, messages, room = self._computer.events, [], _EVENT_PARTS
        for event in events:
            message = event_message(event)
            if message.parts > _EVENT_PARTS:
                message = event_message(event._replace(details={"too_long": message.text[:1000]}))
            if message.parts > room:
                break
            messages.append(message)
            room -= message.parts
        del events[: len(messages)]
        return messages
