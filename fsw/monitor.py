"""The monitor task: decides from what the flight software can see whether thrust is safe."""

from fsw.config import FlightConfig
from fsw.events import Events
from fsw.kernels import Struct
from fsw.messages import Command, SensorFrame
from fsw.navigation.navigator import Navigator
from fsw.timing.meter import Meter


class Health(Struct):
    safe: bool  # no law runs and nothing fires; set whenever the estimate is not valid
    power_cut: bool
    given_up: bool  # ends the run in safe mode


class Monitor:
    def __init__(
        self,
        config: FlightConfig,
        meter: Meter,
        frame: SensorFrame,
        command: Command,
        navigator: Navigator,
        events: Events,
    ) -> None:
        self.health = Health(safe=True)
        self._estimate = navigator.estimate
        self._commanded_safe = False

    def check(self) -> None:
        self.health.safe = self._commanded_safe or not self._estimate.valid

    def command_safe(self, safe: bool) -> None:
        """The ground's `safe` or `resume`."""
        self._commanded_safe = safe

    def restart(self) -> None:
        self.health.safe = True
