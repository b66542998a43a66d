"""The values that a key may take in a sweep or a search, and how they are typed."""

import math
import re
import tomllib
from collections.abc import Iterable
from typing import Any, NamedTuple

from sim.errors import InputError
from sim.scenario.load import parse_overrides

_NUMBER = r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*"
_RANGE = re.compile(rf"{_NUMBER}:{_NUMBER}(?::\s*(\d{{1,30}})\s*)?(:\s*log)?")


class Range(NamedTuple):
    """`LOW:HIGH`, then `:COUNT` in a sweep, then `:log` for even ratios."""

    low: float
    high: float
    points: int | None = None
    log: bool = False

    def at(self, fraction: float) -> float:
        if self.log:
            return float(self.low * (self.high / self.low) ** fraction)
        return self.low + (self.high - self.low) * fraction

    def fraction_of(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def __str__(self) -> str:
        points = "" if self.points is None else f":{self.points}"
        return f"{self.low:.12g}:{self.high:.12g}{points}{':log' * self.log}"


def parse_values(key: str, text: str) -> Range | list[Any]:
    """A range, or values between commas. Each is TOML, or else plain text."""
    if match := _RANGE.fullmatch(text):
        low, high, points, log = match.groups()
        try:
            span = Range(float(low), float(high), int(points) if points else None, bool(log))
        except ValueError:
            raise InputError(f"--vary {key}={text}: LOW and HIGH must be numbers.") from None
        if not math.isfinite(span.high - span.low) or (log and min(span.low, span.high) <= 0):
            raise InputError(f"--vary {key}={text}: make the ends finite, and above 0 with :log.")
        return span
    try:
        return list(tomllib.loads(f"values = [{text}]")["values"])
    except tomllib.TOMLDecodeError:
        return [parse_overrides([f"value={word}"])["value"] for word in text.split(",")]


def split_words(words: Iterable[str]) -> dict[str, str | None]:
    """`KEY=TEXT` words as given to `--vary`. A bare `KEY` has None."""
    varied: dict[str, str | None] = {}
    for word in words:
        key, equals, text = (part.strip() for part in word.partition("="))
        if not key or key in varied:
            raise InputError(f"--vary {word}: name each key once, as in KEY=1,2,3.")
        varied[key] = text if equals else None
    return varied
