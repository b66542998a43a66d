"""The `[link]` table."""

from fsw.settings import Settings


class LinkSettings(Settings):
    """The link to a flight computer outside this process."""
