"""Opens the flight computer that a run talks to."""

import time
from dataclasses import dataclass
from pathlib import Path

from fsw.config import FlightConfig
from fsw.executive import Executive
from fsw.kernels.define import Backend
from fsw.messages import FlightComputer
from sim.results.event_log import EventLog
from sim.scenario.schema import Scenario
from sim.truth.world import World


@dataclass(frozen=True)
class Bench:
    """What a port, or a device stand-in behind it, may need."""

    scenario: Scenario
    config: FlightConfig
    backend: Backend
    world: World
    log: EventLog
    folder: Path | None


def open_port(bench: Bench, link: str | None, realtime: float | None) -> FlightComputer:
    settings = bench.scenario.link
    if link is None and realtime is None and not settings.record and not settings.devices.places():
        return Executive(bench.config, bench.backend, time.perf_counter_ns)
    from sim.hil.assembly import assemble

    return assemble(bench, link, realtime)
