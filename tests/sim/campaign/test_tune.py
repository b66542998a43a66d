import itertools
import shlex

import pytest

import fswsim
from sim.campaign.search_space import search_space
from sim.cli.app import main

LAW = """
import math

class Law:
    '''Best at a pitch of 20. It thrusts where the anomaly's cosine is above `depth`.'''

    def __init__(self, pitch_deg=20.0, depth=-1.0):
        self.pitch, self.depth = math.radians(pitch_deg - 20), depth

    def steer(self, state):
        if math.cos(state.true_anomaly_rad) >= self.depth:
            return (0, math.cos(self.pitch), math.sin(self.pitch))
"""


@pytest.fixture
def tunable(hop, tmp_path):
    (tmp_path / "law.py").write_text(LAW)
    user = {"pitch_deg": 70.0, "depth": -1.0}
    return hop | {"guidance": {"law": f"{tmp_path / 'law.py'}:Law", "user": user}}


@pytest.fixture
def eccentric(tunable):
    """Thrust is worth three times as much at periapsis as at apoapsis, so waiting saves."""
    tunable["guidance"]["user"]["pitch_deg"] = 20.0
    return tunable | {
        "initial": {"a_km": 14_000, "e": 0.5},
        "target": {"a_km": 15_000, "tolerance": {"a_km": 20}},
        "flight_computer": {"tick_s": 120},
        "max_days": 5,
    }


def test_least_time_finds_the_known_best_and_its_command_repeats_it(tunable, on_cluster, fly):
    tuned = fswsim.tune(tunable, {"pitch_deg": (-40, 80)}, evaluations=24, **on_cluster)
    best = tuned.summary["best"]
    assert len(tuned.rows) == 24
    assert tuned.rows[0]["guidance.user.pitch_deg"] == 70
    assert best["values"]["guidance.user.pitch_deg"] == pytest.approx(20, abs=5)
    assert fly(best["scenario"]).summary["digest"] == best["digest"]

    flown = (tuned.folder / "journal.jsonl").read_text()
    resumed = fswsim.tune(tunable, {"pitch_deg": (-40, 80)}, evaluations=24, **on_cluster)
    assert resumed.rows == tuned.rows
    assert (tuned.folder / "journal.jsonl").read_text() == flown
    with pytest.raises(fswsim.InputError, match="another purpose"):
        fswsim.tune(tunable, {"pitch_deg": (-40, 80)}, evaluations=24, seed=2, **on_cluster)

    again = tuned.folder.with_name("again")
    first_line = (tuned.folder / "tuned.toml").read_text().splitlines()[0]
    words = shlex.split(first_line.removeprefix("# Made by: fswsim"))
    words[1] = str(tuned.folder / "scenario.toml")
    with pytest.raises(SystemExit, match="0"):
        main([*words, "--scheduler", on_cluster["scheduler"], "--out", str(again), "--quiet"])
    assert (again / "results.csv").read_text() == (tuned.folder / "results.csv").read_text()


def test_least_propellant_keeps_to_the_time_limit(eccentric, on_cluster):
    search = {"objective": "propellant", "within_days": 1.5, "evaluations": 15}
    tuned = fswsim.tune(eccentric, {"depth": (-1, 1)}, **search, **on_cluster)
    best, always_on = tuned.summary["best"], tuned.rows[0]
    assert best["time_of_flight_s"] <= 1.5 * 86400
    assert best["propellant_kg"] < 0.75 * always_on["propellant_kg"]


def test_the_front_trades_time_for_propellant(eccentric, on_cluster, fly):
    tuned = fswsim.tune(
        eccentric, {"depth": (-1, 1)}, objective="front", evaluations=25, **on_cluster
    )
    front = tuned.summary["front"]
    assert len(front) >= 4
    for quicker, thriftier in itertools.pairwise(front):
        assert quicker["time_of_flight_s"] < thriftier["time_of_flight_s"]
        assert quicker["propellant_kg"] > thriftier["propellant_kg"]
    assert fly(front[2]["scenario"]).summary["digest"] == front[2]["digest"]


def test_no_scenario_is_written_when_nothing_arrives_in_time(tunable, on_cluster):
    search = {"within_days": 0.01, "evaluations": 3}
    tuned = fswsim.tune(tunable, {"pitch_deg": [0, 20]}, **search, **on_cluster)
    assert tuned.summary["best"] is None
    assert not (tuned.folder / "tuned.toml").exists()


def test_the_default_space_is_flyable_and_leaves_out_free_elements():
    scenario = fswsim.check("case_c")
    space = {each.key.removeprefix("guidance.qlaw."): each for each in search_space(scenario, None)}
    assert {"effectivity_cutoff", "weight_a", "weight_e"} <= space.keys()
    assert not {"weight_i", "weight_raan", "weight_argp"} & space.keys()
    for end in (0.0, 1.0):
        fswsim.check(scenario, {each.key: each.at(end) for each in space.values()})
