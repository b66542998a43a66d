"""The Q-law: thrust where a proximity quotient falls fastest."""

from fsw.guidance.qlaw.law import QLaw

__all__ = ["QLaw"]
