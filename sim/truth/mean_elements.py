"""Mean elements of a true state, for judging."""

from fsw.kernels import Vector
from sim.scenario.schema import Scenario
from sim.truth.elements import Elements, elements_of


def mean_elements_of(position_m: Vector, velocity_m_s: Vector, scenario: Scenario) -> Elements:
    return elements_of(position_m, velocity_m_s, scenario.body.mu_km3_s2 * 1e9)
