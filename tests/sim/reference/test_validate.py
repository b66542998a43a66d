import math

import pytest

import fswsim
from sim.cli.app import main
from sim.reference.cases import geodesic
from sim.reference.figure import Figure


def validate(capsys, monkeypatch, figure, *options):
    monkeypatch.setattr(geodesic, "figures", lambda: [figure])
    with pytest.raises(SystemExit) as ending:
        main(["validate", "geodesic", *options])
    return ending.value.code, capsys.readouterr().out


@pytest.mark.parametrize(("ours", "status"), [(2.05, 0), (2.2, 1), (1.8, 1), (math.nan, 1)])
def test_it_fails_when_a_result_drifts(capsys, monkeypatch, ours, status):
    figure = Figure("case", "time, s", "paper", 2.0, ours, 1.9, 2.1)
    code, out = validate(capsys, monkeypatch, figure)
    assert (code, "DRIFTED" in out) == (status, bool(status))


def test_it_gives_the_reason_where_a_paper_is_wrong(capsys, monkeypatch):
    figure = Figure("sum", "time, s", "paper", 10.3, 10.4, 10.35, 10.45, "It adds up wrongly.")
    code, out = validate(capsys, monkeypatch, figure, "--markdown")
    assert code == 0
    assert "| sum | time, s | paper | 10.3 | 10.4 | +0.1 | paper is wrong |" in out
    assert "- sum: It adds up wrongly." in out


def test_an_unknown_group_is_refused_with_a_suggestion():
    with pytest.raises(fswsim.InputError, match="Did you mean qlaw"):
        fswsim.validate(["qlwa"])
