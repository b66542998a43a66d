from pathlib import Path

import pytest

import fswsim

MANUAL = (Path(__file__).parent.parent / "docs/python.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", fswsim.__all__)
def test_every_public_name_loads_and_is_in_the_manual(name):
    assert callable(getattr(fswsim, name))
    assert f"`{name}" in MANUAL
