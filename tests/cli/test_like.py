"""A saved plan as the start of the next question."""

import json
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import georepair
from georepair import InputError
from tests.town import position, town_sites

MADE = "plan sites.csv --roads town.graphml --deadline 9 --slowdown 1.5 --cv 0.25 --max-late 2%"
FORMATS = Path(__file__).parents[1] / "formats"


def saved(folder):
    return json.loads(Path(folder, "plan.json").read_text())


def ids(folder):
    return [depot["id"] for depot in saved(folder)["depots"]]


def shut_a_bridge(path, row=5):
    (x, y), margin = position(3.5, row), 0.001
    line = {"type": "LineString", "coordinates": [[x, y - margin], [x, y + margin]]}
    Path(path).write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": line}))


@pytest.fixture
def made(run):
    run(f"{MADE} --out first")
    return run


def test_with_nothing_changed_the_figures_are_the_plans(made):
    made("evaluate --like first/plan.json --out again")
    first, again = saved("first"), saved("again")
    assert ids("again") == ids("first")
    for name in ("expected_late", "p_within_max_late", "headroom", "service", "on_time_share"):
        assert again[name] == pytest.approx(first[name])
    assert (again["changes"], again["warnings"]) == ([], first["warnings"])


def test_flags_win_and_the_headline_says_what_differs(made):
    shut_a_bridge("bridge.geojson")
    changed = "--slowdown 3 --closures bridge.geojson"
    out = made(f"evaluate --like first/plan.json {changed} --out like").out
    made(f"{MADE.replace('plan', 'evaluate', 1)} {changed} --depots first/plan.json --out typed")
    assert saved("like")["expected_late"] == saved("typed")["expected_late"]
    assert "(slowdown 3, not 1.5; closures bridge.geojson), the promise is broken" in out
    # The command that it records needs no other plan.
    assert saved("like")["command"].count("first/plan.json") == 1


def test_without_like_the_defaults_apply_and_the_headline_says_so(made):
    out = made("evaluate sites.csv --roads town.graphml --depots first/plan.json --out b").out
    headline = out.splitlines()[0]
    for change in ("slowdown 1, not 1.5", "deadline 30, not 9", "CV 0.3, not 0.25"):
        assert change in headline
    assert saved("b")["service"]["deadline"] == 30


def test_moved_inputs_are_found_beside_the_plan_and_known_by_their_content(made, monkeypatch):
    Path("elsewhere/work").mkdir(parents=True)
    shutil.copytree("first", "elsewhere/sent")
    for name in ("sites.csv", "town.graphml"):
        shutil.move(name, "elsewhere/sent")
    monkeypatch.chdir("elsewhere/work")
    town_sites().head(3).to_csv("sites.csv", index=False)  # a namesake
    made("plan --like ../sent/plan.json --out b")
    assert (len(saved("b")["sites"]), saved("b")["changes"]) == (12, [])


def test_an_edited_input_is_warned_of_and_a_lost_one_is_named(made):
    town_sites().head(11).to_csv("sites.csv", index=False)
    assert "sites.csv has changed since" in made("plan --like first/plan.json --out b").err
    assert saved("b")["changes"] == ["an edited sites.csv"]
    Path("town.graphml").unlink()
    err = made("plan --like first/plan.json --out c", expect=2).err
    assert "roads, town.graphml, is neither there nor beside the plan" in err
    made("plan --like first/plan.json --straight-line --speed 30 --out c")


def test_refusals_add_up_and_the_newer_word_wins(made):
    one = ids("first")[0]
    made(f"plan --like first/plan.json --deadline 30 --forbid {one} --out b")
    two = ids("b")[0]
    made(f"plan --like b/plan.json --forbid {two} --out c")
    assert not {one, two} & set(ids("c"))
    made(f"plan --like c/plan.json --require {one} --out d")
    assert (one in ids("d"), saved("d")["settings"]["forbid"]) == (True, [two])


@pytest.mark.parametrize(
    "command", ["compare", "sweep --deadline 9,12", "matrix --out m.csv", "sites --out s.csv"]
)
def test_other_commands_take_what_they_can(made, command):
    made(f"{command} --like first/plan.json")
    if "matrix" in command:
        made("matrix sites.csv --roads town.graphml --slowdown 1.5 --out typed.csv")
        assert Path("m.csv").read_bytes() == Path("typed.csv").read_bytes()


def test_a_new_fit_replaces_the_assumed_traffic(made):
    made(f"evaluate --like first/plan.json --traffic {FORMATS / 'traffic-1.json'} --out b")
    assert (saved("b")["settings"]["slowdown"], saved("b")["settings"]["cv"]) == (1, None)


def test_a_version_1_plan_lends_its_settings(run):
    shutil.copy(FORMATS / "plan-1.json", "old.json")
    run("evaluate sites.csv --like old.json --roads town.graphml --out b")
    assert (
        saved("b")["service"].items() >= json.loads(Path("old.json").read_text())["service"].items()
    )


CASES = """
[[case]]
name = "usual"
share = 0.9

[[case]]
name = "bridge, shut"
share = 0.1
slowdown = 1.8
closures = "bridge.geojson"
"""


def test_cases_come_from_a_config_and_carry_on(made):
    Path("study").mkdir()
    shut_a_bridge("study/bridge.geojson")
    Path("study/cases.toml").write_text(CASES)
    made("plan --like first/plan.json --config study/cases.toml --out robust")
    robust = saved("robust")
    assert (robust["format_version"], robust["plain"]["cost"]) == (2, saved("first")["cost"])
    alone = "--slowdown 1.8 --closures study/bridge.geojson --depots robust/plan.json"
    made(f"evaluate --like first/plan.json {alone} --out alone")
    assert robust["cases"][1]["score"]["expected_late"] == pytest.approx(
        saved("alone")["expected_late"]
    )

    made("evaluate --like robust/plan.json --out again")
    made(shlex.join([*shlex.split(robust["command"])[1:], "--out", "typed"]))
    for folder in ("again", "typed"):
        assert saved(folder)["expected_late"] == pytest.approx(robust["expected_late"])
    assert "without the plan's --case. Add --in-full" in made("compare --like robust/plan.json").err
    err = made("compare --like first/plan.json --config study/cases.toml").err
    assert "cases.toml's --case. Add --in-full" in err


def test_a_limit_that_is_left_behind_is_named_where_depots_are_chosen(made):
    made("plan --like first/plan.json --budget 5 --out limited")
    assert "without the plan's --budget" in made("sweep --like limited/plan.json").err
    assert "ran without" not in made("evaluate --like limited/plan.json").err


def test_our_own_export_is_read_as_wgs84_whatever_the_sites_were_in(run):
    import geopandas

    sites = town_sites()
    points = geopandas.points_from_xy(sites.lon, sites.lat, crs=4326).to_crs(32632)
    table = pd.DataFrame({"id": sites.id, "x": points.x, "y": points.y})
    table.to_csv("sites.csv", index=False, encoding="utf-16")
    run(f"{MADE} --crs EPSG:32632 --encoding utf-16 --out first")
    run("evaluate --like first/plan.json --depots first/depots.csv --out b")
    assert saved("b")["expected_late"] == pytest.approx(saved("first")["expected_late"])


def test_todays_depots_may_name_sites_when_the_candidates_are_a_grid(made):
    Path("today.csv").write_text("id\n0-0\n7-5\n")
    made(
        "plan --like first/plan.json --candidates grid:600 --today today.csv --max-depots 3 --out b"
    )
    assert [depot["name"] for depot in saved("b")["today"]["depots"]] == ["Pump 0-0", "Pump 7-5"]


def test_in_python_what_was_in_memory_must_be_given_again():
    plan = georepair.plan(town_sites(), straight_line=True, speed=10, deadline=12)
    with pytest.raises(InputError, match="sites came from an object in memory"):
        georepair.evaluate(like=plan)
    again = georepair.evaluate(town_sites(), like=plan)
    assert (again.expected_late, again.provenance.changes) == (plan.expected_late, ())
    with pytest.raises(InputError, match="Give the sites"):
        georepair.plan()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, ["a", "b"]) for name in ("roads", "candidates", "traffic", "hours", "solver")),
        *(("closures", 3), ("failures", {}), ("deadline", "soon"), ("deadline", -1)),
        *(("backup", "yes"), ("columns", ["id"]), ("require", [["a"]]), ("cases", [1])),
        ("cases", [{"name": "flood", "share": 1, "closures": ["a"]}]),
    ],
    ids=str,
)
def test_a_setting_of_the_wrong_type_is_named_with_its_file(run, name, value):
    plan = json.loads((FORMATS / "plan-1.json").read_text())
    plan["settings"][name] = value
    Path("edited.json").write_text(json.dumps(plan))
    said = run("plan sites.csv --like edited.json --out again", expect=2).err
    assert "edited.json, in its settings" in said
    assert name in said or "closures" in said
