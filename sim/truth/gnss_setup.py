"""Loads a `Gnss` from a scenario."""

from sim.scenario.schema import Scenario
from sim.truth.gnss import Gnss


def load_gnss(gnss: Gnss, scenario: Scenario) -> None:
    """Perfect navigation has nothing to load."""
