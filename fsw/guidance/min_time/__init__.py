"""The averaged minimum-time transfer, re-planned on board."""

from fsw.guidance.min_time.law import MinTime

__all__ = ["MinTime"]
