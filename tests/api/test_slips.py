"""What a planner types when going from one command to the next."""

import pandas as pd
import pytest

import georepair
from georepair import InputError
from georepair.travel.hours import parse_hours

TRAVEL = {"straight_line": True, "speed": 30}


@pytest.fixture
def sites(tmp_path):
    (tmp_path / "sites.csv").write_text("id,lon,lat\na,-8.60,41.15\nb,-8.61,41.16\n")
    return tmp_path / "sites.csv"


def test_a_column_may_belong_to_the_depots_file_alone(sites, tmp_path):
    (depots := tmp_path / "depots.csv").write_text("id,lon,lat,Renda\nx,-8.6,41.155,7\n")
    plan = georepair.evaluate(sites, depots=depots, columns={"cost": "Renda"}, **TRAVEL)
    assert plan.cost == 7
    assert georepair.evaluate(like=plan, depots=["a"]).cost == 1
    for other in (depots, ["a"]):
        with pytest.raises(InputError, match='no column "Rneda"'):
            georepair.evaluate(sites, depots=other, columns={"cost": "Rneda"}, **TRAVEL)


def test_a_plans_folder_points_to_its_file(tmp_path):
    (tmp_path / "plan.json").touch()
    with pytest.raises(InputError, match=r"Name the file in it, as in .*plan\.json"):
        georepair.evaluate(like=tmp_path)


@pytest.mark.parametrize(("calls", "said"), [(200, ""), (300, "more"), (120, "fewer")])
def test_a_replay_of_other_calls_than_were_planned_for_says_so(sites, calls, said):
    plan = georepair.evaluate(sites, depots=["a"], rate=100, **TRAVEL)
    times = pd.date_range("2024-01-01", "2024-12-31", periods=calls).floor("min")
    played = georepair.simulate(plan, replay=pd.DataFrame({"site": "a", "time": times}), years=10)
    warnings = " ".join(played.provenance.warnings)
    assert (f"{said} calls than the plan expects" in warnings) == bool(said)


@pytest.mark.parametrize("text", ["mon-fri 17h-19h", "mon-fri 17h00-19h00", "mon-fri 17-19h"])
def test_hours_may_be_written_with_an_h(text):
    assert (parse_hours(text) == parse_hours("mon-fri 17-19")).all()


def test_a_replay_of_a_year_like_the_fitted_one_brings_no_such_warning():
    """The second of these logs has 16% more calls, which their bunching explains."""
    city = georepair.manhattan()
    options = {"failures": georepair.failures(city.failures, sites=city.sites), "merge": False}
    plan = georepair.plan(city.sites, straight_line=True, speed=20, free_crews=True, **options)
    played = georepair.simulate(plan, replay=city.later_failures, years=10)
    assert "than the plan expects" not in " ".join(played.provenance.warnings)
