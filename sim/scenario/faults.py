"""The `[[faults]]` tables."""

from fsw.settings import Settings


class Fault(Settings):
    """A fault at a stated time."""
