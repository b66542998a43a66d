"""What either solver finds for one transfer."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from fsw.kernels import Floats

CONVERGED_RESIDUAL = 1e-4


@dataclass(frozen=True)
class Answer:
    elements: Floats  # at the end: the five slow ones, and the longitude swept
    time: float
    free: Floats  # the target's free coordinates
    residual: float
    lowest: float  # the least radius on the way

    @property
    def converged(self) -> bool:
        return self.residual <= CONVERGED_RESIDUAL

    @property
    def revolutions(self) -> float:
        return float(self.elements[5] / math.tau)


_Answer = TypeVar("_Answer", bound=Answer)


def ranked(answers: Iterable[_Answer | None]) -> list[_Answer]:
    """The quickest of those that have all but converged, and then the nearest misses."""
    return sorted(
        (each for each in answers if each is not None),
        key=lambda each: (
            (0, each.time) if each.residual <= 3 * CONVERGED_RESIDUAL else (1, each.residual)
        ),
    )
