"""Times one Monte Carlo campaign on one worker and on two. Run it on an idle machine.

Each time is of the whole command: starting Python and the workers, and writing the results.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LEAST_RATIO = 1.7
SETTINGS = (
    "flight_computer.tick_s=30",
    "dispersions.spacecraft.mass_kg={within_percent = 2}",
    "dispersions.thruster.magnitude_error={sigma = 0.01}",
)


def timed_s(scenario: str, cases: int, workers: int, folder: Path) -> float:
    command = [sys.executable, "-m", "fswsim", "montecarlo", scenario, "--quiet"]
    command += ["--runs", str(cases), "--workers", str(workers), "--out", str(folder)]
    command += [word for setting in SETTINGS for word in ("--set", setting)]
    start_s = time.perf_counter()
    subprocess.run(command, check=True)
    return time.perf_counter() - start_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="case_a")
    parser.add_argument("--cases", type=int, default=200)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(workers)) for workers in range(3)]
        timed_s(arguments.scenario, 1, 1, folders[0])  # fills the kernel cache
        one_s, two_s = (timed_s(arguments.scenario, arguments.cases, n, folders[n]) for n in (1, 2))
        same = len({(folder / "results.parquet").read_bytes() for folder in folders[1:]}) == 1
    print(f"{arguments.cases} cases of {arguments.scenario}, with {SETTINGS[0]}")
    print(f"one worker   {one_s:7.1f} s\ntwo workers  {two_s:7.1f} s")
    print(f"ratio        {one_s / two_s:7.2f}, against at least {LEAST_RATIO}")
    print(f"results      {'identical' if same else 'DIFFERENT'}")
    return 0 if same and one_s / two_s >= LEAST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
