"""Measures the profiles' library and overhead figures: `python -m sim.timing.calibrate`.

The emulator gives instructions, never cycles. A figure in cycles is the measured mix of
instructions, priced with that profile's own latencies, and so stays marked as an estimate.
"""

import math
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.optimize

from fsw.kernels import Kernel, Struct, kernel
from fsw.timing.processor import Operations
from hil_stubs.emulator.cross import EMULATED
from hil_stubs.emulator.machine import EmulatedKernel
from hil_stubs.emulator.toolchain import run_tool
from hil_stubs.portable.counter import counter_of
from hil_stubs.portable.recording import Call
from sim.bundled import bundled
from sim.scenario.processors import load_processor
from sim.timing.flights import flight_kernels, gather_inputs
from sim.timing.pil import spread
from sim.timing.pil_port import require_emulator

LIBRARY = ("elementary", "inverse_trig", "power", "conversion")
OVERHEAD = ("integer", "branch", "call")
_CALLS_EACH = 12
_PULL = 0.05  # towards one instruction an operation, for classes that the kernels cannot separate

# What an instruction is priced as. A multiply-accumulate is both.
_MNEMONICS = {
    "add": r"v(add|sub|n?ml[as]|fn?m[as]|cvt|rint)",
    "multiply": r"v(n?mul|n?ml[as]|fn?m[as])",
    "divide": "vdiv",
    "sqrt": "vsqrt",
    "compare": "vcmp",
    "memory": r"v?(ld|st|push|pop)",
}
_FUNCTIONS = {
    "inverse_trig": r"a(sin|cos|tan)[2h]?$",
    "power": r"pow$|__powi",
    "conversion": r"__aeabi_(u?l2d|d2u?lz|u?ldivmod)|__(fix|float)|l?lrint|ldexp|frexp",
    "own": r"(__aeabi_)?mem",  # block copies are counted as loads and stores
    "elementary": "",
}


class Pair(Struct):
    base: float
    exponent: float


@kernel
def raise_to_power(pair: Pair) -> int:
    """So that `pow` is measured even if no law calls it."""
    pair.base = math.pow(pair.base, pair.exponent)
    return 0


class Observation(NamedTuple):
    """One kernel's operations, and the instructions run in its own code and each library class."""

    operations: Operations
    mixes: dict[str, Counter[str]]


def _mnemonics(program: bytes) -> dict[int, str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.elf")
        path.write_bytes(program)
        listing = run_tool("arm-none-eabi-objdump", "-d", "--no-show-raw-insn", path)
    return {int(at, 16): name for at, name in re.findall(r"^ +(\w+):\t(\S+)", listing, re.M)}


def observe(observed: Kernel, calls: list[Call]) -> Observation:
    machine = EmulatedKernel(observed)
    mnemonics = _mnemonics(machine.program)
    mixes: dict[str, Counter[str]] = {name: Counter() for name in _FUNCTIONS}
    for block, times in sum((machine.trace(call).blocks for call in calls), Counter()).items():
        classes = (name for name, pattern in _FUNCTIONS.items() if re.match(pattern, block.within))
        mix = mixes[next(classes) if block.within else "own"]
        for address in range(block.address, block.address + block.size_bytes, 2):
            if mnemonic := mnemonics.get(address):
                kinds = [kind for kind, text in _MNEMONICS.items() if re.match(text, mnemonic)]
                mix.update(dict.fromkeys(["instructions", *(kinds or ["other"])], times))
    operations = np.sum([counter_of(observed).run(call)[1] for call in calls], axis=0)
    operations[Operations._fields.index("call")] += len(calls)
    return Observation(Operations(*operations), mixes)


def library_mix(observations: list[Observation], name: str) -> dict[str, float]:
    """The mean instructions in one call of a class. A kernel weighs as that class weighs in it."""
    mix: dict[str, float] = dict.fromkeys(["instructions", "other", *_MNEMONICS], 0.0)
    calls = 0.0
    for operations, mixes in observations:
        if mixes[name]:
            weight = 1.0 / sum(each["instructions"] for each in mixes.values())
            calls += weight * getattr(operations, name)
            for kind, count in mixes[name].items():
                mix[kind] += weight * count
    return {kind: count / calls for kind, count in mix.items()}


def own_instructions(observations: list[Observation]) -> Operations:
    """Instructions for each operation in the kernels' own code, by least relative error."""
    totals = [sum(mix["instructions"] for mix in each.mixes.values()) for each in observations]
    counts = np.array([each.operations for each in observations]) / np.c_[totals]
    own = np.array([each.mixes["own"]["instructions"] for each in observations]) / totals
    pull = _PULL * np.diag(np.sqrt(np.mean(counts**2, axis=0)) * math.sqrt(len(own)) + 1e-3)
    system = np.vstack([counts, pull]), np.concatenate([own, np.diag(pull)])
    return Operations(*scipy.optimize.lsq_linear(*system, bounds=(0.5, np.inf)).x)


def _line(name: str, value: float, source: str, estimate: bool) -> str:
    mark = ", estimate = true" if estimate else ""
    return f'{name} = {{ value = {float(f"{value:.3g}"):g}, source = "{source}"{mark} }}'


def _cycle_lines(
    cycles: Operations, own: Operations, mixes: dict[str, dict[str, float]]
) -> Iterator[tuple[str, str]]:
    for name, mix in mixes.items():
        priced = sum(mix[kind] * getattr(cycles, kind) for kind in _MNEMONICS) + mix["other"]
        source = f"newlib's instructions on {EMULATED}, at this profile's latencies"
        yield name, _line(name, priced + getattr(own, name), source, estimate=True)
    for name in OVERHEAD:
        refill = name != "integer"
        source = f"Its instructions on {EMULATED}, a cycle each" + refill * ", and one to jump"
        yield name, _line(name, getattr(own, name) + refill, source, estimate=True)


def _instruction_lines(own: Operations, mixes: dict[str, dict[str, float]]) -> Iterator[str]:
    yield "[instructions]"
    for name, count in own._asdict().items():
        inside = mixes[name]["instructions"] if name in mixes else 0.0
        source = "Measured in newlib" if inside else "Fitted to the emulated kernels"
        yield _line(name, count + inside, source, estimate=False)


def main() -> None:
    require_emulator()
    inputs = {each: found.calls for each, found in gather_inputs(flight_kernels()).items()}
    pairs = (Pair(base=0.3 * k, exponent=0.37 * k - 2.0) for k in range(1, _CALLS_EACH))
    inputs[raise_to_power] = [Call(bytes(pair.raw()), (0,), ()) for pair in pairs]
    observations = [observe(k, spread(calls, _CALLS_EACH)) for k, calls in inputs.items() if calls]
    own = own_instructions(observations)
    mixes = {name: library_mix(observations, name) for name in LIBRARY}
    for processor, path in bundled("processors").items():
        text = path.read_text(encoding="utf-8").partition("\n[instructions]")[0]
        for name, line in _cycle_lines(load_processor(processor).cycles, own, mixes):
            text = re.sub(rf"^{name} = .*", line, text, flags=re.M)
        if processor == EMULATED:
            text += "\n" + "\n".join(_instruction_lines(own, mixes)) + "\n"
        path.write_text(text, encoding="utf-8")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
