"""Charges the running task for its kernels, and admits only the slices that fit its budget."""

from collections.abc import Callable, Mapping

from fsw.kernels import Kernel, Struct
from fsw.kernels.define import Backend
from fsw.timing.processor import KernelCounts, Processor


class Meter:
    """The modelled time that the running task has spent, and the most that it may spend."""

    __slots__ = ("_backend", "_counts", "limit_ns", "processor", "spent_ns")

    def __init__(
        self, processor: Processor, counts: Mapping[str, KernelCounts], backend: Backend
    ) -> None:
        self.processor = processor
        self.spent_ns = 0
        self.limit_ns = 0
        self._counts = counts
        self._backend = backend

    def bind(self, kernel: Kernel, *structs: Struct) -> "MeteredKernel":
        """Tie a kernel to its structs for good. Do this when a law is made, not in flight."""
        call_ns, unit_ns = map(self.processor.time_ns, self._counts[kernel.name])
        return MeteredKernel(self, self._backend.bind(kernel, structs), call_ns, unit_ns)


class MeteredKernel:
    """A kernel that charges the meter when it runs."""

    __slots__ = ("_execute", "_meter", "call_ns", "unit_ns")

    def __init__(
        self, meter: Meter, execute: Callable[..., int], call_ns: int, unit_ns: int
    ) -> None:
        self._meter = meter
        self._execute = execute
        self.call_ns = call_ns
        self.unit_ns = unit_ns

    def cost_ns(self, units: int = 0) -> int:
        return self.call_ns + units * self.unit_ns

    def fits(self, units: int = 0, reserve_ns: int = 0) -> bool:
        """Whether a call fits in what is left, with `reserve_ns` kept back for later work."""
        meter = self._meter
        return meter.spent_ns + self.call_ns + units * self.unit_ns + reserve_ns <= meter.limit_ns

    def run(self) -> int:
        """Run a fixed-cost kernel, fit or not, and return its status."""
        self._meter.spent_ns += self.call_ns
        return self._execute()

    def run_slice(self, most_units: int, reserve_ns: int = 0) -> int:
        """Run as many units as fit, up to `most_units`, and return how many were done."""
        meter = self._meter
        spare_ns = meter.limit_ns - meter.spent_ns - self.call_ns - reserve_ns
        if most_units * self.unit_ns > spare_ns:
            most_units = spare_ns // max(self.unit_ns, 1)
        if most_units <= 0:
            return 0
        done = self._execute(most_units)
        meter.spent_ns += self.call_ns + done * self.unit_ns
        return done
