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
