"""Random streams: one for each noise source, from the seed and the source's name."""

import hashlib

import numpy as np

from fsw.kernels import Floats, Struct, array, routine

_CAPACITY = 8192
MOST_DRAWS_PER_STEP = 64


class Noise(Struct):
    """Standard normal values, drawn ahead so that kernels need no generator."""

    used: int
    values: Floats = array(_CAPACITY)


@routine
def draw(noise: Noise) -> float:
    noise.used += 1
    return float(noise.values[noise.used - 1])


@routine
def is_running_out(noise: Noise) -> bool:
    return noise.used > _CAPACITY - MOST_DRAWS_PER_STEP


def stream(seed: int, name: str) -> np.random.Generator:
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "big")
    return np.random.default_rng([seed, key])


class NoiseSupply:
    """Keeps a `Noise` filled. The sequence does not depend on when it is topped up."""

    def __init__(self, noise: Noise, seed: int, name: str) -> None:
        self._noise, self._generator = noise, stream(seed, name)
        noise.used = _CAPACITY
        self.top_up()

    def top_up(self) -> None:
        noise = self._noise
        fresh = self._generator.standard_normal(noise.used)
        noise.values = np.concatenate([noise.values[noise.used :], fresh])
        noise.used = 0
