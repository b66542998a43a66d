import itertools
import math

import pytest

import fswsim

MU_KM3_S2 = 398600.4418


def spiral_m_s(*radii_km):
    speeds = [1e3 * math.sqrt(MU_KM3_S2 / each) for each in radii_km]
    return sum(abs(a - b) for a, b in itertools.pairwise(speeds))


@pytest.fixture
def raising(leo):
    leo["guidance"]["law"] = "qlaw"
    leo["target"]["tolerance"] = {"a_km": 1}
    return leo


def laws_flown(run):
    return [each["law"] for each in run.events("law_selected")]


def test_a_spacecraft_already_on_target_arrives_without_firing(fly, raising):
    summary = fly(raising, {"target.a_km": 7000}).summary
    assert (summary["outcome"], summary["thrust_starts"], summary["ticks"]) == ("reached", 0, 1)


def test_phases_are_flown_in_turn_each_with_its_law(fly, leo):
    tangential, tolerance = leo["guidance"]["law"], {"a_km": 1}
    phases = [
        {"law": tangential, "target": {"a_km": 7100, "tolerance": tolerance}},
        {"law": "qlaw", "target": {"a_km": 7050, "tolerance": tolerance}},
        {"name": "hold", "law": "qlaw", "hold_days": 0.5},
    ]
    run = fly(leo, {"target": None, "phases": phases})
    assert run.outcome == "reached"
    assert [each["phase"] for each in run.events("phase_started")] == [0, 1, 2]
    assert laws_flown(run) == [tangential, "qlaw"]
    assert run.summary["delta_v_m_s"] == pytest.approx(spiral_m_s(7000, 7100, 7050), rel=0.03)
    held_s = run.summary["time_of_flight_s"] - run.events("phase_started")[2]["t_s"]
    assert held_s == pytest.approx(43200, abs=11)


def test_a_new_target_from_the_ground_is_flown_and_judged(fly, raising):
    order = {"at_s": 3000, "kind": "target", "values": {"a_km": 7200, "tolerance": {"a_km": 1}}}
    run = fly(raising, {"telecommands": [order]})
    assert run.outcome == "reached"
    assert run.summary["final"]["a_km"] == pytest.approx(7200, abs=1)


def test_safe_stops_the_thrust_until_resume(fly, raising, burns):
    orders = [{"at_s": 1000, "kind": "safe"}, {"at_s": 90_000, "kind": "resume"}]
    run = fly(raising, {"telecommands": orders, "record.every_s": 0}, stored=True)
    assert run.outcome == "reached"
    assert burns(run)[0, 1] == pytest.approx(1000, abs=0.01)
    assert burns(run)[1, 0] == pytest.approx(90_000, abs=0.01)


def test_the_ground_changes_the_law_and_its_parameters(fly, leo):
    orders = [
        {"at_s": 100, "kind": "law", "name": "qlaw"},
        {"at_s": 200, "kind": "parameter", "name": "qlaw", "values": {"effectivity_cutoff": 0.9}},
    ]
    run = fly(
        leo, {"telecommands": orders, "initial": {"a_km": 9000, "e": 0.2}, "target.a_km": 9500}
    )
    assert (run.outcome, laws_flown(run)[1:]) == ("reached", ["qlaw"])
    assert run.summary["thrust_starts"] > 3


def test_a_law_that_cannot_fly_the_target_is_refused_in_flight(fly, raising):
    order = {"at_s": 100, "kind": "law", "name": "station_change"}
    run = fly(raising, {"telecommands": [order]})
    assert (run.outcome, laws_flown(run)) == ("reached", ["qlaw"])
    assert len(run.events("telecommand_refused")) == 1


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ({"kind": "law", "name": "qlwa"}, "Did you mean qlaw"),
        ({"kind": "parameter", "name": "qlaw", "values": {"cutoff": 1}}, "unknown key"),
        ({"kind": "target", "values": {"a_km": 100}}, "inside the body"),
    ],
)
def test_a_bad_telecommand_is_refused_before_the_flight(raising, order, words):
    with pytest.raises(fswsim.InputError, match=f"telecommands.0.*{words}"):
        fswsim.check(raising, {"telecommands": [{"at_s": 0, **order}]})


def test_repeated_deadline_misses_step_down_to_a_cheaper_law_and_back(scripted):
    overrides = {"flight_computer.deadline_ms": 10, "target": {"a_km": 7100}}
    run = scripted("Costly", 1e5, overrides, usual_ms=1, slow_ms=20, from_s=100, to_s=500)
    assert run.outcome == "reached"
    assert [each["t_s"] for each in run.events("law_selected")] == [0, 120, 720]
    assert laws_flown(run)[1] == "qlaw"
    assert run.summary["timing"]["deadline_misses"] == 3


def test_misses_that_go_on_step_down_to_coasting(scripted, burns):
    computer = {"deadline_ms": 10, "tasks": {"command": {"extra_ms": 20}}}
    run = scripted("Script", 500, {"flight_computer": computer, "target": {"a_km": 7100}})
    assert laws_flown(run)[1:] == ["qlaw", "coast"]
    assert burns(run)[-1, 1] == pytest.approx(60, abs=0.1)


def test_a_periapsis_on_a_disturbed_equatorial_orbit_needs_an_inclination(raising):
    turn = {
        "initial": {"a_km": 9000, "e": 0.2},
        "target": {"argp_deg": 20},
        "navigation.mode": "ekf",
    }
    with pytest.raises(fswsim.InputError, match="Add i_deg = 0"):
        fswsim.check(raising, turn)
    assert fswsim.check(raising, {**turn, "target.i_deg": 0}).target.argp_deg == 20


def test_a_parabola_may_be_captured_with_its_eccentricity_free(fly):
    run = fly("invariants_capture", {"initial": {"p_km": 20000, "e": 1}, "target": {"a_km": 60000}})
    assert run.outcome == "reached"
