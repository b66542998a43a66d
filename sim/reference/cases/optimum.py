"""The ground optimum against least times that were found by other means."""

from collections.abc import Iterator

from sim.reference.figure import Figure
from sim.reference.optimum import optimum
from sim.scenario.schema import SECONDS_PER_DAY

# The least times of the small manoeuvres are for constant mass.
_CONSTANT_MASS = {"spacecraft.isp_s": 1e9}
_UNITS_S = {"s": 1.0, "h": 3600.0, "days": SECONDS_PER_DAY}
_LEAST_TIMES = (
    # Scenario, overrides, source, time, its unit, and the share by which ours may differ.
    ("manoeuvre_1", _CONSTANT_MASS, "recomputed", 658.0, "s", 0.02),
    ("manoeuvre_2", _CONSTANT_MASS, "recomputed", 1041.0, "s", 0.02),
    ("manoeuvre_3", _CONSTANT_MASS, "recomputed", 56750.0, "s", 0.02),
    ("case_a", None, "recomputed", 14.42, "days", 0.003),
    ("case_b", None, "recomputed", 137.29, "days", 0.003),
    ("high_thrust_gto", None, "OptimalControl.jl", 14.79643, "h", 0.005),
)


def figures() -> Iterator[Figure]:
    for case, overrides, source, time, unit, band in _LEAST_TIMES:
        best = optimum(case, overrides)
        ours = best.time_of_flight_s / _UNITS_S[unit] if best.converged else float("nan")
        low, high = time * (1 - band), time * (1 + band)
        yield Figure(case, f"least time, {unit}", source, time, ours, low, high)
