"""A campaign's results do not depend on where it ran, or on what befell it."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pyarrow.parquet
import pytest

import fswsim

RUNS = 12
SCENARIO = """
[spacecraft]
mass_kg = 300
thrust_n = 1.0
isp_s = 3100
[initial]
a_km = 7000
[target]
a_km = 7020
tolerance.a_km = 1
[attitude]
pointing_error_deg = 2
[guidance]
law = "law.py:Gated"
[dispersions]
spacecraft.mass_kg = { sigma = 10 }
"""
# While the file `gate` exists, the heaviest cases wait: a campaign is then surely half done.
LAW = """
import pathlib, time

class Gated:
    def steer(self, state):
        while state.t_s == 0 and state.mass_kg > 303 and pathlib.Path({gate!r}).exists():
            time.sleep(0.02)
        return (0, 1, 0)
"""


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenario")
    (folder / "law.py").write_text(LAW.format(gate=str(folder / "gate")))
    (folder / "hop.toml").write_text(SCENARIO)
    return folder / "hop.toml"


@pytest.fixture
def gate(scenario):
    path = scenario.with_name("gate")
    path.touch()
    yield path
    path.unlink(missing_ok=True)


@pytest.fixture(scope="module")
def with_one_worker(scenario):
    campaign = fswsim.montecarlo(scenario, RUNS, workers=1, out=scenario.with_name("one"))
    assert len({row["digest"] for row in campaign.rows}) == RUNS
    return results_in(campaign.folder)


def results_in(folder):
    return (Path(folder) / "results.parquet").read_bytes()


def local_workers(parent=None):
    children = psutil.Process(parent).children()
    return [each for each in children if "sim.campaign.local_worker" in each.cmdline()]


def listening(process):
    return {c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN}


def test_two_workers_on_loopback_give_the_same(with_one_worker, scenario, tmp_path):
    addresses, workers = set(), set()

    def look(_done, _total):
        workers.update(local_workers())
        addresses.update(*map(listening, [psutil.Process(), *workers]))

    fswsim.montecarlo(scenario, RUNS, workers=2, out=tmp_path, on_progress=look)
    assert results_in(tmp_path) == with_one_worker
    assert addresses == {"127.0.0.1"}
    assert len(workers) == 2
    assert not any(each.is_running() for each in workers)


def test_a_separately_started_scheduler_gives_the_same(with_one_worker, scenario, on_cluster):
    fswsim.montecarlo(scenario, RUNS, **on_cluster)
    assert results_in(on_cluster["out"]) == with_one_worker


def test_killing_a_worker_changes_nothing(with_one_worker, scenario, gate, tmp_path):
    killed = []

    def kill(done, _total):
        if done == 1:
            time.sleep(1)  # so that the worker dies holding results that are not yet fetched
            killed.extend(local_workers())
            killed[0].kill()
            gate.unlink()

    fswsim.montecarlo(scenario, RUNS, workers=1, out=tmp_path, on_progress=kill)
    assert len(killed) == 1
    assert results_in(tmp_path) == with_one_worker


def test_an_interrupted_campaign_resumes_to_the_same(with_one_worker, scenario, gate, on_cluster):
    out, journal = on_cluster["out"], on_cluster["out"] / "journal.jsonl"
    words = ["montecarlo", scenario, "--runs", RUNS, "--out", out]
    words += ["--scheduler", on_cluster["scheduler"]]
    with subprocess.Popen(
        [sys.executable, "-m", "fswsim", *map(str, words)],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not journal.exists() or journal.read_text().count("\n") < 2:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        os.kill(process.pid, signal.SIGINT)
        message = process.stderr.read()
    gate.unlink()
    assert process.returncode == 130
    assert f"same command with --out {out}" in message
    assert "Traceback" not in message
    kept = pyarrow.parquet.read_table(out / "results.parquet").num_rows
    assert 0 < kept < RUNS

    with journal.open("a") as stream:
        stream.write('["a line that a kill cut sh')
    progress = []
    fswsim.montecarlo(scenario, RUNS, on_progress=lambda *each: progress.append(each), **on_cluster)
    assert progress == [(done, RUNS) for done in range(kept, RUNS + 1)]
    assert results_in(out) == with_one_worker
