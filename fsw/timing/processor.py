"""Operation counts, and the processor profiles that turn them into modelled time."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Operations(NamedTuple):
    """One number for each class of operation: how many were done, or the cycles that one takes."""

    add: float = 0.0
    multiply: float = 0.0
    divide: float = 0.0
    sqrt: float = 0.0
    elementary: float = 0.0  # sin, cos, exp, log
    inverse_trig: float = 0.0
    power: float = 0.0
    memory: float = 0.0
    integer: float = 0.0


class KernelCounts(NamedTuple):
    """The operations of a call, and of each unit of work that a sliced kernel adds to it."""

    call: Operations
    unit: Operations


@dataclass(frozen=True)
class Processor:
    """An estimate for a compiled port of the kernels; not a worst-case bound."""

    name: str
    clock_mhz: float
    cycles: Operations

    def time_ns(self, counts: Operations) -> int:
        cycles = sum(count * each for count, each in zip(counts, self.cycles, strict=True))
        return math.ceil(1e3 * cycles / self.clock_mhz)
