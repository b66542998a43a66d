"""Turns a scenario's faults into timed changes of truth."""

from collections.abc import Callable

from fsw.messages import SensorFrame
from sim.results.event_log import EventLog
from sim.scenario.schema import Scenario
from sim.truth.world import World


def fault_actions(
    scenario: Scenario, world: World, frame: SensorFrame, log: EventLog
) -> list[tuple[int, Callable[[], None]]]:
    """What to do, and at which nanosecond. Truth is brought to that instant first."""
    return []
