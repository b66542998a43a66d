"""The flight software's outbox of events."""

from typing import Any

from fsw.messages import Event, SensorFrame


class Events:
    """Stamps each event with the time of the frame being answered."""

    def __init__(self, frame: SensorFrame) -> None:
        self._frame = frame
        self.outbox: list[Event] = []

    def info(self, name: str, /, **details: Any) -> None:
        self.outbox.append(Event(self._frame.t_ns, name, "info", details))

    def warning(self, name: str, /, **details: Any) -> None:
        self.outbox.append(Event(self._frame.t_ns, name, "warning", details))
