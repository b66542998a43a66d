"""Telecommands and events, whose free-form halves travel as JSON text."""

import json
from typing import Any, cast

from fsw.messages import Event, Telecommand
from hil_stubs.packets.bodies import EventHead, Level, Order, TelecommandHead
from hil_stubs.packets.codec import Message, Packet
from hil_stubs.packets.dictionary import EVENT, TELECOMMAND


def _written(name: str, key: str, table: dict[str, Any]) -> str:
    return json.dumps({"name": name, key: table}, separators=(",", ":"), default=str)


def _read(text: str, key: str) -> tuple[str, dict[str, Any]]:
    try:
        data = json.loads(text)
        name, table = data.get("name", ""), data.get(key, {})
    except (AttributeError, RecursionError, ValueError):
        name = table = None
    if not isinstance(name, str) or not isinstance(table, dict):
        raise ValueError(f'its text is not JSON of the form {{"name": "...", "{key}": {{...}}}}')
    return name, table


def telecommand_message(telecommand: Telecommand) -> Message:
    head = TelecommandHead(order=Order[telecommand.kind.upper()])
    return Message(TELECOMMAND, head, _written(telecommand.name, "values", telecommand.values))


def read_telecommand(packet: Packet, text: str) -> Telecommand:
    """Raises `ValueError` for one that makes no sense."""
    order = Order(packet.read_into(TelecommandHead()).order)
    return Telecommand(cast(Any, order.name.lower()), *_read(text, "values"))


def event_message(event: Event) -> Message:
    head = EventHead(level=Level[event.level.upper()])
    return Message(EVENT, head, _written(event.name, "details", event.details), event.t_ns)


def read_event(packet: Packet, text: str) -> Event:
    """Raises `ValueError` for one that makes no sense."""
    level = Level(packet.read_into(EventHead()).level)
    name, details = _read(text, "details")
    return Event(packet.t_ns, name, cast(Any, level.name.lower()), details)
