"""A scenario's epoch."""

from datetime import UTC, datetime

from pydantic import AwareDatetime

Epoch = AwareDatetime
DEFAULT_EPOCH = datetime(2026, 1, 1, tzinfo=UTC)


def tt_since_j2000_s(epoch: datetime) -> float:
    return (epoch - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() + 69.184
