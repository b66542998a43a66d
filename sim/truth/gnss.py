"""The position sensor."""

from fsw.kernels import Struct, Vector, routine
from fsw.messages import SensorFrame
from sim.truth.noise import Noise


class Gnss(Struct):
    noise: Noise


@routine
def sense_fix(gnss: Gnss, position_m: Vector, velocity_m_s: Vector, frame: SensorFrame) -> None:
    """Called at every tick, with the true state at `frame.t_ns`."""
    frame.fix_valid, frame.fix_t_ns = True, frame.t_ns
    frame.position_m, frame.velocity_m_s = position_m, velocity_m_s
