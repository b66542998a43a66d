"""The extended Kalman filter's kernels.

The state is kept at the present frame. A late fix is compared with that state stepped back to
the fix's own time.
"""

import enum
import math

from fsw.kernels import Floats, Struct, Vector, array, kernel, routine
from fsw.messages import Command, SensorFrame
from fsw.navigation.books import Books, keep_books, post_books
from fsw.navigation.covariance import (
    BIAS,
    POSITION,
    STATES,
    THRUST,
    UNMODELLED,
    VELOCITY,
    Transition,
    absorb,
    carry_covariance,
    part,
    set_part,
    widen,
)
from fsw.navigation.estimate import Estimate
from fsw.navigation.fixes import FixLog, accept, is_current, noise_factor, read_fix
from fsw.navigation.forces import ForceModel, propagate, turning_rate_rad_s, unmodelled_m_s2
from fsw.quaternions import rotate
from fsw.vectors import add_scaled, cross, dot, norm, scale, subtract

STEP_ANGLE_RAD = 0.025
_THRUST_WALK_PER_S = 1e-12  # variance, for each second of firing
# Drag comes and goes within a minute or two at the periapsis of an eccentric orbit.
_DRAG_CHANGE_PER_S = 0.01
# The running mean of the normalised innovations has this memory, in fixes. Its chi-square, with
# six degrees of freedom, passes the limit by chance once in 10^14 fixes.
_DRIFT_FIXES = 32.0
_DRIFT_LIMIT = 80.0 / (2.0 * _DRIFT_FIXES - 1.0)
# The allowance for unmodelled forces grows by this when recoveries follow one another, and
# returns to its design over the same time.
_WARINESS_STEP = 4.0
_WARINESS_S = 43200.0
_CHANGED_THRUST_SIGMA = 0.5
_LEAST_SIGMA_M, _LEAST_SIGMA_M_S = 1e-2, 1e-4
# A new filter has settled when its error in velocity is worth this share of the tolerances.
_SETTLED_SHARE = 0.05


class Predicted(enum.IntEnum):
    NO_FIX = 0
    FIX = 1
    LATE_FIX = 2
    UNFINISHED = 3


class Gated(enum.IntEnum):
    PASSED = 0
    DISPUTED = 1  # outside the gate, or there is no state to compare it with
    DISTRUSTED = 2  # inside the gate, but the sensor has jumped


class Filter(Struct):
    gate_sigmas: float
    process_noise_scale: float
    pointing_noise_rad2_s: float
    thrust_sigma: float
    misalignment_sigma_rad: float
    size_tolerance_m: float
    shape_tolerance: float
    most_settling_ns: int
    # State
    t_ns: int
    state: Floats = array(STATES)
    covariance: Floats = array(STATES, STATES)
    drift: Floats = array(6)
    misfits: int  # fixes in a row outside the gate
    wariness: float
    recovered_ns: int
    settled_ns: int
    last_push_m_s2: Vector
    unsteady_m_s2: float  # recent changes of thrust, which the step back does not retrace
    past_t_ns: int
    past_position_m: Vector
    past_velocity_m_s: Vector
    # The fix in hand
    age_s: float
    bias_m: float
    noise_m2: float
    noise_m2_s2: float
    innovations: Floats = array(6)
    correction: Floats = array(STATES)
    link: Floats = array(STATES)


@routine
def step_ns(span_ns: int, rate_rad_s: float) -> int:
    """The next of the fewest equal steps that cover a span."""
    steps = span_ns * 1e-9 * rate_rad_s / STEP_ANGLE_RAD
    return span_ns // math.ceil(steps) if 1.0 < steps < span_ns else span_ns


@routine
def push_m_s2(books: Books, body: Vector, t_ns: int) -> Vector:
    """The acceleration at a time, from nominal thrust times a vector in body axes."""
    middle = scale(rotate(books.attitude, body), books.push_m_s2)
    since_middle_s = (t_ns - books.t_ns) * 1e-9 + 0.5 * books.span_s
    return add_scaled(middle, cross(books.rate_rad_s, middle), since_middle_s)


@routine
def step_forward(model: ForceModel, books: Books, log: FixLog, kalman: Filter) -> None:
    state, covariance = kalman.state, kalman.covariance
    start_m, start_m_s = part(state, POSITION), part(state, VELOCITY)
    rate_rad_s = turning_rate_rad_s(model, start_m, start_m_s)
    span_ns = step_ns(books.t_ns - kalman.t_ns, rate_rad_s)
    span_s, middle_ns = span_ns * 1e-9, kalman.t_ns + span_ns // 2
    kalman.t_ns += span_ns
    unmodelled = part(state, UNMODELLED)
    push = add_scaled(push_m_s2(books, part(state, THRUST), middle_ns), unmodelled, 1.0)
    position_m, velocity_m_s = propagate(model, start_m, start_m_s, push, span_s)
    middle_m = add_scaled(start_m, subtract(position_m, start_m), 0.5)
    inverse_r = 1.0 / norm(middle_m)
    step = Transition(
        span_s,
        scale(middle_m, inverse_r),
        model.mu_m3_s2 * inverse_r * inverse_r * inverse_r,
        push_m_s2(books, (1.0, 0.0, 0.0), middle_ns),
        push_m_s2(books, (0.0, 1.0, 0.0), middle_ns),
        push_m_s2(books, (0.0, 0.0, 1.0), middle_ns),
        1.0 - rate_rad_s * span_s,
        math.exp(-span_s / log.bias_time_s),
    )
    set_part(state, POSITION, position_m)
    set_part(state, VELOCITY, velocity_m_s)
    set_part(state, UNMODELLED, scale(unmodelled, step.unmodelled_kept))
    set_part(state, BIAS, scale(part(state, BIAS), step.bias_kept))
    carry_covariance(covariance, step)

    slow, drag = unmodelled_m_s2(model, position_m, velocity_m_s)
    climb = abs(dot(step.radial, velocity_m_s)) / norm(velocity_m_s)
    drag_rate = rate_rad_s + _DRAG_CHANGE_PER_S * min(30.0 * climb, 1.0)
    wander = 2.0 * (slow * slow * rate_rad_s + drag * drag * drag_rate) * span_s
    kalman.wariness = max(kalman.wariness * (1.0 - span_s / _WARINESS_S), 1.0)
    wander *= (kalman.process_noise_scale * kalman.wariness) ** 2
    jitter = books.push_m_s2 * books.push_m_s2 * kalman.pointing_noise_rad2_s * span_s
    share = span_s / max(books.span_s, span_s)
    walk = _THRUST_WALK_PER_S * span_s if books.push_m_s2 > 0.0 else 0.0
    widen(covariance, POSITION, 0.0, books.axis, share * books.doubt_m * books.doubt_m)
    astray = share * books.doubt_m_s * books.doubt_m_s
    widen(covariance, VELOCITY, jitter + astray, books.axis, -jitter)
    widen(covariance, THRUST, walk, books.axis, 0.0)
    widen(covariance, UNMODELLED, wander, books.axis, 0.0)
    widen(covariance, BIAS, 1.0 - step.bias_kept * step.bias_kept, books.axis, 0.0)


@kernel
def predict(
    frame: SensorFrame,
    command: Command,
    model: ForceModel,
    books: Books,
    log: FixLog,
    kalman: Filter,
) -> int:
    """One step towards the frame's time; on reaching it, a look for a new fix."""
    if books.t_ns < frame.t_ns or not log.tracking:
        keep_books(books, frame, command)
        push = scale(books.axis, books.push_m_s2)
        age_s = max((kalman.t_ns - kalman.past_t_ns) * 1e-9, books.span_s, 1e-9)
        kalman.unsteady_m_s2 *= 1.0 - 0.5 * books.span_s / age_s
        kalman.unsteady_m_s2 += norm(subtract(push, kalman.last_push_m_s2))
        kalman.last_push_m_s2 = push
    if log.tracking and kalman.t_ns < frame.t_ns:
        step_forward(model, books, log, kalman)
        if kalman.t_ns < frame.t_ns:
            return Predicted.UNFINISHED.value
    kalman.t_ns = kalman.past_t_ns = frame.t_ns
    kalman.past_position_m = part(kalman.state, POSITION)
    kalman.past_velocity_m_s = part(kalman.state, VELOCITY)
    if not read_fix(log, frame):
        return Predicted.NO_FIX.value
    late = log.tracking and log.newest.t_ns < frame.t_ns
    return Predicted.LATE_FIX.value if late else Predicted.FIX.value


@kernel
def step_back(model: ForceModel, books: Books, log: FixLog, kalman: Filter) -> int:
    """One step of the state's copy towards the newest fix's time. 1 while more are needed."""
    position_m, velocity_m_s = kalman.past_position_m, kalman.past_velocity_m_s
    rate_rad_s = turning_rate_rad_s(model, position_m, velocity_m_s)
    span_ns = step_ns(kalman.past_t_ns - log.newest.t_ns, rate_rad_s)
    push = push_m_s2(books, part(kalman.state, THRUST), kalman.past_t_ns - span_ns // 2)
    push = add_scaled(push, part(kalman.state, UNMODELLED), 1.0)
    kalman.past_position_m, kalman.past_velocity_m_s = propagate(
        model, position_m, velocity_m_s, push, -span_ns * 1e-9
    )
    kalman.past_t_ns -= span_ns
    return 1 if kalman.past_t_ns > log.newest.t_ns else 0


@routine
def seen_by_sensor(states: Floats, component: int, age_s: float, bias_m: float) -> float:
    """One row of the measurement matrix, times a vector of state errors."""
    if component >= VELOCITY:
        return float(states[component])
    moved_m = states[component] - age_s * states[VELOCITY + component]
    return float(moved_m + bias_m * states[BIAS + component])


@routine
def sensor_sigmas(log: FixLog) -> Vector:
    """Of position noise, velocity noise and position bias, where the newest fix was taken."""
    factor = noise_factor(log, norm(log.newest.position_m))
    return (
        max(factor * log.position_sigma_m, _LEAST_SIGMA_M),
        max(factor * log.velocity_sigma_m_s, _LEAST_SIGMA_M_S),
        factor * log.bias_sigma_m,
    )


@routine
def predicted_variance(kalman: Filter, component: int) -> float:
    """Of one component of the fix, with the sensor's noise."""
    covariance, age_s, bias_m = kalman.covariance, kalman.age_s, kalman.bias_m
    variance = seen_by_sensor(covariance[component], component, age_s, bias_m)
    if component >= VELOCITY:
        return variance + kalman.noise_m2_s2
    variance -= age_s * seen_by_sensor(covariance[VELOCITY + component], component, age_s, bias_m)
    variance += bias_m * seen_by_sensor(covariance[BIAS + component], component, age_s, bias_m)
    return variance + kalman.noise_m2


@kernel
def gate(books: Books, log: FixLog, kalman: Filter) -> int:
    """Compare the newest fix with the prediction. Returns a `Gated`."""
    if not log.tracking:
        return Gated.DISPUTED.value
    innovations = kalman.innovations
    sigma_m, sigma_m_s, kalman.bias_m = sensor_sigmas(log)
    kalman.age_s = age_s = (kalman.t_ns - log.newest.t_ns) * 1e-9
    kalman.noise_m2, kalman.noise_m2_s2 = sigma_m * sigma_m, sigma_m_s * sigma_m_s
    if age_s > 0.0:
        untraced_m_s = kalman.unsteady_m_s2 * max(age_s - books.span_s, 0.0) + books.doubt_m_s
        kalman.noise_m2 += (untraced_m_s * age_s + books.doubt_m) ** 2
        kalman.noise_m2_s2 += untraced_m_s * untraced_m_s
    expected_m = add_scaled(kalman.past_position_m, part(kalman.state, BIAS), kalman.bias_m)
    set_part(innovations, POSITION, subtract(log.newest.position_m, expected_m))
    set_part(innovations, VELOCITY, subtract(log.newest.velocity_m_s, kalman.past_velocity_m_s))
    log.miss_m = norm(part(innovations, POSITION))
    log.miss_m_s = norm(part(innovations, VELOCITY))
    inside, most = True, kalman.gate_sigmas * kalman.gate_sigmas
    for k in range(6):
        inside &= innovations[k] * innovations[k] <= most * predicted_variance(kalman, k)
    if not inside:
        return Gated.DISPUTED.value
    return Gated.DISTRUSTED.value if log.distrust_until_ns > 0 else Gated.PASSED.value


@kernel
def correct(log: FixLog, kalman: Filter) -> int:
    """Take in the six components of a gated fix, one at a time. 1 if the filter is drifting."""
    covariance, correction, link = kalman.covariance, kalman.correction, kalman.link
    age_s, bias_m = kalman.age_s, kalman.bias_m
    drift = 0.0
    for k in range(6):
        variance = predicted_variance(kalman, k)
        innovation = kalman.innovations[k] - seen_by_sensor(correction, k, age_s, bias_m)
        for i in range(STATES):
            link[i] = seen_by_sensor(covariance[i], k, age_s, bias_m)
        absorb(covariance, correction, link, innovation, variance)
        kalman.drift[k] += (innovation / math.sqrt(variance) - kalman.drift[k]) / _DRIFT_FIXES
        drift += kalman.drift[k] * kalman.drift[k]
    for i in range(STATES):
        kalman.state[i] += correction[i]
        correction[i] = 0.0
    kalman.misfits = 0
    accept(log, kalman.t_ns)
    return 1 if drift > _DRIFT_LIMIT else 0


@kernel
def start_over(model: ForceModel, books: Books, log: FixLog, kalman: Filter) -> int:
    """Start from the newest fix: at boot, or because the state no longer explains the fixes."""
    state, covariance, now_ns = kalman.state, kalman.covariance, kalman.t_ns
    thrust_sigma = max(kalman.thrust_sigma, books.thrust_scale_sigma)
    if log.tracking:
        # A change of thrust is the likeliest cause. If it happens again, the forces are.
        thrust_sigma = _CHANGED_THRUST_SIGMA
        if now_ns - kalman.recovered_ns < _WARINESS_S * 1e9:
            kalman.wariness = min(kalman.wariness * _WARINESS_STEP, 1e9)
        kalman.recovered_ns = now_ns
    for i in range(STATES):
        state[i] = 0.0
        kalman.drift[i % 6] = 0.0
        for j in range(STATES):
            covariance[i, j] = 0.0
    fix = log.newest
    set_part(state, POSITION, fix.position_m)
    set_part(state, VELOCITY, fix.velocity_m_s)
    state[THRUST] = books.thrust_scale
    sigma_m, sigma_m_s, bias_m = sensor_sigmas(log)
    slow, drag = unmodelled_m_s2(model, fix.position_m, fix.velocity_m_s)
    unmodelled = (slow + drag) * kalman.process_noise_scale * kalman.wariness
    for k in range(3):
        covariance[POSITION + k, POSITION + k] = sigma_m * sigma_m + bias_m * bias_m
        covariance[POSITION + k, BIAS + k] = covariance[BIAS + k, POSITION + k] = -bias_m
        covariance[VELOCITY + k, VELOCITY + k] = sigma_m_s * sigma_m_s
        covariance[THRUST + k, THRUST + k] = kalman.misalignment_sigma_rad**2
        covariance[UNMODELLED + k, UNMODELLED + k] = unmodelled * unmodelled
        covariance[BIAS + k, BIAS + k] = 1.0
    covariance[THRUST, THRUST] = thrust_sigma * thrust_sigma
    kalman.t_ns, kalman.misfits = fix.t_ns, 0
    kalman.settled_ns = now_ns + kalman.most_settling_ns
    accept(log, now_ns)
    return 0


@routine
def sigmas(covariance: Floats, start: int) -> Vector:
    return (
        math.sqrt(abs(covariance[start, start])),
        math.sqrt(abs(covariance[start + 1, start + 1])),
        math.sqrt(abs(covariance[start + 2, start + 2])),
    )


@routine
def post_state(books: Books, log: FixLog, kalman: Filter, estimate: Estimate) -> bool:
    """Fill in all of the estimate but its orbit. False if there is no state."""
    if log.tracking:
        books.thrust_scale = kalman.state[THRUST]
        books.thrust_scale_sigma = math.sqrt(abs(kalman.covariance[THRUST, THRUST]))
        estimate.position_m = part(kalman.state, POSITION)
        estimate.velocity_m_s = part(kalman.state, VELOCITY)
        estimate.position_sigma_m = sigmas(kalman.covariance, POSITION)
        estimate.velocity_sigma_m_s = sigmas(kalman.covariance, VELOCITY)
        if kalman.t_ns < kalman.settled_ns:
            # On a circle, a and e change by 2 a dv / v and 2 dv / v.
            allowed = min(
                kalman.size_tolerance_m / norm(estimate.position_m), kalman.shape_tolerance
            )
            allowed_m_s = 0.5 * _SETTLED_SHARE * allowed * norm(estimate.velocity_m_s)
            if max(estimate.velocity_sigma_m_s) <= allowed_m_s:
                kalman.settled_ns = kalman.t_ns
    post_books(books, estimate)
    estimate.valid = is_current(log, kalman.t_ns) and kalman.t_ns >= kalman.settled_ns
    return log.tracking
