"""The navigate task."""

from fsw.config import FlightConfig
from fsw.events import Events
from fsw.kernels import Struct, kernel
from fsw.messages import Command, SensorFrame
from fsw.navigation.estimate import Estimate
from fsw.orbits.orbit import describe
from fsw.timing.meter import Meter


class Bookkeeping(Struct):
    wet_mass_kg: float
    flow_kg_s: float
    thrust_n: float


@kernel
def take_fix(frame: SensorFrame, books: Bookkeeping, estimate: Estimate) -> int:
    estimate.t_ns, estimate.t_s = frame.t_ns, frame.t_ns / 1e9
    estimate.valid = frame.fix_valid
    estimate.position_m, estimate.velocity_m_s = frame.position_m, frame.velocity_m_s
    estimate.mass_kg = books.wet_mass_kg - books.flow_kg_s * frame.fired_s
    estimate.acceleration_m_s2 = books.thrust_n / estimate.mass_kg
    describe(estimate.orbit, frame.position_m, frame.velocity_m_s)
    return 0


class Navigator:
    def __init__(
        self,
        config: FlightConfig,
        meter: Meter,
        frame: SensorFrame,
        command: Command,
        events: Events,
    ) -> None:
        vehicle = config.vehicle
        self.estimate = Estimate(thrust_scale=1.0)
        self.estimate.orbit.mu_m3_s2 = config.body.mu_m3_s2
        books = Bookkeeping(
            wet_mass_kg=vehicle.mass_kg,
            flow_kg_s=vehicle.thrust_n / vehicle.exhaust_speed_m_s,
            thrust_n=vehicle.thrust_n,
        )
        self.navigate = meter.bind(take_fix, frame, books, self.estimate).run

    def use_mean_elements(self, mean: bool) -> None:
        """Choose what `estimate.orbit` describes."""

    def restart(self) -> None:
        self.estimate.valid = False
