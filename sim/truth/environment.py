"""The central body and everything else that acts on the spacecraft."""

from fsw.kernels import Struct, Vector, routine


class Environment(Struct):
    mu_m3_s2: float
    radius_m: float
    perturbed: bool  # any force beyond the point mass
    eclipses: bool
    sun: Vector


@routine
def perturbation(
    environment: Environment, t_s: float, position_m: Vector, velocity_m_s: Vector, mass_kg: float
) -> Vector:
    """Acceleration beyond the point mass and the thruster."""
    return (0.0, 0.0, 0.0)


@routine
def sun_direction(environment: Environment, t_s: float) -> Vector:
    return environment.sun


@routine
def is_sunlit(environment: Environment, t_s: float, position_m: Vector) -> bool:
    return True
