"""How the flight software navigates."""

from typing import Literal

from pydantic import Field

from fsw.settings import Settings


class NavigationSettings(Settings):
    """Navigation on board."""

    mode: Literal["perfect"] = Field("perfect", description="`perfect` takes each fix as exact")
