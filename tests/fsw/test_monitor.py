"""Each fault: how soon it is seen, what stops, and how the flight goes on or ends."""

import numpy as np
import pytest

import fswsim

both_modes = pytest.mark.parametrize("mode", ["perfect", "ekf"])
SIZES = {
    "sensor_biased": {"position_m": [3000, 0, 4000]},
    "thruster_degraded": {"thrust_fraction": 0.1},
    "processor_slow": {"slowdown": 1e7},
}


@pytest.fixture
def drill(fly, leo):
    """A raise that takes 7000 s of unbroken thrust, with faults."""

    def flight(mode, *faults, **changes):
        changes = {key.replace("__", "."): value for key, value in changes.items()}
        usual = {"target.a_km": 7050, "guidance.law": "qlaw", "record.every_s": 0}
        usual |= {"navigation.mode": mode, "faults": list(faults), "max_days": 2}
        return fly(leo, usual | changes, stored=True)

    return flight


def fault(kind, at_s=1000, duration_s=500, **size):
    lasting = {"duration_s": duration_s} if duration_s else {}
    return {"kind": kind, "at_s": at_s, **lasting, **(size or SIZES.get(kind, {}))}


def times(run, event, kind=None):
    return [each["t_s"] for each in run.events(event) if kind in (None, each.get("fault"))]


def fired_s(run, from_s, to_s):
    """From truth's own record of thrust."""
    table = run.telemetry(["t_s", "fx_n", "fy_n"])
    spans = np.diff(np.clip(table["t_s"].to_numpy(), from_s, to_s))
    return spans[np.hypot(table["fx_n"].to_numpy(), table["fy_n"].to_numpy())[:-1] > 0].sum()


@both_modes
def test_a_silent_sensor_stops_the_thrust_at_the_stale_limit(drill, mode):
    silence = fault("sensor_silent", 100, 60)
    run = drill(mode, silence, monitor__stale_limit_s=10, flight_computer__tick_s=1)
    assert times(run, "fault_detected", "sensor_silent") == [110]
    assert fired_s(run, 100, 110) == pytest.approx(10)
    assert fired_s(run, 111, 160) == 0
    assert fired_s(run, 161, 200) == pytest.approx(39)
    assert run.outcome == "reached"


@both_modes
@pytest.mark.parametrize(
    "broken",
    [
        fault("sensor_stuck"),
        fault("sensor_nan"),
        fault("sensor_biased"),
        fault("sensor_biased", velocity_m_s=[0, 5, 0]),
    ],
    ids=["stuck", "nan", "position", "velocity"],
)
def test_a_lying_sensor_is_caught_at_its_third_fix_and_never_believed(drill, mode, broken):
    run = drill(mode, broken)
    assert times(run, "fault_detected") == times(run, "fault_detected", broken["kind"]) == [1020]
    assert fired_s(run, 1021, 1500) == 0
    assert times(run, "safe_mode_left") == [1500]
    errors = run.telemetry(["error_x_m", "error_y_m", "error_z_m"])
    assert max(np.abs(column.to_numpy()).max() for column in errors.columns) < 25
    assert run.outcome == "reached"


@both_modes
@pytest.mark.parametrize("kind", ["sensor_silent", "sensor_stuck", "sensor_nan"])
def test_a_sensor_that_is_bad_from_the_start_only_delays_the_flight(drill, mode, kind):
    run = drill(mode, fault(kind, 0, 1500))
    assert times(run, "fault_detected", kind) and fired_s(run, 31, 1500) == 0
    assert run.outcome == "reached"


@both_modes
def test_the_ground_can_overrule_distrust_of_the_sensor(drill, mode):
    # A bias that is there from the start cannot be seen, so its end looks like the fault.
    run = drill(
        mode, fault("sensor_biased", 0, 20), telecommands=[{"at_s": 3000, "kind": "resume"}]
    )
    assert fired_s(run, 50, 3000) == 0
    assert run.outcome == "reached"


@pytest.mark.parametrize(("mode", "within_s"), [("perfect", 10), ("ekf", 240)])
def test_a_degraded_thruster_is_rested_and_then_flown_on(drill, mode, within_s):
    run = drill(mode, fault("thruster_degraded", duration_s=None, thrust_fraction=0.5))
    (detected_s,) = times(run, "fault_detected", "thruster_degraded")
    assert 1000 < detected_s <= 1000 + within_s
    assert fired_s(run, detected_s + 1, detected_s + 300) == 0
    assert run.telemetry(["thrust_scale"])[0][-1].as_py() == pytest.approx(0.5, abs=0.005)
    assert run.outcome == "reached"


def test_a_loss_of_thrust_as_small_as_the_tides_is_found_within_two_hours(fly):
    # 30% of 0.35 N on two tonnes is five times the Moon's tide at this height.
    weak = fault("thruster_degraded", 30000, None, thrust_fraction=0.7)
    changes = {"initial": {"a_km": 40000}, "max_days": 0.5, "guidance.law": "qlaw"}
    (detected_s,) = times(fly("gto_to_geo", changes | {"faults": [weak]}), "fault_detected")
    assert 30000 < detected_s < 30000 + 7200


@both_modes
def test_a_thruster_that_gets_its_strength_back_is_cleared(drill, mode):
    run = drill(mode, fault("thruster_degraded", duration_s=2000))
    (cleared_s,) = times(run, "fault_cleared", "thruster_degraded")
    assert 3000 < cleared_s < 3700 and run.outcome == "reached"


@both_modes
def test_a_thruster_that_will_not_light_is_tried_again_after_each_rest(drill, mode):
    run = drill(mode, fault("thruster_failed_off"))
    assert times(run, "fault_detected", "thruster_failed_off") == [1010]
    assert len(times(run, "safe_mode_entered")) == 2
    assert 1500 < times(run, "fault_cleared")[0] <= 1500 + 300 + 20
    assert run.outcome == "reached"


@both_modes
def test_a_stuck_thruster_has_its_power_cut_until_it_obeys(drill, mode):
    orders = [{"at_s": 500, "kind": "safe"}, {"at_s": 3000, "kind": "resume"}]
    run = drill(mode, fault("thruster_stuck_on"), telecommands=orders)
    assert times(run, "fault_detected", "thruster_stuck_on") == [1010]
    assert fired_s(run, 1011, 1310) == 0
    # One tick before the cut, and one in the trial that found it still stuck.
    assert fired_s(run, 1000, 3000) == pytest.approx(20, abs=0.1)
    assert len(times(run, "power_cut")) == 2 and times(run, "fault_cleared")
    assert run.outcome == "reached"


@both_modes
def test_a_thruster_that_sticks_in_the_last_burn_is_cut_on_arrival(drill, mode):
    run = drill(mode, fault("thruster_stuck_on", duration_s=None))
    assert 0 < times(run, "power_cut")[0] - times(run, "arrived")[0] <= 20
    assert run.outcome == "reached"


@pytest.mark.parametrize(
    "changes",
    [
        {"thruster": {"least_on_s": 95, "start_delay_s": 15, "least_off_s": 25}},
        {"flight_computer__link_delay_ms": 25000},
        {"flight_computer": {"tasks": {"monitor": {"period_s": 70}}}},
    ],
    ids=["slow thruster", "slow link", "slow monitor"],
)
def test_a_burn_that_ends_late_by_design_is_not_a_stuck_thruster(drill, changes):
    kinds = ["safe", "resume"] * 20
    orders = [{"at_s": 70 * k + k * k, "kind": kind} for k, kind in enumerate(kinds, 1)]
    run = drill("ekf", telecommands=orders, **changes)
    assert run.summary["thrust_starts"] > 10 and not run.events("fault_detected")


@both_modes
def test_a_slowed_processor_steps_down_to_coasting_and_back(drill, mode):
    slowdown = {"perfect": 2e5, "ekf": 3e4}[mode]
    run = drill(mode, fault("processor_slow", slowdown=slowdown))
    assert times(run, "fault_detected", "processor_slow") == [1000]
    (coast_s,) = [each["t_s"] for each in run.events("law_selected") if each["law"] == "coast"]
    assert coast_s <= 1100 and fired_s(run, coast_s + 20, 1500) == 0
    assert run.outcome == "reached"


@both_modes
def test_a_reset_lets_the_command_expire_and_the_flight_resumes(drill, mode):
    run = drill(mode, fault("computer_reset", duration_s=120))
    assert fired_s(run, 1011, 1120) == 0
    assert times(run, "fault_detected", "computer_reset") == [1120]
    assert fired_s(run, 1150, 1250) == pytest.approx(100)
    assert run.outcome == "reached"


def test_a_reset_between_two_ticks_is_not_lost(drill):
    assert times(drill("ekf", fault("computer_reset", 1003, 1)), "computer_reset") == [1020]


def test_a_reset_does_not_restore_the_power_of_a_stuck_thruster(drill):
    faults = fault("thruster_stuck_on"), fault("computer_reset", 1100, 50)
    orders = [{"at_s": 500, "kind": "safe"}, {"at_s": 3000, "kind": "resume"}]
    assert fired_s(drill("perfect", *faults, telecommands=orders), 1011, 1310) == 0


@both_modes
@pytest.mark.parametrize(
    "kind",
    [
        *("sensor_silent", "sensor_stuck", "sensor_biased", "sensor_nan"),
        *("thruster_degraded", "thruster_failed_off", "thruster_stuck_on", "processor_slow"),
    ],
)
def test_a_fault_that_never_clears_ends_in_safe_mode(drill, mode, kind):
    orders = [{"at_s": 500, "kind": "safe"}] if kind == "thruster_stuck_on" else []
    run = drill(mode, fault(kind, duration_s=None), monitor__give_up_s=7200, telecommands=orders)
    assert run.outcome == "safe_mode" and kind in run.summary["reason"]
    assert run.summary["time_of_flight_s"] >= 1000 + 7200


def test_one_fault_ending_leaves_another_in_force(drill):
    run = drill("perfect", fault("sensor_nan", 1000, 500), fault("sensor_nan", 1200, 800))
    assert times(run, "fault_cleared") == [2000]


def test_the_drill_meets_and_survives_every_kind_of_fault(fly):
    run = fly("fault_drill")
    kinds = [
        {each["fault"] for each in run.events(name)}
        for name in ("fault_injected", "fault_detected", "fault_cleared")
    ]
    assert len(kinds[0]) == 9 and kinds[0] == kinds[1] == kinds[2]
    assert run.outcome == "reached"


@pytest.mark.parametrize(
    ("table", "mend"),
    [
        ({"kind": "sensor_biased"}, "give position_m or velocity_m_s"),
        ({"kind": "sensor_nan", "slowdown": 2}, "slowdown is for a processor_slow fault"),
        ({"kind": "sensor_quiet"}, "sensor_silent"),
    ],
)
def test_a_fault_that_makes_no_sense_is_refused(leo, table, mend):
    with pytest.raises(fswsim.InputError, match=mend):
        fswsim.check(leo, {"faults": [{"at_s": 0, **table}]})
