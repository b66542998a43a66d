"""One tick of the Q-law: which way to thrust, whether to, and for how long."""

from fsw.guidance.qlaw.arcs import Arcs, brake, fly_arc, mid_tick_anomaly
from fsw.guidance.qlaw.effectivity import Yardstick, effectivities, glance, remember
from fsw.guidance.qlaw.quotient import Quotient, evaluate
from fsw.guidance.qlaw.rates import rate_rtn
from fsw.guidance.qlaw.survey import ELEMENT_COUNT, MOST_ECCENTRICITY
from fsw.guidance.steering import Steering
from fsw.kernels import Struct, Vector, kernel, routine
from fsw.navigation.estimate import Estimate
from fsw.orbits.target import Target
from fsw.vectors import dot, norm, unit


class Pilot(Struct):
    absolute_cutoff: float
    relative_cutoff: float
    slide_below_m_s: float
    remembers: bool  # the yardstick is the previous revolution
    look_ahead_rad: float
    endgame_rad: float
    endgame_cutoff: float
    endgame_release: float
    hand_over_rad: float
    yardstick: Yardstick
    arcs: Arcs


@routine
def _descent(
    quotient: Quotient, c: float, s: float, step_m_s: float
) -> tuple[Vector, float, float]:
    """The unit direction to thrust, the gain |D|, and the delta-v after which Q would rise again.

    The direction is -(|D| / step + M)^-1 D, where M is the curvature of Q. Far from the target
    that is -D. Near it, it is Newton's step, which does not zigzag between the elements.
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
    slack = max(gain * quotient.to_go_m_s / step_m_s, 1e-12)
    determinant = slack * (slack + rr + tt) + max(rr * tt - rt * rt, 0.0)
    radial = (rt * rate[1] - (slack + tt) * rate[0]) / determinant
    transverse = (rt * rate[0] - (slack + rr) * rate[1]) / determinant
    u = unit((radial, transverse, -rate[2] / (slack + nn)))
    curvature = rr * u[0] * u[0] + 2.0 * rt * u[0] * u[1] + tt * u[1] * u[1] + nn * u[2] * u[2]
    return u, gain, -dot(rate, u) * quotient.to_go_m_s / max(curvature, 1e-12)


@routine
def _worth_burning(quotient: Quotient, pilot: Pilot, gain: float) -> bool:
    arcs, yardstick = pilot.arcs, pilot.yardstick
    best, worst = glance(quotient.survey.ellipse, quotient.gradient)
    # Near the target, thrust can drag the error round with the spacecraft and so never reduce it.
    closeness = 1.0 - quotient.to_go_rad / max(pilot.endgame_rad, 1e-12)
    if gain < best * closeness * (pilot.endgame_release if arcs.burning else pilot.endgame_cutoff):
        return False
    if yardstick.best > 0.0:
        best, worst = yardstick.best, yardstick.worst
    absolute, relative = effectivities(gain, best, worst)
    if arcs.owed_rad > 0.0:
        return arcs.burning
    slide = min(quotient.to_go_m_s / max(pilot.slide_below_m_s, 1e-12), 1.0)
    return absolute >= slide * pilot.absolute_cutoff and relative >= slide * pilot.relative_cutoff


@kernel
def steer(
    estimate: Estimate, target: Target, quotient: Quotient, pilot: Pilot, steering: Steering
) -> int:
    """Write the steering. 1 when the target is near enough to hand over."""
    if not estimate.orbit.e < MOST_ECCENTRICITY:
        brake(estimate, steering)
        return 0
    arcs, yardstick = pilot.arcs, pilot.yardstick
    quotient.t_ns, quotient.acceleration_m_s2 = estimate.t_ns, estimate.acceleration_m_s2
    evaluate(estimate.orbit, target, quotient)
    c, s = mid_tick_anomaly(estimate, quotient.survey, arcs)
    ahead_s = max(arcs.hold_s, pilot.look_ahead_rad / arcs.turn_rad_s)
    direction, gain, useful_m_s = _descent(quotient, c, s, estimate.acceleration_m_s2 * ahead_s)
    if pilot.remembers:
        remember(yardstick, gain, arcs.turn_rad_s * arcs.period_s, estimate.t_ns)
    if not _worth_burning(quotient, pilot, gain):
        useful_m_s = 0.0
    fly_arc(estimate, arcs, direction, useful_m_s, steering)
    if yardstick.best > 0.0:
        steering.plan_t_ns = yardstick.t_ns
    return 1 if quotient.to_go_rad < pilot.hand_over_rad else 0
