import math

import pytest

import fswsim
from sim.reference.cases.station_change import figures
from sim.reference.station import plan_station_change

DAY_S, RADIUS_M = 86400, 42164.17e3
SHIFT, LAW = "target.longitude_shift_deg", "guidance.station_change."
PERTURBED = {"environment.forces": ["j2", "j22", "sun", "moon"], "navigation.mode": "ekf"}
AFTER_A_RAISE = {
    "initial": {"a_km": 42172, "e": 0.0019, "i_deg": 0.2, "raan_deg": 70, "true_anomaly_deg": 130},
    "target": {"longitude_shift_deg": -8, "e": 0, "i_deg": 0},
}
MODES = pytest.mark.parametrize("mode", ["optimal", "tangential"])


@pytest.fixture
def move(fly):
    def flight(overrides):
        run = fly("station_change", {"flight_computer.tick_s": 60, "max_days": 40, **overrides})
        assert run.outcome == "reached"
        assert run.summary["timing"]["overruns"] == 0
        return run

    return flight


def test_the_table_is_reproduced_and_flown():
    rows = list(figures())
    assert len(rows) == 18
    assert [row for row in rows if not row.low <= row.ours <= row.high] == []


def test_the_optimal_move_takes_the_least_time_in_closed_loop(move):
    assert move({}).summary["time_of_flight_s"] == pytest.approx(5 * DAY_S, rel=1e-3)


@MODES
@pytest.mark.parametrize("shift_deg", [180, -180])
def test_half_a_circle_goes_the_way_that_was_asked(move, mode, shift_deg):
    summary = move({LAW + "mode": mode, SHIFT: shift_deg, "spacecraft.thrust_n": 1.0}).summary
    gained = summary["revolutions"] - summary["time_of_flight_s"] * 7.292115e-5 / math.tau
    assert gained == pytest.approx(shift_deg / 360, abs=0.02)


@MODES
def test_a_coast_saves_propellant_as_a_double_integrator_would(move, mode):
    summary = move({LAW + "mode": mode, LAW + "coast_days": 8, SHIFT: 20}).summary
    push = 3 * 0.224e-3 / RADIUS_M
    burn_s = math.sqrt((4 * DAY_S) ** 2 + math.radians(20) / push) - 4 * DAY_S
    assert summary["delta_v_m_s"] == pytest.approx(2 * 0.224e-3 * burn_s, rel=0.1)
    assert summary["time_of_flight_s"] == pytest.approx(2 * burn_s + 8 * DAY_S, rel=0.1)


def test_two_impulses_cost_half_as_much(move):
    (arrival,) = move({}).events("arrived")
    assert arrival["two_impulse_delta_v_m_s"] == pytest.approx(arrival["delta_v_m_s"] / 2, rel=0.02)
    plan = plan_station_change("station_change")
    assert plan.two_impulse_delta_v_m_s == pytest.approx(plan.delta_v_m_s / 2, rel=0.02)


@MODES
def test_it_arrives_after_a_raise_with_perturbations_eclipses_and_the_filter(move, mode):
    equinox = {"epoch": "2026-03-18T00:00:00Z", "environment.eclipses": True}
    weak = {"thruster.magnitude_error": -0.03}
    run = move({LAW + "mode": mode, **AFTER_A_RAISE, **PERTURBED, **equinox, **weak})
    assert run.events("eclipse_entry")


@MODES
def test_it_arrives_with_a_slow_thruster_and_slews(move, mode):
    thruster = {"start_delay_s": 90, "least_on_s": 120, "least_off_s": 200}
    run = move(
        {LAW + "mode": mode, SHIFT: 10, "thruster": thruster, "attitude.max_rate_deg_s": 0.2}
    )
    assert abs(run.summary["errors"]["longitude_shift_deg"]) <= 0.02


@pytest.mark.parametrize("kind", ["computer_reset", "sensor_silent"])
def test_it_arrives_after_an_outage_in_mid_move(move, kind):
    run = move({"faults": [{"kind": kind, "at_s": 3 * DAY_S, "duration_s": 7200}]})
    assert run.summary["final"]["e"] < 1e-4


def test_a_station_that_cannot_be_braked_for_is_overshot_and_regained(move):
    # 35 m/s faster than synchronous needs 11 degrees to stop.
    drifting = {"initial.a_km": 41220, SHIFT: 10, "target.e": 0}
    run = move(drifting)
    assert not run.events("station_plan_failed")
    least_s = fswsim.optimum("station_change", drifting).time_of_flight_s
    assert run.summary["time_of_flight_s"] == pytest.approx(least_s, rel=0.03)


def test_a_hold_corrects_cheaply(move):
    phases = [{"target": {"longitude_shift_deg": 0}, "hold_days": 15}]
    run = move({**PERTURBED, "target": None, "phases": phases})
    assert run.events("hold_correction")
    # One hurried correction of 0.014 degrees, at full thrust, would cost 1.75 m/s.
    assert run.summary["delta_v_m_s"] < 0.5 * run.summary["events"]["hold_correction"]


def test_starved_of_budget_it_steers_tangentially_and_then_trims(move):
    run = move({"flight_computer.budget_ms": 0.2, "target.e": 0})
    assert run.events("station_plan_abandoned")
    assert run.events("station_trim")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"target": {"a_km": 42200}}, "qlaw"),
        ({"target.a_km": 42300}, "42164.17"),
        ({"initial.a_km": 7000}, "starts near"),
        ({"initial.i_deg": 7, "target.i_deg": 0}, "2 degrees"),
        (
            {SHIFT: 170, "spacecraft.thrust_n": 2.24, LAW + "least_altitude_km": 30000},
            "dips too low",
        ),
    ],
)
def test_what_it_cannot_do_is_refused(overrides, words):
    with pytest.raises(fswsim.InputError, match=words):
        fswsim.check("station_change", overrides)
