import math
import shutil
import subprocess

import pytest

from sim.hil.replay import replay
from tests.links import PATIENT, ROOT, short_raise, started

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")

MU_KM3_S2 = 398600.4418


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("c") / "flight_computer"
    sources = sorted((ROOT / "examples/c_flight_computer").glob("*.c"))
    flags = ["-std=c11", "-O1", "-Wall", "-Wextra", "-Werror", "-pedantic"]
    subprocess.run(["cc", *flags, "-o", path, *sources, "-lm"], check=True)
    return path


@pytest.fixture
def fly_in_c(program, fly):
    def flight(overrides=None, **options):
        with started(program, 0, 7028) as (process, url):
            run = fly(short_raise(), {**PATIENT, **(overrides or {})}, link=url, **options)
            assert process.wait(120) == 0
        return run

    return flight


@pytest.mark.parametrize("pointing", [{}, {"attitude.max_rate_deg_s": 1}], ids=["instant", "slew"])
def test_it_raises_an_orbit_for_the_delta_v_of_a_spiral(fly_in_c, pointing):
    run = fly_in_c(pointing)
    spiral_m_s = 1e3 * (math.sqrt(MU_KM3_S2 / 7000) - math.sqrt(MU_KM3_S2 / 7028))
    assert run.outcome == "reached"
    assert run.summary["delta_v_m_s"] == pytest.approx(spiral_m_s, rel=0.005)
    assert run.summary["link"]["refused_commands"] == 0


def test_it_obeys_telecommands_through_a_bad_link(fly_in_c):
    orders = [{"at_s": 100, "kind": "safe"}, {"at_s": 400, "kind": "resume"}]
    orders.append({"at_s": 400, "kind": "law", "name": "qlaw"})
    faults = dict.fromkeys(["drop", "duplicate", "corrupt", "reorder", "fragment"], 0.03)
    faults |= {"at_frames": {"disconnect": [7], "drop": [40]}, "disconnect_s": 0.01}
    clean = fly_in_c({"telecommands": orders})
    noisy = fly_in_c({"telecommands": orders, "link.faults": faults})
    assert noisy.summary["digest"] == clean.summary["digest"]
    assert clean.summary["thrust_starts"] == 2
    assert [event["kind"] for event in noisy.events("telecommand")] == ["safe", "resume"]
    assert len(noisy.events("telecommand_refused")) == 1


def test_its_run_is_captured_and_replays_through_it_alone(fly_in_c, program):
    run = fly_in_c(stored=True)
    with started(program, 0, 7028) as (_process, url):
        result = replay(run, link=url)
    assert (result.frames, result.difference) == (run.summary["ticks"], None)
    assert "'C example'. Give --link" in replay(run).note
