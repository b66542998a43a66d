"""The `[initial]` table."""

import math
from typing import Self

from pydantic import Field, model_validator

from fsw.kernels import Vector
from fsw.mission.targets import check_conic
from fsw.settings import Settings
from sim.truth.elements import state_of


class Initial(Settings):
    """The orbit at the epoch: elements, or a state in the inertial frame."""

    a_km: float | None = Field(None, description="Semi-major axis; negative for a hyperbola")
    p_km: float | None = Field(None, gt=0, description="Semi-latus rectum, in place of `a_km`")
    e: float = Field(0.0, ge=0, description="Eccentricity")
    i_deg: float = Field(0.0, ge=0, le=180, description="Inclination")
    raan_deg: float = Field(0.0, description="Right ascension of the ascending node")
    argp_deg: float = Field(0.0, description="Argument of periapsis")
    true_anomaly_deg: float = Field(0.0, description="True anomaly")
    r_km: Vector | None = Field(None, description="Position, in place of elements")
    v_km_s: Vector | None = Field(None, description="Velocity, with `r_km`")

    @model_validator(mode="after")
    def _is_one_orbit(self) -> Self:
        if (self.r_km is None) != (self.v_km_s is None):
            raise ValueError("r_km and v_km_s go together; give both")
        if sum(each is not None for each in (self.a_km, self.p_km, self.r_km)) != 1:
            raise ValueError("give exactly one of a_km, p_km, and r_km with v_km_s")
        angles = (self.i_deg, self.raan_deg, self.argp_deg, self.true_anomaly_deg)
        if self.r_km is not None and (self.e or any(angles)):
            raise ValueError("r_km and v_km_s fix the orbit; leave out e and the angles")
        if self.a_km is not None:
            check_conic(self.a_km, self.e)
        if 1 + self.e * math.cos(math.radians(self.true_anomaly_deg)) <= 0:
            raise ValueError("true_anomaly_deg lies beyond the asymptote; bring it nearer to 0")
        return self

    def state(self, mu_m3_s2: float) -> tuple[Vector, Vector]:
        """Position in metres and velocity in metres a second."""
        if self.r_km is not None and self.v_km_s is not None:
            r, v = [1e3 * x for x in self.r_km], [1e3 * x for x in self.v_km_s]
        else:
            p_km = self.p_km if self.a_km is None else self.a_km * (1 - self.e**2)
            assert p_km is not None
            angles = (self.i_deg, self.raan_deg, self.argp_deg, self.true_anomaly_deg)
            i, raan, argp, anomaly = map(math.radians, angles)
            state = state_of(p_km * 1e3, self.e, i, raan, argp, anomaly, mu_m3_s2)
            r, v = state[0].tolist(), state[1].tolist()
        return (r[0], r[1], r[2]), (v[0], v[1], v[2])
