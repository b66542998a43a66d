"""Limits of the fault monitor."""

from fsw.settings import Settings


class MonitorSettings(Settings):
    """Fault detection on board."""
