"""The plot of propellant against guidance budget in docs/timing.md."""

import argparse
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

import fswsim
from sim.timing.budget import least_to_steer_ms

# A bundled scenario, and its tick in seconds.
TRANSFERS = {"qlaw": ("case_c", 60), "min_time": ("case_b_min_time", 300)}
MOST_MS = 20.0


def draw(axes, law: str, points: int) -> None:
    name, tick_s = TRANSFERS[law]
    scenario = fswsim.check(name, {"flight_computer.tick_s": tick_s, "guidance.law": law})
    budgets_ms = np.geomspace(least_to_steer_ms(scenario), MOST_MS, points).round(3).tolist()
    propellants_kg = []
    for budget_ms in budgets_ms:
        run = fswsim.run(scenario, {"flight_computer.budget_ms": budget_ms}, store=False)
        kilograms = run.summary["propellant_kg"]
        print(f"{law} at {budget_ms:g} ms: {run.outcome}, {kilograms:.3f} kg", flush=True)
        # A flight that did not arrive leaves a gap in the line.
        propellants_kg.append(kilograms if run.outcome == "reached" else np.nan)
    axes.axhline(1.01 * propellants_kg[-1], color="0.5", linestyle="--", label="A loss of 1%")
    axes.semilogx(budgets_ms, propellants_kg, marker="o", markersize=4)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_title(f"{law} on {name}, {tick_s} s tick", fontsize=10)
    axes.set(xlabel="Guidance budget on leon3, ms", ylabel="Propellant, kg")
    axes.legend(frameon=False, loc="center right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=16, help="budgets for each law")
    default = Path(__file__).parent.parent / "docs/propellant-against-budget.svg"
    parser.add_argument("--out", type=Path, default=default)
    arguments = parser.parse_args()
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for axes, law in zip(figure.subplots(1, len(TRANSFERS)), TRANSFERS, strict=True):
        draw(axes, law, arguments.points)
    # Text stays text, and the same figures give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "budget"}):
        figure.savefig(arguments.out, metadata={"Date": None})
    print(f"Wrote {arguments.out}")


if __name__ == "__main__":
    main()
