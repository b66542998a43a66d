"""The `[body]` and `[environment]` tables."""

from typing import Literal

from pydantic import Field

from fsw.settings import Settings

Force = Literal["j2", "j3", "j4", "j22", "sun", "moon", "srp", "drag"]


class BodySettings(Settings):
    """The central body: the Earth unless changed."""

    mu_km3_s2: float = Field(398600.4418, gt=0, description="Gravitational parameter")
    radius_km: float = Field(6378.137, gt=0, description="Equatorial radius; impact ends a run")
    j2: float = Field(1.08262668e-3, ge=0, description="Used when `j2` is among the forces")
    rotation_rad_s: float = Field(7.292115e-5, gt=0, description="Sidereal rotation rate")
    escape_radius_km: float = Field(
        1.5e6, gt=0, description="Leaving this sphere ends a run as `escaped`"
    )


class EnvironmentSettings(Settings):
    """Forces beyond the point mass, and the body's shadow."""

    forces: list[Force] = Field(default_factory=list, description="The forces that act in truth")
    eclipses: bool = Field(False, description="No thrust in shadow")
