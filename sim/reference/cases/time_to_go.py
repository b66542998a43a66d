"""The time-to-go law on its paper's two transfers, with the paper's cut-offs and tolerances."""

from collections.abc import Iterator

from sim.reference.cases.qlaw import WRONG_AXES, arrival
from sim.reference.figure import Figure


def figures() -> Iterator[Figure]:
    case = "C, time to go"
    days, mass_kg, _ = arrival("case_c_time_to_go", {"target.tolerance.e": 0.01})
    yield Figure(case, "final mass, kg", "paper", 278.42, mass_kg, 278.4, 281.49, WRONG_AXES)
    yield Figure(case, "days", "paper", 4.923, days, 2.8, 4.95, WRONG_AXES)

    case = "Plane change, time to go"
    days, mass_kg, _ = arrival("plane_change_time_to_go", {})
    yield Figure(case, "final mass, kg", "paper", 200.5, mass_kg, 200.5, 206)
    yield Figure(case, "days", "paper", 4.65, days, 4.0, 4.65)
