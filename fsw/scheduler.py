"""Runs a table of tasks, frame by frame, in modelled time."""

import functools
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fsw.events import Events
from fsw.messages import NOT_RUN, TASK_NAMES, Telemetry
from fsw.timing.meter import Meter

_TIMES = struct.Struct(f"{2 * len(TASK_NAMES)}q")  # the two arrays that open `Telemetry`


class TaskTiming(NamedTuple):
    period_ticks: int
    offset_ticks: int
    budget_ns: int
    extra_ns: int = 0  # charged on every run, for work that is not modelled


class Task(NamedTuple):
    name: str
    run: Callable[[], object]
    timing: TaskTiming
    sheddable: bool = False  # skipped when the deadline has already passed


class Scheduler:
    """Keeps the four counters in `telemetry`. `host_clock_ns` is read for the profile alone."""

    def __init__(
        self,
        tasks: Sequence[Task],
        tick_ns: int,
        deadline_ns: int,
        meter: Meter,
        telemetry: Telemetry,
        events: Events,
        host_clock_ns: Callable[[], int],
    ) -> None:
        self._tasks = tasks
        self._table = [(k, task.run, *task.timing) for k, task in enumerate(tasks)]
        self._tick_ns, self._deadline_ns = tick_ns, deadline_ns
        self._meter, self._telemetry, self._events = meter, telemetry, events
        self._clock = host_clock_ns
        # Filled as lists and copied in one call, which is quicker than a store for each.
        self.modelled_ns, self._host_ns = [NOT_RUN] * len(TASK_NAMES), [0] * len(TASK_NAMES)
        self._publish = functools.partial(_TIMES.pack_into, telemetry.raw(), 0)
        self._backlog_ns = 0

    def run_frame(self, number: int, slowdown: float) -> int:
        """Run the tasks that are due. Returns when they end, after the release; or `NOT_RUN`."""
        elapsed_ns = self._backlog_ns
        if elapsed_ns and not self._slip(number):
            return NOT_RUN
        meter, clock, deadline_ns = self._meter, self._clock, self._deadline_ns
        modelled_ns, host_ns, slowed = self.modelled_ns, self._host_ns, slowdown != 1.0
        before = clock()
        for k, run, period, offset, budget_ns, extra_ns in self._table:
            if (period > 1 and number % period != offset) or (
                elapsed_ns >= deadline_ns and self._shed(k, number)
            ):
                modelled_ns[k] = NOT_RUN
                continue
            meter.spent_ns = extra_ns
            meter.limit_ns = budget_ns
            run()
            modelled_ns[k] = cost_ns = (
                round(meter.spent_ns * slowdown) if slowed else meter.spent_ns
            )
            if cost_ns > budget_ns:
                self._overrun(k, number, cost_ns)
            elapsed_ns += cost_ns
            after = clock()
            host_ns[k] = after - before
            before = after
        self._publish(*modelled_ns, *host_ns)
        if elapsed_ns > deadline_ns:
            self._miss(number, elapsed_ns)
        return elapsed_ns

    def idle(self) -> None:
        """Drop all work in hand, as a reset does."""
        self._backlog_ns = 0
        self._telemetry.modelled_ns[:] = NOT_RUN

    def _slip(self, number: int) -> bool:
        """Count a release that finds the processor busy. True if it comes free within the tick."""
        self._telemetry.slips += 1
        self._events.warning("slip", tick=number, backlog_ms=self._backlog_ns / 1e6)
        backlog_ns, self._backlog_ns = self._backlog_ns, 0
        if backlog_ns < self._tick_ns:
            return True
        self.idle()
        for task in self._tasks:
            if number % task.timing.period_ticks == task.timing.offset_ticks:
                self._skip(task, number)
        self._miss(number, backlog_ns)
        return False

    def _shed(self, index: int, number: int) -> bool:
        task = self._tasks[index]
        if task.sheddable:
            self._skip(task, number)
        return task.sheddable

    def _skip(self, task: Task, number: int) -> None:
        self._telemetry.skips += 1
        self._events.warning("skip", task=task.name, tick=number)

    def _overrun(self, index: int, number: int, cost_ns: int) -> None:
        task = self._tasks[index]
        self._telemetry.overruns += 1
        self._events.warning(
            "overrun",
            task=task.name,
            tick=number,
            cost_ms=cost_ns / 1e6,
            budget_ms=task.timing.budget_ns / 1e6,
        )

    def _miss(self, number: int, elapsed_ns: int) -> None:
        self._backlog_ns = max(elapsed_ns - self._tick_ns, 0)
        self._telemetry.deadline_misses += 1
        late_ms = (elapsed_ns - self._deadline_ns) / 1e6
        self._events.warning("deadline_miss", tick=number, late_ms=late_ms)
