"""The `[gnss]` table."""

from fsw.settings import Settings


class GnssSettings(Settings):
    """The position sensor."""
