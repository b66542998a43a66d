"""Operation counts, and the processor profiles that turn them into modelled time."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Operations(NamedTuple):
    """One number for each class of operation: how many were done, or what one of them costs."""

    add: float = 0.0
    multiply: float = 0.0
    divide: float = 0.0
    sqrt: float = 0.0
    multiply_add: float = 0.0  # a product that feeds only a sum, and that sum
    compare: float = 0.0  # of two floats
    elementary: float = 0.0  # sin, cos, tan, exp, log, fmod
    inverse_trig: float = 0.0
    power: float = 0.0
    conversion: float = 0.0  # between a float and a 64-bit integer; integer division
    memory: float = 0.0  # an 8-byte load or store
    integer: float = 0.0  # a step on a 32-bit word; also a move or a change of sign
    branch: float = 0.0
    call: float = 0.0

    def cost(self, each: "Operations") -> float:
        """The total for these counts, when one operation of each class costs `each`."""
        # An exact sum is the same on every Python version, and so is the flight.
        return math.fsum(count * price for count, price in zip(self, each, strict=True))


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
        return math.ceil(1e3 * counts.cost(self.cycles) / self.clock_mhz)
