"""A Dask scheduler in this process, with workers that are replaced when they die.

The workers are plain child processes. Dask's own would import the caller's script again, which
breaks any script without a `__main__` guard, and would take the terminal's Ctrl-C for themselves.
"""

import contextlib
import logging
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Self

from sim.campaign.local_worker import LOOPBACK, NO_DASHBOARD, NO_PROFILING


def usable_cores() -> int:
    import dask.system

    return int(dask.system.CPU_COUNT)


class LocalCluster(contextlib.ExitStack):
    """A context manager. Everything listens on loopback only."""

    def __init__(self, workers: int) -> None:
        super().__init__()
        self._count = workers
        self.processes: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        import dask.config
        import distributed

        self._folder = self.enter_context(tempfile.TemporaryDirectory(prefix="fswsim-workers-"))
        self.enter_context(dask.config.set({**NO_PROFILING, "temporary-directory": self._folder}))
        scheduler = distributed.LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tcp://",
            scheduler_port=0,
            silence_logs=logging.CRITICAL,
            # A death is reported at once: the caller finds out which case is to blame.
            scheduler_kwargs={**NO_DASHBOARD, "allowed_failures": 0},
        )
        self.address: str = self.enter_context(scheduler).scheduler_address
        self.callback(self._stop_workers)
        self.replace_dead()
        return self

    def replace_dead(self) -> int:
        """Bring the workers up to their number, and return how many had to be started."""
        for process in [each for each in self.processes if each.poll() is not None]:
            process.communicate()
            self.processes.remove(process)
        missing = self._count - len(self.processes)
        self.processes += [self._start_worker() for _ in range(missing)]
        return missing

    def _start_worker(self) -> "subprocess.Popen[bytes]":
        search_path = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
        return subprocess.Popen(
            [sys.executable, "-Pum", "sim.campaign.local_worker", self.address, self._folder],
            stdin=subprocess.PIPE,
            env={"OMP_NUM_THREADS": "1", **os.environ, "PYTHONPATH": search_path},
            start_new_session=True,
        )

    def _stop_workers(self) -> None:
        for process in self.processes:
            process.kill()
            process.communicate()
