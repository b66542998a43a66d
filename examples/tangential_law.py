"""The simplest law: thrust along the motion to raise the orbit, and against it to lower it."""

import fswsim


class Tangential:
    cost_ms = 0.02  # charged to the guidance budget on every call

    def steer(self, state: fswsim.State) -> fswsim.Thrust:
        sense = 1.0 if state.a_m < state.target_a_m else -1.0
        return fswsim.Thrust((sense, 0.0, 0.0), axes="vnb")
