"""The `[dispersions]` table."""

from typing import Any

Dispersions = dict[str, Any]
