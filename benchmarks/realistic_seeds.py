"""Flies `gto_to_geo` for many seeds, against the same transfer with everything ideal.

Each seed should arrive, with propellant within 5% of the ideal run's, in under 60 s of host time.
"""

import argparse
import sys
import time

import fswsim

MOST_EXCESS_PERCENT = 5.0
MOST_HOST_S = 60.0
IDEAL = {"environment": {}, "navigation": {}, "attitude": {}, "thruster": {}}
ALARMS = ("fault_detected", "filter_restarted")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--tick-s", type=float, help="in place of the scenario's")
    options = parser.parse_args()
    changes = {"flight_computer.tick_s": options.tick_s} if options.tick_s else {}

    ideal = fswsim.run("gto_to_geo", IDEAL | changes, store=False)
    ideal_kg = ideal.summary["propellant_kg"]
    ideal_days = ideal.summary["time_of_flight_s"] / 86400
    print(f"ideal: {ideal.outcome}, {ideal_days:.2f} d, {ideal_kg:.2f} kg")
    print("seed  outcome        days       kg  excess  alarms  host s  CPU s", flush=True)
    passed = 0
    for seed in range(options.first_seed, options.first_seed + options.count):
        started_s, started_cpu_s = time.perf_counter(), time.process_time()
        summary = fswsim.run("gto_to_geo", {"seed": seed} | changes, store=False).summary
        host_s, cpu_s = time.perf_counter() - started_s, time.process_time() - started_cpu_s
        excess = 100 * (summary["propellant_kg"] / ideal_kg - 1)
        alarms = sum(summary["events"].get(name, 0) for name in ALARMS)
        print(
            f"{seed:4}  {summary['outcome']:10} {summary['time_of_flight_s'] / 86400:8.2f} "
            f"{summary['propellant_kg']:8.2f} {excess:+6.2f}% {alarms:7} "
            f"{host_s:7.1f} {cpu_s:6.1f}",
            flush=True,
        )
        in_limits = abs(excess) <= MOST_EXCESS_PERCENT and host_s < MOST_HOST_S
        passed += summary["outcome"] == "reached" and in_limits
    print(f"{passed} of {options.count} seeds meet every limit")
    sys.exit(passed < options.count or ideal.outcome != "reached")
