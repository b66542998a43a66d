import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import fswsim

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Child processes run this checkout, wherever they start.
os.environ["PYTHONPATH"] = str(ROOT)


@pytest.fixture
def fly(tmp_path):
    """Fly a scenario with overrides. `stored=True` keeps the telemetry."""
    folders = (tmp_path / f"run-{k}" for k in range(10**6))

    def flight(scenario, overrides=None, stored=False, **options):
        return fswsim.run(scenario, overrides, out=next(folders), store=stored, **options)

    return flight


@pytest.fixture
def command(tmp_path):
    """Run the fswsim command in a scratch folder."""

    def run(*arguments, timeout_s=300):
        return subprocess.run(
            [sys.executable, "-m", "fswsim", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=timeout_s,
        )

    return run


@pytest.fixture
def leo():
    """A short raise of a low orbit, as plain data to alter."""
    return {
        "spacecraft": {"mass_kg": 300, "thrust_n": 1.0, "isp_s": 3100},
        "initial": {"a_km": 7000, "e": 0.001, "i_deg": 28.5},
        "target": {"a_km": 7100},
        "guidance": {"law": f"{ROOT / 'examples/tangential_law.py'}:Tangential"},
    }
