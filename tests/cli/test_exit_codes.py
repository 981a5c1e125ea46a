"""A search that runs out of time is not a proof that no plan exists."""

import csv
from pathlib import Path

import pytest

import georepair
from georepair.study import straight_lines
from georepair.travel.sources import StraightTimes
from tests.town import river_town, town_sites

# Each depot has room for one and a half sites: the sum suffices, and no assignment does.
TIGHT = "three.csv --candidates two.csv --straight-line --speed 30 --rate 2 --capacity 3 --out o"


@pytest.fixture(autouse=True)
def files(run):
    Path("three.csv").write_text("id,x_km,y_km\na,0,0\nb,0,1\nc,1,0\n")
    Path("two.csv").write_text("id,x_km,y_km\nD,0,0\nE,1,1\n")


def test_a_time_out_has_its_own_exit_code(run):
    assert "one may exist" in run(f"plan {TIGHT} --solver mip --time-limit 1e-9", expect=4).err
    run(f"plan {TIGHT} --solver mip", expect=3)
    assert not Path("o").exists()


@pytest.mark.parametrize(
    ("limit", "status", "code"), [("1e-9", "undecided", 4), ("20", "infeasible", 3)]
)
def test_a_sweep_tells_a_time_out_from_a_proof(run, limit, status, code):
    said = run(f"sweep {TIGHT} --solver mip --deadline 20,30 --time-limit {limit}", expect=code)
    rows = csv.DictReader(Path("o/sweep.csv").read_text("utf-8-sig").splitlines())
    assert [row["status"] for row in rows] == [status] * 2
    assert ("ran out of time" in said.out) == (status == "undecided")
    assert ("Undecided" in Path("o/report.html").read_text("utf-8")) == (status == "undecided")


def test_a_comparison_does_not_blame_straight_lines_for_a_time_out(monkeypatch):
    solve = straight_lines.solve

    def slow_on_straight_lines(study, *arguments, **keywords):
        if isinstance(study.source, StraightTimes):
            raise georepair.UndecidedError("out of time")
        return solve(study, *arguments, **keywords)

    monkeypatch.setattr(straight_lines, "solve", slow_on_straight_lines)
    result = georepair.compare(town_sites(), roads=river_town(), deadline=8, solver="mip")
    assert result.straight_line.solver_status == "undecided"
    assert str(result).startswith("The comparison is incomplete")


def test_older_programs_still_catch_a_time_out():
    with pytest.raises(georepair.InfeasibleError) as caught:
        georepair.solve([[1, 1, 1], [1, 1, 1]], rate=2, capacity=3, solver="mip", time_limit=1e-9)
    assert isinstance(caught.value, georepair.UndecidedError)
