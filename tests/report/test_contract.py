"""What plans say and export of shifts, priorities, fines, districts and delays."""

import csv
import json
import math
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from scipy.stats import lognorm

import georepair
from georepair.model.allowance import Allowance
from georepair.report.kinds import content_of, summary
from tests.report.test_brief import brief_text
from tests.report.test_first_screen import with_provenance
from tests.report.test_pages import text_of

SITES = pd.DataFrame(
    {"id": ["s0", "s1", "s2"], "rate": [10, 10, 20], "Borough": ["North", " north", "South"]}
)
TIMES = pd.DataFrame([[5, 10, 40], [40, 40, 16]], ["A", "B"], SITES["id"])
PLACES = {"candidates": pd.DataFrame({"id": ["A", "B"], "cost": [100, 50]}), "times": TIMES}
PRIORITIES = [
    {"name": "trapped", "share": 0.25, "deadline": 20, "max_late": 6, "on_time": 0.7, "fine": 8},
    {"name": "other", "share": 0.75, "deadline": 90, "max_late": 3},
]
# They read as other roles, differ only in a hyphen, or would trouble a spreadsheet.
SHIFT_NAMES = ["max", "on call", "on-call", '夜, "cost"']
SHIFTS = [
    {"name": name, "hours": hours, "cost": cost}
    for name, hours, cost in zip(
        SHIFT_NAMES, ("6-14", "14-22", "22-6", "8-12"), (10, 20, 30, 40), strict=True
    )
]
ROSTER = {"A": [2, 1, 0, 0], "B": [1, 0, 1, 0]}
CREWS = {"repair_minutes": 60, "shifts": SHIFTS, "priorities": PRIORITIES, "cv": 0.3}


def late(minutes, deadline):
    spread = 1 + 0.3**2
    return lognorm.sf(deadline, math.log(spread) ** 0.5, scale=minutes / spread**0.5)


def said(result):
    return "\n".join(summary(result))


def table_of(result, key):
    table = next(own for own in content_of(result).tables if own.key == key)
    labels = [column.label for column in table.columns]
    return [dict(zip(labels, (c.text for c in row.cells), strict=True)) for row in table.rows]


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def free():
    return georepair.plan(SITES, priorities=PRIORITIES, cv=0.3, **PLACES)


@pytest.fixture(scope="module")
def rostered():
    depots = pd.DataFrame(ROSTER, [f"crews_{name}" for name in SHIFT_NAMES]).T
    return georepair.evaluate(SITES, depots=depots.reset_index(names="id"), **CREWS, **PLACES)


def test_priorities_replace_the_default_deadline_and_limit(free):
    assert summary(free)[0] == (
        'Open 2 depots to reach all 3 sites within 20 minutes for "trapped" and 90 minutes for '
        '"other", as often as promised.'
    )
    page = text_of(free)
    assert 'at most 6 late arrivals for "trapped" and at most 3 for "other"' in page
    assert "within 20 minutes on at least 70% of calls" in page
    assert "30 min" not in page
    assert "at most 9" not in page + said(free)


def test_sites_and_districts_give_each_priority_its_own_chance(free, tmp_path):
    worst = table_of(free, "sites")[0]
    assert (worst["Site"], worst["Chance late: trapped"]) == ("s2", f"{late(16, 20):.1%}")
    assert f'on time for {1 - late(16, 20):.1%} of its "trapped" calls' in said(free)
    south, north = table_of(free, "districts")
    assert (south["District"], south["Calls on time"]) == ("South", f"{1 - late(16, 20) / 4:.1%}")
    assert (north["District"], north["Sites"]) == ("North", "2")
    assert north['"trapped" on time'] == f"{1 - (late(5, 20) + late(10, 20)) / 2:.1%}"
    free.save(tmp_path)
    exported = rows_of(tmp_path / "assignments.csv")[2]
    assert float(exported["p_late_for_trapped"]) == pytest.approx(late(16, 20))
    again = georepair.plan(tmp_path / "assignments.csv", priorities=PRIORITIES, cv=0.3, **PLACES)
    assert set(again.sites[0].own_columns) == {"Borough"}


@pytest.mark.parametrize("header", ["district", "DISTRICT", "District name", "Bairro", "行政区"])
def test_a_district_column_is_known_by_its_usual_names(free, header):
    sites = [replace(site, own_columns={"colour": "red", header: site.id}) for site in free.sites]
    assert "in s2 to" in said(replace(free, sites=tuple(sites)))


def test_where_fines_alone_decide_nothing_speaks_of_a_limit():
    plan = georepair.plan(SITES, fine=10, on_time=0, max_late="100%", deadline=20, cv=0.3, **PLACES)
    fines = 10 * (10 * late(5, 20) + 10 * late(10, 20) + 20 * late(16, 20))
    assert f"150 for depots and {fines:.2f} in expected fines" in said(plan)
    content = replace(content_of(plan), what_if=None, scene=None)
    for words in ("1,000,000", "good year", "the promise", "Promise kept", "Headroom"):
        assert words not in said(plan) + repr(content) + brief_text(plan)


def test_the_roster_and_its_cost(rostered):
    assert summary(rostered)[0].count("5 crews") == 1
    assert [list(row.values())[1:] for row in table_of(rostered, "roster")] == [
        ["2", "1", "–", "–", "3"],
        ["1", "–", "1", "–", "2"],
    ]
    assert "150 for depots, 80 for crews and" in said(rostered)
    costs = [float(row["Cost"]) for row in table_of(rostered, "cost")]
    assert sum(costs) == pytest.approx(rostered.cost, abs=0.01)
    lost, moved = (
        next(t for t in content_of(rostered).tables if t.key == "losses").rows[1].cells[1:]
    )
    assert float(moved.note.split()[0]) < float(lost.note.split()[0])
    assert "about under" not in said(rostered)


def test_the_week_shows_the_crews_on_duty_in_the_hours_that_are_judged(rostered):
    week = content_of(rostered).charts[0]
    on_duty = {bar.left: bar.height for bar in week.panels[0].bars}
    assert [on_duty[hour] for hour in (5, 6, 13, 14, 24 + 22)] == [1, 3, 3, 1, 1]
    assert "of overtime a year" in week.caption
    settings = {**rostered.provenance.settings, "hours": "22-6"}
    nights = with_provenance(rostered, settings=settings)
    assert {bar.height for bar in content_of(nights).charts[0].panels[0].bars} == {1}
    assert "22-6 only, with the calls and crews of those hours" in said(nights)
    assert [row["Busy"] == "–" for row in table_of(nights, "by-shift")] == [True, True, False, True]


@pytest.mark.parametrize("name", ["depots.csv", "typed.csv"])
def test_an_exported_roster_is_read_back(rostered, tmp_path, name):
    rostered.save(tmp_path)
    columns = ["id", *(f"crews_{shift}" for shift in SHIFT_NAMES)]
    pd.DataFrame(rows_of(tmp_path / "depots.csv"))[columns].to_csv(
        tmp_path / "typed.csv", index=False
    )
    again = georepair.evaluate(SITES, depots=tmp_path / name, **CREWS, **PLACES)
    assert {depot.id: list(depot.shifts.values()) for depot in again.depots} == ROSTER
    notes = (*again.provenance.warnings, *again.provenance.assumptions)
    assert [note for note in notes if "crews_" in note] == []


def test_crews_that_were_assumed_for_today_are_owned_up_to():
    asked = {"depots": ["A", "B"], "repair_minutes": 60, **PLACES}
    assumed = georepair.evaluate(SITES, today=["A"], **asked)
    assert "Today: Its crews are assumed" in said(assumed)
    assert "rest on a guess" in brief_text(assumed)
    given = georepair.evaluate(SITES, today=pd.DataFrame({"id": ["A"], "crews": [1]}), **asked)
    assert "assumed where" not in said(given)


def test_a_misspelt_shift_is_not_taken_for_the_crews():
    with pytest.raises(georepair.InputError, match='"crews_nite" names no shift'):
        georepair.evaluate(
            SITES, depots=pd.DataFrame({"id": ["A"], "crews_nite": [2]}), **CREWS, **PLACES
        )


def test_the_workbook_and_the_layers_hold_the_roster(rostered, tmp_path):
    depots = [
        replace(d, lon=10.0, lat=n, own_columns={"crews_old": "9"})
        for n, d in enumerate(rostered.depots)
    ]
    replace(rostered, depots=tuple(depots)).save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {"Priorities", "Shifts", "Week", "Districts"} <= set(book.sheetnames)
    in_sheet = dict(zip(*list(book["Depots"].values)[:2], strict=True))
    feature = json.loads((tmp_path / "plan.geojson").read_bytes())["features"][0]["properties"]
    for row in (in_sheet, feature):
        assert [row[f"crews_{name}"] for name in SHIFT_NAMES] == ROSTER["A"]
        assert row["your_crews_old"] == 9
    assert dict(book["Summary"].values)["Of which crews"] == 80


def test_a_varying_delay_and_its_drift_are_stated():
    plan = georepair.evaluate(SITES, depots=["A", "B"], delay=4, delay_cv=0.5, **PLACES)
    allowance = Allowance(times_cv=0, least_times_cv=0, late_cv=0.3, delay_cv=0.1)
    text = said(replace(plan, allowance=allowance))
    assert "Delay: A crew leaves after 4 minutes on average, with a spread (CV) of 0.5." in text
    assert f"is {4 + (50 + 100 + 320) / 40:.1f} minutes on average" in text
    assert "delays to be off by about 10%, and so late arrivals by about 30%" in text
    assert "travel times to be off" not in text


def test_an_overloaded_plan_claims_neither_headroom_nor_cover():
    plan = georepair.plan(SITES, max_depots=2, capacity=15, **PLACES)
    assert plan.headroom == 0
    assert summary(plan)[0].endswith("falls short of the promise: a depot is over capacity.")
    assert "covers every site" not in said(plan)
    assert "on a capacity of 15" in content_of(plan).alerts[0]


def test_a_site_without_a_route_leaves_no_headroom():
    places = PLACES | {"times": TIMES.where(TIMES < 40)}
    plan = georepair.evaluate(SITES, depots=["A"], on_time=0, max_late=100, **places)
    assert "1 site is without a route from any depot: s2." in said(plan)
    assert "Headroom: none, and faster traffic would not help." in said(plan)
