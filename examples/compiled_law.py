"""A law compiled by numba, whose cost is counted: change the size of the orbit where it is fast."""

import math

from fswsim import laws

SAMPLES = 60


class Parameters(laws.Settings):
    cutoff: float = 0.9  # of the orbit's mean speed, below which it coasts


class Survey(laws.Struct):
    cutoff: float
    samples: int
    total_m_s: float
    least_speed_m_s: float


@laws.kernel
def steer(
    estimate: laws.Estimate, target: laws.Target, survey: Survey, steering: laws.Steering
) -> int:
    orbit = estimate.orbit
    radial, transverse = orbit.e_sin_anomaly, 1.0 + orbit.e_cos_anomaly
    speed_m_s = orbit.mu_m3_s2 / orbit.h_m2_s * math.sqrt(radial**2 + transverse**2)
    sense = math.copysign(1.0, target.a.value - orbit.a_m)
    direction = (sense * radial, sense * transverse, 0.0)
    if speed_m_s >= survey.least_speed_m_s:
        laws.burn(steering, estimate, direction)
    else:
        laws.coast(steering, estimate, direction)
    return 0


@laws.kernel
def sample_speeds(estimate: laws.Estimate, survey: Survey, max_units: int) -> int:
    """`max_units` makes this a sliced kernel: it does no more samples than the budget admits."""
    orbit = estimate.orbit
    units = min(max_units, SAMPLES - survey.samples)
    for k in range(survey.samples, survey.samples + units):
        square = 1.0 + orbit.e * (orbit.e + 2.0 * math.cos(math.tau * k / SAMPLES))
        survey.total_m_s += orbit.mu_m3_s2 / orbit.h_m2_s * math.sqrt(square)
    survey.samples += units
    if survey.samples == SAMPLES:
        survey.least_speed_m_s = survey.cutoff * survey.total_m_s / SAMPLES
        survey.samples, survey.total_m_s = 0, 0.0
    return units


class WhereFast(laws.Law[Parameters]):
    Parameters = Parameters

    def __init__(self, context: laws.LawContext, parameters: laws.Settings) -> None:
        super().__init__(context, parameters)
        meter, estimate, survey = context.meter, context.estimate, Survey(cutoff=parameters.cutoff)
        self._steer = meter.bind(steer, estimate, context.target, survey, context.steering)
        self._sample = meter.bind(sample_speeds, estimate, survey)

    def least_budget_ns(self) -> int:
        return self._steer.cost_ns()

    def guide(self) -> None:
        self._steer.run()
        self._sample.run_slice(SAMPLES)
