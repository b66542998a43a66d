"""Counts a kernel's operations by running its IR with a tally in every basic block."""

import ctypes
import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from numba.core.registry import cpu_target
from numpy.typing import NDArray

from fsw.kernels import Kernel
from fsw.timing.processor import KernelCounts, Operations
from hil_stubs.portable.lowering import (
    ENTRY,
    Machine,
    cached,
    name_by_content,
    optimised,
    parsed_for,
    portable_ir,
)
from hil_stubs.portable.operations import block_length_bytes, block_operations, classify
from hil_stubs.portable.recording import Call

# A plain scalar machine, the same on every host, whose 64-bit layout any host can also run.
_REFERENCE = Machine("riscv64-unknown-linux-gnu", "generic-rv64", "+m,+f,+d")
_LABEL = re.compile(r'("[^"]*"|[^\s:]+):')
_MEMORY = Operations._fields.index("memory")


class _Tallied:
    """IR with tallies added, and the operations that one step of each tally stands for."""

    def __init__(self, ir: str) -> None:
        self.weights: list[NDArray[np.float64]] = []
        self.of_blocks: list[bool] = []
        self._lines: list[str] = []
        self._defined = set(re.findall(r'^define [^@]*@"?([^"(]+)"?\(', ir, re.M))
        self._block: NDArray[np.float64] | None = None
        inside = False
        for line in ir.splitlines():
            if line.startswith(("define ", "}")) or _LABEL.match(line):
                inside, self._block = line != "}", None
            elif inside and line and " = phi " not in line:
                self._count(line)
            self._lines.append(line)
        self._lines.append(f"@tallies = global [{len(self.weights)} x i64] zeroinitializer")
        # The optimiser's promises about memory no longer hold once every function writes tallies.
        self.ir = re.sub(r"\bmemory\([^)]*\)", "nounwind", "\n".join(self._lines))

    def _count(self, line: str) -> None:
        if self._block is None:
            self._block = self._tally("1")
        for name, count in classify(line, self._defined).items():
            self._block[Operations._fields.index(name)] += count
        if length := block_length_bytes(line):
            self._tally(length)[_MEMORY] = block_operations(line, 1.0)

    def _tally(self, step: str) -> NDArray[np.float64]:
        k = len(self.weights)
        place = f"ptr getelementptr (i64, ptr @tallies, i64 {k})"
        self._lines += [
            f"  %tally.{k} = load i64, {place}",
            f"  %tallied.{k} = add i64 %tally.{k}, {step}",
            f"  store i64 %tallied.{k}, {place}",
        ]
        self.weights.append(np.zeros(len(Operations._fields)))
        self.of_blocks.append(step == "1")
        return self.weights[-1]


class OperationCounter:
    """One kernel, compiled with tallies."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        raw = portable_ir(kernel)
        name = name_by_content(raw + repr(_REFERENCE), "ll")
        tallied = _Tallied(cached(name, lambda: str(optimised(raw, _REFERENCE)).encode()).decode())
        self._weights = np.array(tallied.weights)
        self._of_blocks = np.array(tallied.of_blocks)
        self._engine = _load(tallied.ir)
        kinds = [ctypes.c_int64] * (1 + len(kernel.arguments))
        self._entry = ctypes.CFUNCTYPE(*kinds)(self._engine.get_function_address(ENTRY))
        tallies = ctypes.c_int64 * len(self._weights)
        address = self._engine.get_global_value_address("tallies")
        self._tallies = np.ctypeslib.as_array(tallies.from_address(address))

    def run(self, call: Call) -> tuple[int, Operations]:
        """What the kernel returns for a recorded call, and the operations that it does."""
        memory = np.frombuffer(call.memory, np.int64).copy()
        self._tallies[:] = 0
        status = self._entry(*call.arguments(memory.ctypes.data))
        return status, Operations(*(self._tallies @ self._weights).tolist())

    def every_block_once(self) -> KernelCounts:
        """A stand-in for a kernel whose inputs are not known."""
        once = Operations(*(self._of_blocks @ self._weights).tolist())._replace(call=1.0)
        return KernelCounts(Operations(call=1.0), once) if self._kernel.sliced else _fixed(once)

    def fit(self, calls: Sequence[Call]) -> KernelCounts:
        """The mean operations of a call, split for a sliced kernel into call and unit."""
        if self._kernel.sliced:
            calls = [*calls, *(call.with_units(1) for call in calls)]
        statuses, operations = zip(*map(self.run, calls), strict=True)
        counts = np.array(operations)
        counts[:, Operations._fields.index("call")] += 1
        if not self._kernel.sliced:
            return _fixed(_rounded(counts.mean(axis=0)))
        units = np.maximum(statuses, 0)
        lines = np.array([_line_through(units, column) for column in counts.T])
        return KernelCounts(_rounded(lines[:, 0]), _rounded(lines[:, 1]))


def _fixed(call: Operations) -> KernelCounts:
    return KernelCounts(call, Operations())


def _rounded(counts: NDArray[np.float64]) -> Operations:
    return Operations(*(round(float(count), 2) for count in counts))


def _line_through(units: NDArray[np.int64], counts: NDArray[np.float64]) -> tuple[float, float]:
    """Intercept and slope, neither negative, weighted so that short slices fit as long ones do."""
    if not units.any():
        return float(counts.mean()), float(counts.mean())
    weights = 1.0 / np.maximum(units, 1)
    if np.ptp(units):
        slope, intercept = np.polyfit(units, counts, 1, w=np.sqrt(weights))
        if slope < 0:
            return float(np.average(counts, weights=weights)), 0.0
        if intercept >= 0:
            return intercept, slope
    return 0.0, float(counts.sum() / units.sum())


def _load(ir: str) -> Any:
    cpu_target.target_context.refresh()  # makes numba's own mathematical functions known
    host = llvm.Target.from_default_triple().create_target_machine(opt=0, jit=True)
    code = cached(
        name_by_content(ir + host.triple, "o"), lambda: host.emit_object(parsed_for(ir, host))
    )
    engine = llvm.create_mcjit_compiler(parsed_for("", host), host)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


@functools.cache
def counter_of(kernel: Kernel) -> OperationCounter:
    return OperationCounter(kernel)
