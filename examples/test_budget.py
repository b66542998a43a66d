"""Timing-budget tests of your own. Run them with `pytest examples/test_budget.py`."""

from pathlib import Path

SCENARIO = Path(__file__).with_name("compiled.toml")


def test_the_law_fits_a_leon3_with_a_third_to_spare(timing_budget):
    timing_budget.assert_fits(SCENARIO, "leon3", margin=1 / 3)


def test_every_command_is_ready_within_a_millisecond(timing_budget):
    deadline = {"flight_computer.deadline_ms": 1}
    timing_budget.assert_no_deadline_missed(SCENARIO, "rad750", overrides=deadline)
