import json
import re
from pathlib import Path

import pandas as pd
import pytest

import georepair
from tests.town import town_sites

TOWN = "sites.csv --roads town.graphml"
PLAN_FIELDS = {
    *("format_version", "status", "cost", "lower_bound", "gap", "meets_service"),
    *("expected_late", "late_budget", "p_within_max_late", "solve_seconds", "depots", "sites"),
    *("settings", "versions", "inputs", "command"),
}


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def test_the_demo_proves_a_plan_for_manhattan(run):
    printed = run("demo")
    plan = read("georepair-demo/plan.json")
    assert (plan["status"], plan["meets_service"], len(plan["sites"])) == ("optimal", True, 151)
    assert 5 <= len(plan["depots"]) <= 15
    assert "illustrative" in printed.out
    assert "Warning" not in printed.err
    assert str(georepair.manhattan().roads.parent) not in json.dumps(plan)


def test_plan_answers_on_stdout_and_warns_on_stderr(run):
    printed = run(f"plan {TOWN} --deadline 12 --out out")
    plan = read("out/plan.json")
    assert plan.keys() >= PLAN_FIELDS
    assert plan["depots"][0].keys() >= {"id", "name", "lon", "lat", "cost"}
    assert plan["sites"][0].keys() >= {"id", "name", "lon", "lat", "rate", "depot", "p_late"}
    assert printed.out.startswith(f"Open {len(plan['depots'])} depots to reach all 12 sites")
    for words in ("proven optimal", "worst-served", "Headroom", "Defaults assumed", "report.html"):
        assert words in printed.out
    assert all(depot["name"] in printed.out for depot in plan["depots"])
    assert "free-flow" in printed.err
    assert "free-flow" not in printed.out


def test_the_recorded_command_reproduces_the_plan(run):
    run(f"plan {TOWN} --cv 0.25 --backup --road-speed residential=18 --column name=id --out a")
    first = read("a/plan.json")
    run(first["command"].removeprefix("georepair") + " --out b")
    again = read("b/plan.json")
    for key in ("depots", "sites", "settings", "inputs", "command"):
        assert again[key] == first[key]


def test_evaluate_exits_0_whatever_it_finds(run):
    town_sites().iloc[:1].to_csv("today.csv", index=False)
    printed = run(f"evaluate {TOWN} --depots today.csv --deadline 12 --out out")
    plan = read("out/plan.json")
    assert (plan["status"], plan["meets_service"]) == ("evaluated", False)
    assert (plan["lower_bound"], plan["gap"]) == (None, None)
    assert "best single addition" in printed.out


def test_compare(run):
    printed = run(f"compare {TOWN} --deadline 12 --out out")
    found = read("out/compare.json")
    for key in ("network", "straight_line", "straight_line_fitted"):
        assert found[key].keys() >= {"cost", "expected_late", "p_within_max_late", "uncovered"}
        assert set(found[key]["depots"]) <= set(town_sites()["id"])
    assert [found[key]["meets_service"] for key in ("network", "straight_line")] == [True, False]
    assert re.search(r"Straight lines .* broken", printed.out)


def test_sweep_takes_comma_lists(run):
    printed = run(f"sweep {TOWN} --deadline 8,30 --max-late 0,2 --max-depots 2 --workers 1 --out o")
    table = pd.read_csv("o/sweep.csv")
    assert table[["deadline", "max_late"]].to_numpy().tolist() == [[8, 0], [30, 0], [8, 2], [30, 2]]
    assert table["cost"][0] > table["cost"][1]
    assert "The tightest deadline that 2 depots" in printed.out


def test_a_sweep_with_no_plan_at_all_exits_3(run):
    run(f"sweep {TOWN} --deadline 1,2 --delay 5 --out out", expect=3)
    assert set(pd.read_csv("out/sweep.csv")["status"]) == {"infeasible"}


def test_simulate_and_report_need_only_the_plan_file(run):
    run(f"plan {TOWN} --deadline 12 --out out")
    Path("sites.csv").unlink()
    Path("town.graphml").unlink()
    run("simulate out/plan.json --years 500 --crews 2 --repair-minutes 60 --out played")
    played = read("played/simulation.json")
    low, high = played["p_within_max_late_ci"]
    assert (played["years"], low <= played["p_within_max_late"] <= high) == (500, True)
    run("report out/plan.json --out again.html")
    assert "Pump 3-2" in Path("again.html").read_text(encoding="utf-8")


def test_matrix_and_sites_feed_back(run):
    run(f"sites {TOWN} --out read.csv")
    assert list(pd.read_csv("read.csv")) == ["id", "name", "lon", "lat", "snap_metres"]
    run("matrix read.csv --roads town.graphml --slowdown 2 --out times.csv")
    # Two blocks of 552.87 m along one street, at half of 25 km/h.
    assert pd.read_csv("times.csv", index_col=0).loc["0-0", "0-2"] == pytest.approx(5.31, abs=0.02)
    run("plan read.csv --times times.csv --out out")
    assert read("out/plan.json")["meets_service"]


def test_calibrate_writes_what_traffic_reads(run):
    run(f"matrix {TOWN} --out times.csv")
    routed, at = pd.read_csv("times.csv", index_col=0).stack(), town_sites().set_index("id")
    rows = [
        [*at.loc[a, ["lon", "lat"]], *at.loc[b, ["lon", "lat"]], minutes * (1.8 + 0.4 * (k % 2))]
        for k, ((a, b), minutes) in enumerate(routed[routed > 0].items())
    ]
    header = ["from_lon", "from_lat", "to_lon", "to_lat", "minutes"]
    pd.DataFrame(rows, columns=header).to_csv("trips.csv", index=False)
    run("calibrate trips.csv --roads town.graphml --out fit.json")
    fit = read("fit.json")
    assert (fit["slowdown"], fit["cv"], fit["trips_used"]) == pytest.approx((2, 0.1, 132), abs=0.01)
    assert "2.00 times" in run(f"plan {TOWN} --traffic fit.json --out out").out


def test_no_plan_exits_3_and_writes_nothing(run):
    town_sites().iloc[:1].to_csv("yard.csv", index=False)
    printed = run(f"plan {TOWN} --candidates yard.csv --deadline 12 --out out", expect=3)
    assert re.search(r"Pump 7-0 \(7-0\): its best candidate, Pump 0-0", printed.err)
    assert "smallest deadline that would work" in printed.err
    assert (printed.out, Path("out").exists()) == ("", False)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"plan {TOWN} --deadline nan", "--deadline"),
        (f"plan {TOWN} --cv 0,3", "Write decimals with a point"),
        (f"plan {TOWN} --on-time 95%", "0.95 for 95%"),
        (f"plan {TOWN} --rate -1", "--rate"),
        (f"plan {TOWN} --seed {'9' * 400}", "--seed"),
        (f"plan {TOWN} --dead 20", "has no option --dead"),
        (f"plan {TOWN} --in-full", "no option --in-full. It is for compare and sweep."),
        (f"plan {TOWN} --max_late 1", "Did you mean --max-late"),
        (f"plan {TOWN} --column lon", "FIELD=HEADER"),
        (f"plan {TOWN} --column lon=a --column lon=b", "twice"),
        (f"plan {TOWN} --out sites.csv", "sites.csv is a file"),
        (f"plan {TOWN} --out ''", "--out is empty"),
        ("plan sites.csv --place New York", "Put quotes"),
        ("plan --roads town.graphml", "Give SITES"),
        ("plan missing.csv --roads town.graphml", "missing.csv"),
        (f"evaluate {TOWN}", "--depots FILE"),
        (f"matrix {TOWN} --out sites.csv", "is an input of this run"),
        ("simulate sites.csv", "not valid JSON"),
        ("solve", "invalid choice"),
    ],
)
def test_bad_usage_exits_2_with_a_remedy(run, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(line, expect=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("id,lon,lat\na,10,0.01\na,10.01,0.01\n", '"a"'),
        ("id,lon,lat,cost\na,10,0.01,-5\n", "row 2"),
        ("id,lon,lat,rate\na,10,0.01,-1\n", "row 2"),
    ],
)
def test_a_bad_file_exits_2_and_is_named(run, text, message):
    Path("bad.csv").write_text(text)
    error = run("plan bad.csv --straight-line --speed 30", expect=2).err
    assert "bad.csv" in error
    assert message in error


def test_an_empty_header_ignores_a_column_and_no_merge_settles_repeats(run):
    Path("s.csv").write_text("id,x_km,y_km,status\na,0,0,in service\nb,0,0,in service\n")
    line = "plan s.csv --straight-line --speed 30 --column status= --out out"
    assert "--merge" in run(line).err
    assert "--merge" not in run(f"{line} --no-merge").err
    assert len(read("out/plan.json")["sites"]) == 2
    assert read("out/plan.json")["command"].count("--no-merge") == 1


def test_names_are_neither_markup_nor_terminal_codes(run):
    Path("odd.csv").write_text("id,name,x_km,y_km\n1,[bold]Gate[/x] :smile: \x1b[2J,0,0\n")
    printed = run("plan odd.csv --straight-line --speed 30")
    assert printed.out.count("[bold]Gate[/x] :smile:") == 3
    assert "\x1b" not in printed.out
