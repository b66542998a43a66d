"""A limit on firing time within any sliding window."""

from fsw.kernels import Ints, Struct, array, routine
from fsw.messages import NEVER_NS

_BURNS = 512


class Duty(Struct):
    window_ns: int  # 0 for no limit
    most_ns: int
    first: int  # the burns remembered are first..last, modulo the ring's size
    last: int
    starts_ns: Ints = array(_BURNS)
    ends_ns: Ints = array(_BURNS)


@routine
def remember_burn(duty: Duty, start_ns: int, end_ns: int) -> None:
    if duty.last - duty.first == _BURNS:
        # Out of room: moving the oldest burn up against the next can only make the limit stricter.
        oldest = duty.first % _BURNS
        duty.first += 1
        duty.starts_ns[duty.first % _BURNS] -= duty.ends_ns[oldest] - duty.starts_ns[oldest]
    duty.starts_ns[duty.last % _BURNS], duty.ends_ns[duty.last % _BURNS] = start_ns, end_ns
    duty.last += 1


@routine
def latest_stop_ns(duty: Duty, start_ns: int) -> int:
    """When a burn that starts at `start_ns` would fill a window."""
    if duty.window_ns == 0:
        return NEVER_NS
    edge_ns = start_ns - duty.window_ns
    while duty.first < duty.last and duty.ends_ns[duty.first % _BURNS] <= edge_ns:
        duty.first += 1
    slack_ns = duty.most_ns
    for k in range(duty.first, duty.last):
        slack_ns -= max(duty.ends_ns[k % _BURNS] - max(duty.starts_ns[k % _BURNS], edge_ns), 0)
    # Firing uses up slack only while the window's trailing edge crosses a gap between old burns.
    for k in range(duty.first, duty.last):
        gap_ns = max(duty.starts_ns[k % _BURNS] - edge_ns, 0)
        if gap_ns > slack_ns:
            break
        slack_ns -= gap_ns
        edge_ns = duty.ends_ns[k % _BURNS]
    return int(edge_ns + slack_ns + duty.window_ns)
