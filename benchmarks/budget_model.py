"""The cost model against the emulator, on random transfers that it was not made from."""

import argparse
import collections
import itertools
from collections.abc import Iterator

from auto_selection import random_transfer

import fswsim
from sim.timing.pil import MODEL_TOLERANCE, pil

LAWS = ("qlaw", "time_to_go", "min_time", "geodesic", "invariants")
COPLANAR = ("geodesic", "invariants")
TICK_S, TICKS = 60.0, 20_000


def transfers(law: str) -> Iterator[fswsim.Scenario]:
    """Those that the law does not refuse."""
    overrides = {"guidance.law": law, "flight_computer.tick_s": TICK_S}
    overrides["max_days"] = TICKS * TICK_S / 86400
    if law in COPLANAR:
        overrides |= dict.fromkeys(("target.i_deg", "target.raan_deg"))
    for seed in range(1000):
        try:
            yield fswsim.check(random_transfer(seed), overrides)
        except fswsim.InputError:
            continue


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transfers", type=int, default=4, help="for each law")
    count = parser.parse_args().transfers
    results = collections.defaultdict(list)
    for law in LAWS:
        for scenario in itertools.islice(transfers(law), count):
            for each in pil(scenario, calls=10)["kernels"]:
                results[each["kernel"]].append(each)
    for kernel, flights in sorted(results.items()):
        errors = [each["model_error"] for each in flights]
        difference = max(each["host_difference"] for each in flights)
        print(
            f"{kernel:48} {len(errors):3} flights, model {min(errors):+4.0%} to "
            f"{max(errors):+4.0%}, from the host {difference:.0e}"
        )
    errors = [abs(each["model_error"]) for flights in results.values() for each in flights]
    within = sum(error <= MODEL_TOLERANCE for error in errors)
    print(f"{within} of {len(errors)} pairs of kernel and flight are within {MODEL_TOLERANCE:.0%}.")


if __name__ == "__main__":
    main()
