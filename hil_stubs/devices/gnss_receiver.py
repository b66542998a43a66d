"""A stand-in for the GNSS receiver."""

from hil_stubs.devices.device import Device
from hil_stubs.packets.bodies import Fix, Signal
from hil_stubs.packets.dictionary import FIX, SIGNAL


class GnssReceiver(Device):
    """Reports the scenario's fixes, errors and all, once it has had a signal for a while.

    It must acquire at the start, and again whenever the signal has been lost.
    """

    REQUEST, REPLY = SIGNAL, FIX

    def __init__(self, acquisition_ns: int) -> None:
        self._acquisition_ns = acquisition_ns
        self._locks_ns: int | None = None

    def step(self, t_ns: int, request: Signal) -> Fix:
        if not request.fix_valid:
            self._locks_ns = None
        elif self._locks_ns is None:
            self._locks_ns = t_ns + self._acquisition_ns
        if self._locks_ns is not None and t_ns < self._locks_ns:
            return Fix()
        return Fix(**{field.name: getattr(request, field.name) for field in Fix.FIELDS})
