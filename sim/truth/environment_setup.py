"""Loads an `Environment` from a scenario, and keeps it current as time passes."""

from fsw.messages import NEVER_NS
from sim.scenario.schema import Scenario
from sim.truth.environment import Environment


class EnvironmentSupply:
    def __init__(self, environment: Environment, scenario: Scenario) -> None:
        environment.mu_m3_s2 = scenario.body.mu_km3_s2 * 1e9
        environment.radius_m = scenario.body.radius_km * 1e3
        environment.sun = (1.0, 0.0, 0.0)

    def refresh(self, t_ns: int) -> int:
        """Make the environment good from `t_ns` on, and return until when it is."""
        return NEVER_NS
