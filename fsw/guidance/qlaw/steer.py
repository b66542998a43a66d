"""One tick of the Q-law: which way to thrust, whether to, and for how long."""

import math

from fsw.guidance.qlaw.effectivity import Yardstick, effectivities, glance, remember
from fsw.guidance.qlaw.quotient import Quotient, evaluate
from fsw.guidance.qlaw.rates import rate_rtn
from fsw.guidance.qlaw.survey import ELEMENT_COUNT, aim
from fsw.guidance.steering import Steering, burn, burn_between, coast
from fsw.kernels import Struct, Vector, kernel, routine
from fsw.navigation.estimate import Estimate
from fsw.orbits.target import Target
from fsw.vectors import dot, norm, unit

FAR, NEAR = range(2)
MOST_ECCENTRICITY = 0.995
# A direction held for more of the orbit than this no longer does what it was chosen for.
_LONGEST_HOLD_RAD = 1.0


class Pilot(Struct):
    period_s: float
    absolute_cutoff: float
    relative_cutoff: float
    slide_below_m_s: float
    remembers: bool  # the yardstick is the previous revolution
    least_arc_rad: float
    endgame_rad: float
    endgame_cutoff: float
    endgame_release: float
    aimed: bool
    burning: bool
    arc_rad: float  # flown since the thrust last went on or off


@routine
def _turned(c: float, s: float, angle_rad: float) -> tuple[float, float]:
    """A cosine and sine moved on by a small angle, with no library call."""
    t = 0.5 * angle_rad
    turn_c, turn_s = (1.0 - t * t) / (1.0 + t * t), 2.0 * t / (1.0 + t * t)
    return c * turn_c - s * turn_s, s * turn_c + c * turn_s


@routine
def _descent(
    quotient: Quotient, c: float, s: float, step_m_s: float
) -> tuple[Vector, float, float]:
    """The direction to thrust, the gain of the best direction, and the delta-v that ends the gain.

    An axis along which a step of `step_m_s` would overshoot gets less of the thrust.
    """
    survey = quotient.survey
    rate = rate_rtn(survey.ellipse, quotient.gradient, c, s)
    gain = norm(rate)
    rr = rt = tt = nn = 0.0
    for k in range(ELEMENT_COUNT):
        r, t, n = rate_rtn(survey.ellipse, survey.elements[k].slope, c, s)
        stiffness = quotient.stiffness[k]
        rr, rt = rr + stiffness * r * r, rt + stiffness * r * t
        tt, nn = tt + stiffness * t * t, nn + stiffness * n * n
    if gain == 0.0:
        return (0.0, 0.0, 0.0), 0.0, 0.0
    slack = gain * quotient.to_go_m_s / step_m_s
    in_plane = -1.0 / (slack + rr + tt)
    u = unit((rate[0] * in_plane, rate[1] * in_plane, -rate[2] / (slack + nn)))
    curvature = rr * u[0] * u[0] + 2.0 * rt * u[0] * u[1] + tt * u[1] * u[1] + nn * u[2] * u[2]
    return u, gain, -dot(rate, u) * quotient.to_go_m_s / max(curvature, 1e-12)


@kernel
def steer(
    estimate: Estimate,
    target: Target,
    quotient: Quotient,
    yardstick: Yardstick,
    pilot: Pilot,
    steering: Steering,
) -> int:
    orbit, acceleration = estimate.orbit, estimate.acceleration_m_s2
    if not orbit.e < MOST_ECCENTRICITY:
        burn(steering, estimate, (-orbit.e_sin_anomaly, -1.0 - orbit.e_cos_anomaly, 0.0))
        return FAR
    survey = quotient.survey
    if not pilot.aimed:
        aim(target, survey)
        pilot.aimed, pilot.burning, pilot.arc_rad = True, False, math.inf
    quotient.t_ns, quotient.acceleration_m_s2 = estimate.t_ns, acceleration
    evaluate(orbit, target, quotient)
    turn_rad_s = orbit.h_m2_s / (orbit.r_m * orbit.r_m)
    hold_s = min(pilot.period_s, _LONGEST_HOLD_RAD / turn_rad_s)
    c, s = _turned(survey.cos_anomaly, survey.sin_anomaly, 0.5 * hold_s * turn_rad_s)
    direction, gain, useful_m_s = _descent(quotient, c, s, acceleration * hold_s)

    step_rad = turn_rad_s * pilot.period_s
    if pilot.remembers:
        remember(yardstick, gain, step_rad, estimate.t_ns)
    best, worst = glance(survey.ellipse, quotient.gradient)
    near = quotient.to_go_rad < pilot.endgame_rad
    wasteful = False
    if near:
        cutoff = pilot.endgame_release if pilot.burning else pilot.endgame_cutoff
        wasteful = gain < cutoff * best
    if yardstick.best > 0.0:
        best, worst = yardstick.best, yardstick.worst
    absolute, relative = effectivities(gain, best, worst)
    slide = min(quotient.to_go_m_s / max(pilot.slide_below_m_s, 1e-12), 1.0)
    wanted = absolute >= slide * pilot.absolute_cutoff and relative >= slide * pilot.relative_cutoff
    if pilot.arc_rad < pilot.least_arc_rad:
        wanted = pilot.burning
    wanted = wanted and not wasteful and useful_m_s > 0.0
    pilot.arc_rad = step_rad + (pilot.arc_rad if wanted == pilot.burning else 0.0)
    pilot.burning = wanted
    if wanted:
        off_s = useful_m_s / acceleration
        if off_s >= hold_s:
            off_s = hold_s if hold_s < pilot.period_s else math.inf
        burn_between(steering, estimate, direction, 0.0, off_s)
    else:
        coast(steering, estimate, direction)
    if yardstick.best > 0.0:
        steering.plan_t_ns = yardstick.t_ns
    return NEAR if near else FAR
