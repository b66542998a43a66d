"""Lockstep ticks a second over each link, and the lateness of a 100 Hz real-time run.

    python benchmarks/link.py [--ticks N] [--seconds S]

Exits with 1 if TCP makes fewer than 5,000 ticks a second, or the paced run drifts.
"""

import argparse
import contextlib
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import fswsim

SCENARIO = "case_a"
LINKS = {"TCP": "tcp://127.0.0.1:0", "UDP": "udp://127.0.0.1:0", "serial (pty)": "serial://pty"}
LEAST_TCP_TICKS_PER_S = 5000
PACED_TICK_S = 0.01
REPEATS = 3


@contextlib.contextmanager
def served(link: str, tick_s: float) -> Iterator[str]:
    command = [sys.executable, "-m", "fswsim", "serve", SCENARIO, "--link", link]
    command += ["--set", f"flight_computer.tick_s={tick_s}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout is not None
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.kill()


def fly(tick_s: float, ticks: int, **options: Any) -> Mapping[str, Any]:
    """A run as a user would make it, run folder and all."""
    overrides = {"flight_computer.tick_s": tick_s, "max_days": ticks * tick_s / 86400}
    with tempfile.TemporaryDirectory() as folder:
        summary = fswsim.run(SCENARIO, overrides, out=Path(folder) / "run", **options).summary
    assert summary["outcome"] == "timeout", summary["reason"]
    return dict(summary)


def lockstep(ticks: int, url: str | None) -> tuple[float, str]:
    """The median rate, and the digest."""
    runs = [fly(1.0, ticks, link=url) for _ in range(REPEATS)]
    return statistics.median(run["ticks"] / run["loop_wall_s"] for run in runs), runs[0]["digest"]


def report_lockstep(ticks: int) -> bool:
    own_rate, own_digest = lockstep(ticks, None)
    print(f"Lockstep, {SCENARIO} for {ticks:,} ticks\n")
    print("| Link | Ticks a second | Time, against in process | Same digest |\n|---|---|---|---|")
    print(f"| In process | {own_rate:,.0f} | 1.0 | |")
    rates = {}
    for name, link in LINKS.items():
        with served(link, 1.0) as url:
            rates[name], digest = lockstep(ticks, url)
        same = "yes" if digest == own_digest else "NO"
        print(f"| {name} | {rates[name]:,.0f} | {own_rate / rates[name]:.1f} | {same} |")
    return rates["TCP"] >= LEAST_TCP_TICKS_PER_S


def report_real_time(seconds: float) -> bool:
    with served(LINKS["TCP"], PACED_TICK_S) as url:
        summary = fly(PACED_TICK_S, round(seconds / PACED_TICK_S), link=url, realtime=1.0)
    paced = summary["realtime"]
    print(f"\nReal time at 100 Hz over TCP, {summary['ticks']:,} ticks\n")
    print("| ms | Median | 99th percentile | Most |\n|---|---|---|---|")
    for name, key in (("Lateness of a frame", "lateness_ms"), ("Time to its reply", "reply_ms")):
        print(f"| {name} | " + " | ".join(f"{ms:.3f}" for ms in paced[key].values()) + " |")
    print(
        f"\nThe last frame was {paced['final_lag_ms']:.3f} ms late. {paced['late_releases']} "
        f"frames were over a tick late, and {paced['late_replies']} replies missed the deadline."
    )
    return bool(paced["final_lag_ms"] < PACED_TICK_S * 1e3)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ticks", type=int, default=30_000, help="of each lockstep run")
    parser.add_argument("--seconds", type=float, default=30.0, help="of the real-time run")
    arguments = parser.parse_args()
    fast, steady = report_lockstep(arguments.ticks), report_real_time(arguments.seconds)
    return 0 if fast and steady else 1


if __name__ == "__main__":
    sys.exit(main())
