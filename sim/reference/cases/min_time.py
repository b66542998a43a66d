"""The minimum-time law against the optima of the benchmark transfers."""

from collections.abc import Iterator

from sim.reference.cases.qlaw import arrival
from sim.reference.figure import Figure


def figures() -> Iterator[Figure]:
    law = {"guidance.law": "min_time"}
    # A longer tick with the same budget leaves the planner less time, not more.
    minute, coarse = (law | {"flight_computer.tick_s": tick_s} for tick_s in (60, 300))

    days, _, _ = arrival("case_a", minute)
    yield Figure("A, minimum time", "days", "recomputed", 14.42, days, 14.40, 14.6)

    days, mass_kg, _ = arrival("case_b_min_time", coarse)
    yield Figure("B, minimum time", "days", "recomputed", 137.29, days, 136.5, 138.7)
    used_kg = 2000 - mass_kg
    yield Figure("B, minimum time", "propellant, kg", "recomputed", 211.67, used_kg, 210.4, 213.8)

    days, _, _ = arrival("case_c", law)
    yield Figure("C, minimum time", "days", "OSTk", 1.764, days, 1.37, 1.608)

    days, _, _ = arrival("case_e", coarse)
    yield Figure("E, minimum time", "days", "pyqlaw", 100.7, days, 58, 85)

    hours = 24 * arrival("high_thrust_gto", law)[0]
    yield Figure("60 N, minimum time", "hours", "OptimalControl.jl", 14.796, hours, 14.65, 15.09)
