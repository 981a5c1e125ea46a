"""The matrices t, p and a, against the formula and against what plans use."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

import georepair
from georepair.cli import main
from tests.test_formats import SAMPLES

MINUTES = np.array([[0, 14, 26], [22, 9, np.inf]])
SITES = pd.DataFrame({"id": list("abc"), "deadline": [None, 15, None], "on_time": [None, None, 0]})
GIVEN = {"candidates": pd.DataFrame({"id": ["x", "y"]}), "times": MINUTES}
FITTED = {"traffic": SAMPLES / "traffic-2.json", "failures": SAMPLES / "failures-1.json"}


def test_the_chances_are_lognormal_and_each_site_has_its_own_promise():
    terms = {"deadline": 28, "delay": 2, "cv": 0.2, "on_time": 0.8, **GIVEN}
    late, covers = (georepair.travel_matrix(SITES, of=of, **terms) for of in ("p_late", "covers"))
    mean = MINUTES.clip(1e-9, 1e9)
    exact = lognorm.sf([26, 13, 26], np.sqrt(np.log(1.04)), scale=mean / np.sqrt(1.04))
    assert late.to_frame().to_numpy() == pytest.approx(exact)
    assert covers.values.tolist() == [[1, 0, 1], [1, 1, 0]]
    assert late.minutes.tolist() == MINUTES.tolist()


@pytest.mark.parametrize(
    "terms",
    [
        {"traffic": FITTED["traffic"], "hours": "mon-fri 8-19", "deadline": 45},
        {"traffic": SAMPLES / "traffic-1.json", "delay": 4, "delay_cv": 0.8},
        FITTED,
    ],
)
def test_a_row_is_what_that_depot_alone_is_judged_by(terms):
    sites = SITES
    if "failures" in terms:
        fitted = pd.read_json(terms["failures"], typ="series")["sites"]
        sites = SITES.assign(id=[site["id"] for site in fitted[:3]])
    late, covers = (
        georepair.travel_matrix(sites, of=of, **GIVEN, **terms) for of in ("p_late", "covers")
    )
    for row, depot in enumerate("xy"):
        judged = georepair.evaluate(sites, depots=[depot], free_crews=True, **GIVEN, **terms).sites
        assert late.values[row] == pytest.approx([site.p_late for site in judged])
        assert covers.values[row].tolist() == [site.covered for site in judged]


def test_a_plan_or_a_config_lends_its_promise_only_when_of_is_given(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text("id\na\nb\n")
    (tmp_path / "t.csv").write_text("id,a,b\na,0,9\nb,20,0\n")
    (tmp_path / "c.toml").write_text(
        'times = "t.csv"\ndeadline = 10\ncv = 0\nfailures = "gone.json"'
    )
    georepair.plan("s.csv", times="t.csv", deadline=10, cv=0).save("plan")

    def cells(*words):
        assert main(["matrix", *words, "--out", "m.csv"]) == 0
        return (tmp_path / "m.csv").read_text("utf-8-sig").split()[1:]

    assert cells("s.csv", "--config", "c.toml") == ["a,0.0,9.0", "b,20.0,0.0"]
    assert cells("--like", "plan/plan.json", "--of", "covers") == ["a,1,1", "b,0,1"]
    assert main(["matrix", "s.csv", "--config", "c.toml", "--of", "p_late"]) == 2
    assert "gone.json" in capsys.readouterr().err
    assert main(["matrix", "--like", "plan/plan.json", "--of", "km"]) == 2
    assert "minutes, p_late or covers" in capsys.readouterr().err
