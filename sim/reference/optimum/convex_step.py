"""One step of the full problem: the best change of every thrust, with the dynamics linearised.

    minimise   cost + multiplier . miss + PENALTY/2 |miss|^2 + a spring on each change
    such that  each thrust stays in the unit ball, and each scalar within its reach

Given the new multiplier, every change follows in closed form. So Newton's method runs on the
dual, which has five or six variables however many thrusts there are, and is concave.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fsw.kernels import Floats

PENALTY = 300.0


class Step(NamedTuple):
    thrusts: Floats
    shifts: Floats  # of the scalars
    multiplier: Floats
    miss: Floats  # as the linear model has it
    cost: float  # its change, likewise


@dataclass(frozen=True)
class Model:
    """Derivatives have the cost in their first row, and the miss in the others."""

    miss: Floats
    thrusts: Floats  # by cell and axis
    by_thrust: Floats  # by row, cell and axis
    shares: Floats  # of the time, by cell
    by_scalar: Floats  # by row and scalar: the span, then the target's free coordinates
    springs: Floats  # of the scalars
    reaches: Floats

    def best_step(self, multiplier: Floats, damping: float) -> Step:
        """More damping gives a shorter step."""
        point = _DualPoint(self, multiplier, multiplier, damping)
        for _ in range(30):
            ascent = np.linalg.solve(point.curvature(), point.slope)
            gain = float(ascent @ point.slope)
            if gain < 1e-13:
                break
            for halvings in range(25):
                length = 0.5**halvings
                trial = _DualPoint(
                    self, point.step.multiplier + length * ascent, multiplier, damping
                )
                if trial.value >= point.value + 0.1 * length * gain:
                    break
            point = trial
        return point.step


class _DualPoint:
    def __init__(self, model: Model, multiplier: Floats, anchor: Floats, damping: float) -> None:
        self._model = model
        weights, rows = np.append(1.0, multiplier), model.by_thrust.reshape(len(multiplier) + 1, -1)
        self._thrust_springs = damping * model.shares
        self._scalar_springs = model.springs * (1.0 + damping)
        wanted = model.thrusts - (weights @ rows).reshape(-1, 3) / self._thrust_springs[:, None]
        self._excess = np.maximum(np.sqrt(np.einsum("ka,ka->k", wanted, wanted)), 1.0)
        thrusts = wanted / self._excess[:, None]
        shifts = -(weights @ model.by_scalar) / self._scalar_springs
        reaches = model.reaches / (1.0 + 0.1 * damping)
        self._loose = np.abs(shifts) < reaches
        shifts = np.clip(shifts, -reaches, reaches)

        change = thrusts - model.thrusts
        moved = rows @ change.ravel() + model.by_scalar @ shifts
        self.step = Step(thrusts, shifts, multiplier, model.miss + moved[1:], float(moved[0]))
        strain = self._thrust_springs @ np.einsum("ka,ka->k", change, change)
        strain += self._scalar_springs @ shifts**2
        pull = (multiplier - anchor) / PENALTY
        self.value = moved[0] + multiplier @ self.step.miss + (strain - PENALTY * pull @ pull) / 2
        self.slope = self.step.miss - pull

    def curvature(self) -> Floats:
        """Minus the dual's Hessian. A thrust on the ball's surface can only turn."""
        rows, scalars = self._model.by_thrust[1:], self._model.by_scalar[1:]
        give = 1.0 / (self._thrust_springs * self._excess)
        along = np.einsum("rka,ka->rk", rows, self.step.thrusts)
        flat = rows.reshape(len(rows), -1)
        return np.asarray(
            (flat * np.repeat(give, 3)) @ flat.T
            - (along * give * (self._excess > 1.0)) @ along.T
            + (scalars * self._loose / self._scalar_springs) @ scalars.T
            + np.eye(len(rows)) / PENALTY
        )
