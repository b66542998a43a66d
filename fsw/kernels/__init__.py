"""How flight arithmetic is written: kernels over fixed-layout structs."""

from fsw.kernels.define import Kernel, kernel, routine
from fsw.kernels.struct import Floats, Ints, Quaternion, Struct, Structs, Vector, array

__all__ = [
    "Floats",
    "Ints",
    "Kernel",
    "Quaternion",
    "Struct",
    "Structs",
    "Vector",
    "array",
    "kernel",
    "routine",
]
