"""One row of the validation table."""

from typing import NamedTuple


class Figure(NamedTuple):
    """A published or independently computed value, beside ours.

    Ours must lie between `low` and `high`, or it has drifted. Where the printed value is wrong,
    `paper_error` says why, and the band is about the right one.
    """

    case: str
    quantity: str  # with its unit
    source: str  # "paper", "recomputed", or a tool's name
    published: float
    ours: float
    low: float
    high: float
    paper_error: str = ""

    @property
    def drifted(self) -> bool:
        return not self.low <= self.ours <= self.high

    @property
    def verdict(self) -> str:
        if self.drifted:
            return f"DRIFTED outside {self.low:.7g} to {self.high:.7g}"
        return "paper is wrong" if self.paper_error else "ok"
