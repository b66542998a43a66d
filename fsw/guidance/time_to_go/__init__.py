"""The time-to-go law: blend each element's best direction so that all arrive together."""

from fsw.guidance.time_to_go.law import TimeToGo

__all__ = ["TimeToGo"]
