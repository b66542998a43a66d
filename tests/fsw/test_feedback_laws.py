"""The Q-law and the time-to-go law in closed loop, on transfers that they were not tuned for."""

import math

import numpy as np
import pytest

import fswsim

MU = 3.986004418e14
LAWS = {
    "qlaw": {"law": "qlaw"},
    "qlaw_alone": {"law": "qlaw", "qlaw": {"hand_over": False}},
    "time_to_go": {"law": "time_to_go"},
}
each_law = pytest.mark.parametrize("law", ["qlaw_alone", "time_to_go"])


def transfer(law, initial, target, thrust_n=2.0, tick_s=60):
    return {
        "max_days": 60,
        "spacecraft": {"mass_kg": 300, "thrust_n": thrust_n, "isp_s": 3100},
        "initial": initial,
        "target": target,
        "guidance": LAWS[law],
        "flight_computer": {"tick_s": tick_s},
    }


def circle(a_km, i_deg):
    return {"a_km": a_km, "e": 0, "i_deg": i_deg}


def edelbaum_m_s(start, end):
    v0, v1 = (math.sqrt(MU / (each["a_km"] * 1e3)) for each in (start, end))
    turn = math.pi / 2 * math.radians(end["i_deg"] - start["i_deg"])
    return math.sqrt(v0 * v0 + v1 * v1 - 2 * v0 * v1 * math.cos(turn))


def thrust_n(table):
    return np.column_stack([table[name].to_numpy() for name in ("fx_n", "fy_n", "fz_n")])


def position_m(table):
    return np.column_stack([table[name].to_numpy() for name in ("x_m", "y_m", "z_m")])


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    ("start", "end"),
    [
        ((7000, 0), (8000, 0)),
        ((9000, 180), (7000, 180)),
        ((7000, 0), (7000, 5)),
        ((7000, 175), (7500, 180)),
        ((8000, 180), (7000, 172)),
        ((20000, 28.5), (7000, 0)),
        ((7000, 0), (7000, 75)),
    ],
)
def test_circle_to_circle_is_within_15_percent_of_edelbaum(fly, law, start, end):
    start, end = circle(*start), circle(*end)
    run = fly(transfer(law, start, end, tick_s=120))
    assert run.outcome == "reached"
    # A law that coasts can turn the plane at the nodes alone, for 2 / pi of Edelbaum's cost.
    least = 2 / math.pi if law == "time_to_go" else 0.85
    assert least < run.summary["delta_v_m_s"] / edelbaum_m_s(start, end) < 1.15


@each_law
@pytest.mark.parametrize(
    ("initial", "target"),
    [
        ({"e": 0.2}, {"p_km": 13000}),
        ({}, {"e": 0.2}),
        ({"e": 0.2}, {"e": 0}),
        ({"i_deg": 40}, {"raan_deg": 350}),
        ({"e": 0.2, "i_deg": 40}, {"argp_deg": 300}),
        ({"e": 0.2}, {"i_deg": 3, "argp_deg": 90}),
        ({}, {"e": 0.1, "i_deg": 0, "argp_deg": 120}),
        ({"e": 0.1, "i_deg": 180}, {"e": 0.1, "i_deg": 180, "argp_deg": 180}),
        ({"i_deg": 3}, {"i_deg": 3, "raan_deg": 180}),
        ({"e": 0.2}, {"e": 0.1, "raan_deg": 40, "argp_deg": 60}),
        ({}, {"a_km": 13000, "e": 0.1, "i_deg": 5, "raan_deg": 200, "argp_deg": 300}),
    ],
)
def test_any_subset_of_elements_is_reached(fly, law, initial, target):
    assert fly(transfer(law, {"a_km": 12000, **initial}, target, tick_s=120)).outcome == "reached"


@each_law
@pytest.mark.parametrize("seed", range(6))
def test_random_transfers_arrive(fly, law, seed):
    random = np.random.default_rng(seed)

    def orbit():
        e = random.uniform(0, 0.6)
        angles = {"raan_deg": random.uniform(0, 40), "argp_deg": random.uniform(0, 360)}
        size = {"a_km": random.uniform(6800, 12000) / (1 - e), "e": e}
        return {**size, "i_deg": random.uniform(20, 50), **angles}

    run = fly(transfer(law, orbit(), orbit(), thrust_n=random.uniform(1, 5), tick_s=120))
    assert run.outcome == "reached"


@pytest.mark.parametrize("end_deg", [9, 11])
def test_a_degree_of_inclination_costs_the_same_either_way(fly, end_deg):
    target = {**circle(7000, end_deg), "tolerance": {"i_deg": 0.005}}
    run = fly(transfer("qlaw", circle(7000, 10), target, thrust_n=0.5))
    assert run.outcome == "reached"
    assert run.summary["delta_v_m_s"] == pytest.approx(207, rel=0.02)


@pytest.mark.parametrize("law", LAWS)
def test_an_element_already_on_target_causes_no_yaw(fly, law):
    target = {"a_km": 7100, "i_deg": 12, "tolerance": {"a_km": 1}}
    run = fly(transfer(law, circle(7000, 12), target, 1.0, 10), {"record.every_s": 3600}, True)
    assert run.outcome == "reached"
    assert run.summary["delta_v_m_s"] == pytest.approx(53.3, rel=0.015)
    table = run.telemetry()
    normal = (0, -math.sin(math.radians(12)), math.cos(math.radians(12)))
    assert np.abs(thrust_n(table) @ normal).max() < 1e-6
    speed_m_s = math.hypot(*(table[name][-1].as_py() for name in ("vx_m_s", "vy_m_s", "vz_m_s")))
    a_km = 1e-3 / (2 / np.linalg.norm(position_m(table)[-1]) - speed_m_s**2 / MU)
    assert a_km == pytest.approx(7100, abs=1)
    assert a_km == pytest.approx(run.summary["final"]["a_km"], abs=1e-6)


@each_law
def test_a_finer_tick_brings_no_chatter(fly, law):
    target = {**circle(21000, 0), "tolerance": {"a_km": 1, "e": 1e-4, "i_deg": 0.01}}
    coarse, fine = (
        fly(transfer(law, circle(20000, 1), target, tick_s=tick_s)).summary for tick_s in (60, 4)
    )
    assert coarse["outcome"] == fine["outcome"] == "reached"
    assert fine["delta_v_m_s"] < 1.05 * coarse["delta_v_m_s"]
    assert fine["thrust_starts"] < 25


@each_law
def test_a_descent_with_e_free_keeps_its_periapsis_out_of_the_ground(fly, law):
    run = fly(transfer(law, {"a_km": 12000, "e": 0.3}, {"a_km": 6800}), stored=True)
    assert run.outcome == "reached"
    assert np.linalg.norm(position_m(run.telemetry()), axis=1).min() > 6450e3


@each_law
def test_a_target_below_the_default_floor_is_still_reached(fly, law):
    target = {"a_km": 8000, "e": 1 - 6440 / 8000}
    assert fly(transfer(law, {"a_km": 9000, "e": 0.1}, target)).outcome == "reached"


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "hardware",
    [
        {"attitude.max_rate_deg_s": 0.5, "flight_computer.tick_s": 120},
        {"thruster.start_delay_s": 90, "thruster.least_on_s": 120, "thruster.least_off_s": 60},
        {"navigation.mode": "ekf", "environment.forces": ["j2"], "environment.eclipses": True},
        {"flight_computer.tick_s": 3000},
    ],
    ids=["slews", "slow thruster", "filter and shadow", "half an orbit a tick"],
)
def test_it_arrives_on_real_hardware(fly, law, hardware):
    initial = {"a_km": 7000, "e": 0.02, "i_deg": 28.5}
    run = fly(transfer(law, initial, {"a_km": 7400, "e": 0.001, "i_deg": 27}), hardware)
    assert run.outcome == "reached"


@each_law
def test_a_best_point_in_shadow_does_not_keep_the_thruster_off(fly, law):
    # At the March equinox the Sun is along x, so this periapsis is at midnight.
    scenario = transfer(law, {"a_km": 14000, "e": 0.5, "argp_deg": 180}, {"a_km": 15000})
    overrides = {"epoch": "2026-03-20T15:00:00Z", "environment.eclipses": True}
    cutoffs = {"guidance.qlaw.effectivity_cutoff": 0.98, "guidance.time_to_go.cutoff_a": 0.98}
    assert fly(scenario, {**overrides, **cutoffs, "max_days": 1}).summary["thrust_starts"] >= 4


@each_law
def test_a_reset_in_mid_transfer_costs_little(fly, law):
    scenario = transfer(law, circle(7000, 5), circle(8000, 3))
    reset = {"faults": [{"kind": "computer_reset", "at_s": 30000, "duration_s": 3000}]}
    calm, upset = fly(scenario), fly(scenario, reset)
    assert upset.outcome == "reached"
    assert upset.events("computer_reset")
    assert upset.summary["delta_v_m_s"] == pytest.approx(calm.summary["delta_v_m_s"], rel=0.05)


@each_law
@pytest.mark.parametrize(
    ("initial", "target", "advice"),
    [
        ({"a_km": -20000, "e": 1.5}, {"a_km": 9000}, "invariants"),
        ({"a_km": 9000}, {"a_km": -20000}, "invariants"),
        ({"a_km": 42164.2}, {"longitude_shift_deg": 10}, "station_change"),
    ],
)
def test_what_it_cannot_fly_is_refused_naming_a_law_that_can(law, initial, target, advice):
    with pytest.raises(fswsim.InputError, match=advice):
        fswsim.check(transfer(law, initial, target))


@pytest.mark.parametrize("law", ["qlaw", "time_to_go"])
def test_a_floor_above_the_targets_periapsis_is_refused(law):
    scenario = transfer(law, circle(9000, 0), circle(7000, 0))
    with pytest.raises(fswsim.InputError, match="least_periapsis_km = 8000 is above"):
        fswsim.check(scenario, {f"guidance.{law}.least_periapsis_km": 8000})
