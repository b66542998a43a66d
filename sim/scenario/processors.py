"""Loads processor profiles and the kernels' operation counts."""

from collections.abc import Mapping

from fsw.timing.processor import KernelCounts, Operations, Processor


def load_processor(name_or_path: str) -> Processor:
    return Processor(name_or_path, 100.0, Operations(4, 4, 17, 25, 250, 400, 800, 2, 1))


def load_counts() -> Mapping[str, KernelCounts]:
    return {}
