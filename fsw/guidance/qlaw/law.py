"""The Q-law's place in the executive: steer, then scan the orbit with what budget is left."""

import math

from fsw.guidance.law import Law, LawContext, Verdict
from fsw.guidance.qlaw.effectivity import Scan, Yardstick, scan_orbit
from fsw.guidance.qlaw.parameters import QLawParameters, new_quotient
from fsw.guidance.qlaw.steer import MOST_ECCENTRICITY, Pilot, steer
from fsw.orbits.orbit import Orbit
from fsw.orbits.target import Target
from fsw.vehicle import Body, Vehicle


class QLaw(Law[QLawParameters]):
    """Feedback on a proximity quotient: any transfer between ellipses, for very little compute."""

    Parameters = QLawParameters

    def __init__(self, context: LawContext, parameters: QLawParameters) -> None:
        super().__init__(context, parameters)
        coasts = parameters.effectivity_cutoff > 0 or parameters.relative_effectivity_cutoff > 0
        self.quotient = quotient = new_quotient(parameters, context.body)
        self._yardstick, self._scan = Yardstick(), Scan(points=parameters.scan_points)
        self._pilot = Pilot(
            period_s=context.period_s,
            absolute_cutoff=parameters.effectivity_cutoff,
            relative_cutoff=parameters.relative_effectivity_cutoff,
            slide_below_m_s=parameters.slide_below_m_s,
            remembers=coasts and parameters.yardstick == "previous_revolution",
            least_arc_rad=math.radians(parameters.least_arc_deg),
            endgame_rad=math.tau * parameters.endgame_revolutions,
            endgame_cutoff=parameters.endgame_cutoff,
            endgame_release=parameters.endgame_release,
        )
        bind = context.meter.bind
        structs = (context.estimate, context.target, quotient, self._yardstick, self._pilot)
        self._steer = bind(steer, *structs, context.steering)
        scans = coasts and parameters.yardstick == "scan"
        self._scanner = bind(scan_orbit, quotient, self._scan, self._yardstick) if scans else None

    @classmethod
    def refusal(
        cls, orbit: Orbit, target: Target, body: Body, vehicle: Vehicle, parameters: QLawParameters
    ) -> str | None:
        if target.station.wanted:
            return "qlaw does not control longitude; use station_change"
        if max(orbit.e, target.e.value) >= MOST_ECCENTRICITY or target.a.value < 0:
            return f"qlaw flies between ellipses with e below {MOST_ECCENTRICITY}; use invariants"
        return None

    def least_budget_ns(self) -> int:
        return self._steer.cost_ns() + (self._scanner.cost_ns(1) if self._scanner else 0)

    def start(self) -> None:
        self._yardstick.clear()
        self._scan.done = 0
        self._pilot.aimed = False

    def guide(self) -> Verdict | None:
        self._steer.run()
        if self._scanner:
            self._scanner.run_slice(self._scan.points)
        return None
