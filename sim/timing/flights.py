"""Finds the flight kernels, and flights that exercise them."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import fsw
from fsw.executive import Executive
from fsw.kernels import Kernel
from hil_stubs.host.backend import InterpretedBackend
from hil_stubs.portable.recording import Call, Recorder
from sim.bundled import bundled
from sim.errors import InputError
from sim.scenario.check import prepare_laws
from sim.scenario.flight_config import flight_config
from sim.scenario.load import load_scenario
from sim.scenario.schema import Scenario
from sim.timing.counts import IN_TRIAL
from sim.timing.trial import LONGER_TRIAL_TICKS, TRIAL_TICKS, record_uncounted

FLIGHTS_FOR_A_KERNEL = 3


class Inputs(NamedTuple):
    calls: list[Call]
    flights: list[str]


def flight_kernels(words: Iterable[str] = ()) -> list[Kernel]:
    """Every kernel in `fsw`, or those with one of `words` in their full name."""
    names = [module.name for module in pkgutil.walk_packages(fsw.__path__, "fsw.")]
    members = [each for name in names for each in vars(importlib.import_module(name)).values()]
    kernels = {each.name: each for each in members if isinstance(each, Kernel)}
    wanted = list(words) or [""]
    return [kernels[name] for name in sorted(kernels) if any(word in name for word in wanted)]


def _kernels_bound(scenario: Scenario) -> set[Kernel]:
    """Without flying. A budget that is too small is no obstacle: the law is made first."""
    recorder, config = Recorder(InterpretedBackend(), lambda _kernel: True), flight_config(scenario)
    token = IN_TRIAL.set(True)
    try:
        prepare_laws(Executive(config, recorder, lambda: 0), scenario, config)
    except InputError:
        pass
    finally:
        IN_TRIAL.reset(token)
    return set(recorder.calls)


def _candidates(kernels: Iterable[Kernel]) -> Iterator[Scenario]:
    """Flights of the kernels' own laws first; and of those, the ones made for counting."""
    paths = (*bundled("counts/flights").values(), *bundled("scenarios").values())
    packages = {part for kernel in kernels for part in kernel.name.split(".")[:3]}
    scenarios = map(load_scenario, paths)
    yield from sorted(scenarios, key=lambda scenario: scenario.guidance.law not in packages)


def _law_of(kernel: Kernel) -> str | None:
    parts = kernel.name.split(".")
    return parts[2] if parts[1] == "guidance" else None


def gather_inputs(
    kernels: list[Kernel],
    alter: Callable[[Scenario], Scenario] = lambda scenario: scenario,
    flights_each: int = FLIGHTS_FOR_A_KERNEL,
) -> dict[Kernel, Inputs]:
    """Inputs for each kernel from the bundled flights. One that none calls gets no inputs."""
    found = {kernel: Inputs([], []) for kernel in kernels}

    def needed(kernel: Kernel, scenario: Scenario, ticks: int) -> bool:
        flights = found[kernel].flights
        suits = ticks == TRIAL_TICKS and _law_of(kernel) in (None, scenario.guidance.law)
        return len(flights) < (flights_each if suits else 1)

    for ticks in (TRIAL_TICKS, LONGER_TRIAL_TICKS):
        for scenario in _candidates(kernels):
            wanted = {kernel for kernel in kernels if needed(kernel, scenario, ticks)}
            if not wanted or not wanted & _kernels_bound(scenario):
                continue
            for kernel, calls in record_uncounted(
                alter(scenario), wanted.__contains__, ticks
            ).items():
                found[kernel].calls.extend(calls)
                found[kernel].flights.extend([scenario.name] if calls else [])
    return found
