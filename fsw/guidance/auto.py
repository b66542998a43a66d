"""The rule by which `auto` picks a law from the estimate, the target and the budget."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from fsw.guidance.law import Law, LawContext


class Choice(NamedTuple):
    law: str
    reason: str


def choose(
    context: LawContext,
    make: Callable[[str], Law[Any]],
    laws: Mapping[str, type[Law[Any]]],
    current: str | None,
    excluded: Collection[str],
) -> Choice | None:
    """The first law in order of preference that accepts the transfer and fits the budget."""
    for name in ("station_change", "qlaw", "invariants"):
        if name not in laws or name in excluded:
            continue
        problem = (context.estimate.orbit, context.target, context.body, context.vehicle)
        if laws[name].refusal(*problem, context.parameters[name]) is None:
            return Choice(name, "it accepts the transfer")
    return None
