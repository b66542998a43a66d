"""Yardsticks for effectivity: the best and the worst that thrust can do round the orbit."""

import math

from fsw.guidance.qlaw.quotient import Quotient
from fsw.guidance.qlaw.rates import Ellipse, Slope, add_slope, rate_rtn, set_slope
from fsw.kernels import Struct, kernel, routine
from fsw.vectors import dot

_GLANCE_POINTS = 8
_GLANCE_COS, _GLANCE_SIN = math.cos(math.tau / _GLANCE_POINTS), math.sin(math.tau / _GLANCE_POINTS)


class Yardstick(Struct):
    """The extremes of the delta-v to go that a unit of delta-v removes."""

    best: float  # 0 until a scan or a revolution is complete
    worst: float
    t_ns: int  # of the state behind them
    # The scan or the revolution under way.
    next_best: float
    next_worst: float
    next_t_ns: int
    swept_rad: float


class Scan(Struct):
    """A walk round the orbit as it was when the walk began."""

    points: int
    done: int
    ellipse: Ellipse
    gradient: Slope


@routine
def glance(ellipse: Ellipse, gradient: Slope) -> tuple[float, float]:
    """The best and the worst at a few points: cheap, and never beyond the true extremes."""
    best, worst, c, s = 0.0, math.inf, 1.0, 0.0
    for _ in range(_GLANCE_POINTS):
        rate = rate_rtn(ellipse, gradient, c, s)
        square = dot(rate, rate)
        best, worst = max(best, square), min(worst, square)
        c, s = c * _GLANCE_COS - s * _GLANCE_SIN, s * _GLANCE_COS + c * _GLANCE_SIN
    return math.sqrt(best), math.sqrt(worst)


@routine
def _note(yardstick: Yardstick, gain: float, first: bool) -> None:
    yardstick.next_best = gain if first else max(yardstick.next_best, gain)
    yardstick.next_worst = gain if first else min(yardstick.next_worst, gain)


@routine
def _publish(yardstick: Yardstick) -> None:
    yardstick.best, yardstick.worst = yardstick.next_best, yardstick.next_worst
    yardstick.t_ns = yardstick.next_t_ns


@routine
def remember(yardstick: Yardstick, gain: float, step_rad: float, t_ns: int) -> None:
    """Note what thrust can do here, towards the yardstick of the next revolution."""
    if yardstick.swept_rad == 0.0:
        yardstick.next_t_ns = t_ns
    _note(yardstick, gain, yardstick.swept_rad == 0.0)
    yardstick.swept_rad += step_rad
    if yardstick.swept_rad >= math.tau:
        yardstick.swept_rad = 0.0
        _publish(yardstick)


@kernel
def scan_orbit(quotient: Quotient, scan: Scan, yardstick: Yardstick, max_units: int) -> int:
    """A unit is one point of the orbit. The last point publishes the yardstick."""
    ellipse = scan.ellipse
    if scan.done == 0:
        now = quotient.survey.ellipse
        ellipse.e, ellipse.a_rate_s = now.e, now.a_rate_s
        ellipse.inverse_speed_s_m = now.inverse_speed_s_m
        set_slope(scan.gradient, 0.0, 0.0, 0.0, 0.0, 0.0)
        add_slope(scan.gradient, quotient.gradient, 1.0)
        yardstick.next_t_ns = quotient.t_ns
    units = min(max_units, scan.points - scan.done)
    for point in range(scan.done, scan.done + units):
        anomaly_rad = math.tau * point / scan.points
        rate = rate_rtn(ellipse, scan.gradient, math.cos(anomaly_rad), math.sin(anomaly_rad))
        _note(yardstick, math.sqrt(dot(rate, rate)), point == 0)
    scan.done += units
    if scan.done == scan.points:
        scan.done = 0
        _publish(yardstick)
    return units


@routine
def effectivities(gain: float, best: float, worst: float) -> tuple[float, float]:
    """Absolute and relative. Where every point is as good as any other, both are 1."""
    best, worst = max(best, gain), min(worst, gain)
    if best - worst <= 1e-6 * best:
        return 1.0, 1.0
    return gain / best, (gain - worst) / (best - worst)
