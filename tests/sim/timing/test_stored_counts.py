import shutil

import pytest
import typer

from fsw.control.command import issue
from sim.scenario.flight_config import flight_config
from sim.timing import counts
from sim.timing.flights import flight_kernels
from sim.timing.recount import is_stale, main, orphans

MEND = "run `python -m sim.timing.recount` and commit configs/counts"


@pytest.mark.parametrize("kernel", flight_kernels(), ids=lambda kernel: kernel.name)
def test_every_flight_kernel_has_counts_of_its_present_source(kernel):
    assert not is_stale(kernel), MEND


def test_no_counts_outlive_their_kernel():
    assert not orphans(), MEND


def test_a_users_kernels_are_counted_on_the_spot(compiled):
    config = flight_config(compiled)
    (law,) = (law for name, law in config.laws.items() if "WhereFast" in name)
    unit = config.counts[f"{law.__module__}.sample_speeds"].unit
    assert unit.sqrt == 1
    assert unit.elementary == pytest.approx(1, abs=0.2)


def test_a_users_sliced_kernel_fills_a_small_budget_and_never_passes_it(compiled, fly):
    timing = fly(compiled, {"flight_computer.budget_ms": 0.05}).summary["timing"]
    assert timing["guidance_cost"] == "counted"
    assert 0.045 < timing["max_guidance_ms"] <= 0.05
    assert timing["overruns"] == 0


def test_recounting_mends_only_what_is_stale_and_gets_the_stored_figures(tmp_path, monkeypatch):
    shutil.copytree(counts.CONFIGS / "counts", tmp_path / "counts")
    expected = counts.stored_counts("fsw.control.command.issue").call
    monkeypatch.setattr(counts, "CONFIGS", tmp_path)
    for module in ("fsw.control.command", "fsw.mission.progress"):
        with counts.counts_file(module).open("a") as stream:
            stream.write("# untouched\n")
    path = counts.counts_file("fsw.control.command")
    path.write_text(path.read_text().replace('source = "', 'source = "old'))
    counts.stored_entries.cache_clear()
    try:
        assert is_stale(issue)
        with pytest.raises(typer.Exit) as ending:
            main(["control.command", "mission.progress"])
        assert not ending.value.exit_code
        assert not is_stale(issue)
        assert counts.stored_counts(issue.name).call == pytest.approx(expected, rel=0.1)
        assert "untouched" in counts.counts_file("fsw.mission.progress").read_text()
    finally:
        counts.stored_entries.cache_clear()
