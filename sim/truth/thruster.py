"""The thruster and its power unit, which enforces the limits whatever it is commanded."""

from fsw.kernels import Struct, routine
from fsw.messages import NEVER_NS, Command, ThrusterState
from sim.truth.duty import Duty, latest_stop_ns, remember_burn


class Thruster(Struct):
    full_thrust_n: float  # with its magnitude error
    exhaust_speed_m_s: float
    throttleable: bool
    start_delay_ns: int
    least_on_ns: int
    least_off_ns: int
    needs_sunlight: bool
    duty: Duty
    # Faults
    efficiency: float  # multiplies thrust and flow
    failed_off: bool
    stuck_on: bool
    # State
    state: ThrusterState
    since_ns: int  # when it began warming or firing
    rested_ns: int
    duty_stop_ns: int
    throttle: float
    fired_s: float
    starts: int


@routine
def switch_thruster(thruster: Thruster, command: Command, t_ns: int, sunlit: bool) -> int:
    """Bring the state up to `t_ns`, and return when it may next change under this command."""
    asked = command.throttle > 0.0 and command.on_ns <= t_ns < command.off_ns
    change_ns = NEVER_NS
    if command.throttle > 0.0 and t_ns < command.off_ns:
        change_ns = command.off_ns if asked else command.on_ns
    if asked or thruster.stuck_on:
        thruster.throttle = min(command.throttle, 1.0) if asked and thruster.throttleable else 1.0
    wanted = asked or thruster.stuck_on
    dark = thruster.needs_sunlight and not sunlit
    barred = dark or command.power_cut or thruster.failed_off

    if thruster.state == ThrusterState.FIRING:
        earliest_stop_ns = thruster.since_ns + thruster.least_on_ns
        if not barred and t_ns < thruster.duty_stop_ns and (wanted or t_ns < earliest_stop_ns):
            return min(change_ns, thruster.duty_stop_ns, NEVER_NS if wanted else earliest_stop_ns)
        remember_burn(thruster.duty, thruster.since_ns, t_ns)
        thruster.state, thruster.rested_ns = ThrusterState.OFF, t_ns + thruster.least_off_ns

    if not wanted or command.power_cut:
        thruster.state = ThrusterState.OFF
    elif thruster.failed_off:
        thruster.state = ThrusterState.FAULT
    elif dark or t_ns < thruster.rested_ns:
        thruster.state = ThrusterState.INHIBITED
        return change_ns if dark else min(change_ns, thruster.rested_ns)
    else:
        return min(change_ns, ignite(thruster, t_ns))
    return change_ns


@routine
def ignite(thruster: Thruster, t_ns: int) -> int:
    """Warm up and then fire, if the duty limit leaves room for the shortest burn."""
    if thruster.state != ThrusterState.WARMING:
        light_ns = t_ns + thruster.start_delay_ns
        thruster.duty_stop_ns = latest_stop_ns(thruster.duty, light_ns)
        if thruster.duty_stop_ns - light_ns < max(thruster.least_on_ns, 1):
            thruster.state = ThrusterState.INHIBITED
            return NEVER_NS
        thruster.state, thruster.since_ns = ThrusterState.WARMING, t_ns
    if t_ns < thruster.since_ns + thruster.start_delay_ns:
        return thruster.since_ns + thruster.start_delay_ns
    thruster.state, thruster.since_ns = ThrusterState.FIRING, t_ns
    thruster.starts += 1
    return thruster.duty_stop_ns
