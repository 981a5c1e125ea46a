"""The what-if with busy crews in a real Chromium, against the judge behind `evaluate`."""

import json
from contextlib import chdir
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair._text import late_count
from georepair.cli import main
from georepair.model.deployment import Deployment
from georepair.model.lateness import Effort
from georepair.model.queueing import estimators
from georepair.options.run import parse_options
from georepair.report.phrases import good_year
from georepair.study.judging import assess
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from tests import town
from tests.report.test_browser_what_if import address, bar, press, saved

SITES = town.town_sites().assign(rate=np.linspace(2, 10, 12))
TOWN = {"straight_line": True, "speed": 12, "deadline": 22, "on_time": 0.6, "repair_minutes": 2500}
DEPOTS = ["0-2", "4-2", "7-2"]
JUDGE = "(crews) => georepair.judge(crews)"
SHIFTS = [
    {"name": "day", "hours": "mon-fri 6-22", "cost": 2},
    {"name": "on call", "hours": "0-24", "cost": 1.5, "delay": 6},
]
NIGHTS_OFF = [{"name": "early", "hours": "5-14"}, {"name": "late", "hours": "14-23"}]
PRIORITIES = [
    {"name": "urgent", "share": 0.3, "deadline": 16, "fine": 3, "repair_minutes": 900},
    {"name": "other", "share": 0.7, "deadline": 300, "fine": 0.5},
]
CASES = [{"name": "dry", "share": 0.7}, {"name": "wet", "share": 0.3, "slowdown": 1.5}]
RUSH = [{"name": "day", "share": 0.6, "hours": "8-19"}, {"name": "night", "share": 0.4}]
LOG = {
    "hour_shares": np.tile(np.repeat([1, 5, 2], 8) / 64 / 7, 7).tolist(),
    "day_cv": 0.6,
    "drift_cv": 0.15,
    "site_excess": 2.0,
    "repair_minutes": [200, 900, 4000],
    "delay_minutes": [0, 1, 2, 9],
    "further_crews": [0.5, 0.3, 0.2],
    "further_minutes": [300, 3000],
}
# A hand-written fit or a traffic file takes the place of True.
COMBINATIONS = {
    "own crews only": {"dispatch": "own", "delay": 4, "delay_cv": 1.0, "cases": CASES},
    "shifts": {"shifts": SHIFTS, "delay": 3, "delay_cv": 0.5, "cv": 0.6},
    "priorities": {"priorities": PRIORITIES, "shifts": NIGHTS_OFF, "cases": CASES},
    "a log": {"failures": True, "repair_minutes": None, "priorities": PRIORITIES},
    "counted hours": {"failures": True, "traffic": True, "hours": "7-20", "shifts": SHIFTS},
    "traffic by case": {"traffic": True, "cases": RUSH, "deadline": 30},
}


@pytest.fixture(autouse=True)
def brief_plans(monkeypatch):
    """A plan's own tables need not be sharp here."""
    for name in ("_CALLS_FOR_EDITS", "_CALLS_TO_COMPARE", "_USUAL_CALLS", "_MOST_CALLS"):
        monkeypatch.setattr(estimators, name, 1e5)


def with_files(changes, folder):
    options = TOWN | changes
    if options.get("failures"):
        sites = SITES[["id", "rate"]].to_dict("records")
        fit = {"format_version": 2, "sites_listed": True, "sites": sites, "pattern": LOG}
        options["failures"] = folder / "failures.json"
        options["failures"].write_text(json.dumps(fit))
    if options.get("traffic"):
        minutes = georepair.travel_matrix(SITES, straight_line=True, speed=20).minutes
        options["times"] = pd.DataFrame(minutes, SITES["id"], SITES["id"])
        options |= {"traffic": georepair.manhattan().traffic, "straight_line": None, "speed": None}
    return {name: value for name, value in options.items() if value is not None}


def played(options, deployment, years):
    study = open_study(Reader(parse_options("plan", {"sites": SITES} | options)))
    return assess(study, deployment, effort=Effort("years", years=years))


def asked(deployment, options):
    names = [own["name"] for own in options.get("shifts", ())]
    return {
        SITES["id"][depot]: dict(zip(names, crews, strict=True)) if names else crews[0]
        for depot, crews in zip(deployment.depots, deployment.crews.tolist(), strict=True)
    }


def changed(deployment, random):
    """One depot moved, and a crew more or fewer."""
    closed = np.setdiff1d(np.arange(len(SITES)), deployment.depots)
    moved = deployment.moved(random.choice(deployment.depots), random.choice(closed))
    shift = random.integers(moved.crews.shape[1])
    return moved.with_crews(random.choice(moved.depots), shift, random.choice([-1, 1]))


def agree(show, options, random, changes):
    options["confidence"] = 0.05  # far from every chance, so that no verdict takes long
    shifts = max(len(options.get("shifts", ())), 1)
    base = Deployment(np.flatnonzero(SITES["id"].isin(DEPOTS)), np.ones((3, shifts), np.int64))
    edits = [changed(base, random) for _ in range(changes)]
    # Limits near the late arrivals, where a good year is most in doubt.
    late = np.max([played(options, edit, 100).lateness.expected for edit in edits], axis=0)
    limits = np.ceil(late).astype(int).tolist()
    if priorities := options.get("priorities"):
        options["priorities"] = [
            own | {"max_late": most} for own, most in zip(priorities, limits, strict=True)
        ]
    else:
        options["max_late"] = limits[0]
    page = show(georepair.evaluate(SITES, depots=DEPOTS, **options))
    for edit in edits:
        yield page.evaluate(JUDGE, asked(edit, options)), played(options, edit, 8000)


@pytest.mark.parametrize(("seed", "name"), list(enumerate(COMBINATIONS)))
def test_random_changes_settle_where_evaluate_does(show, tmp_path, seed, name):
    options, chances = with_files(COMBINATIONS[name], tmp_path), []
    for found, exact in agree(show, options, np.random.default_rng(seed), changes=2):
        assert found["expected_late"] == pytest.approx(exact.expected_late, rel=0.03)
        assert found["p_within_max_late"] == pytest.approx(exact.lateness.chance, abs=0.025)
        operation = exact.judge.operation
        over = operation.by_block(exact.lateness.p_late + operation.on_time - 1).max(axis=0)
        assert {*SITES["id"][over > 0.02]} <= {*found["uncovered"]} <= {*SITES["id"][over > -0.02]}
        chances.append(exact.lateness.chance)
    assert 0.2 < min(chances) < 0.8


@cache
def crewed(*crews, **changes):
    depots = pd.DataFrame({"id": DEPOTS, "crews": crews})
    terms = TOWN | {"max_late": 12, "confidence": 0.8, "crew_cost": 3} | changes
    return georepair.evaluate(SITES, depots=depots, **terms)


def settled(page):
    page.locator(".what-if-bar[aria-busy=false]").wait_for()
    return {label: value for label, (value, _) in bar(page).items()}


def verdict(page):
    return page.inner_text(".what-if-lead .verdict")


def test_what_the_plans_tables_state_is_shown_as_they_state_it(show):
    plan = crewed(2, 1, 2)
    page, (west, middle, _) = show(plan), plan.depots
    own = page.evaluate(JUDGE, dict(zip(DEPOTS, (2, 1, 2), strict=True)))
    assert own["expected_late"] == plan.expected_late
    assert own["p_within_max_late"] == plan.p_within_max_late
    for button, score, cost in [
        ("Close Pump 0-2", west.if_lost, "11"),
        ("One more crew at Pump 4-2", middle.one_more, "21"),
        ("One fewer crew at Pump 4-2", middle.one_fewer, "15"),
    ]:
        press(page, button)
        figures = bar(page)
        assert figures["Late a year"] == tuple(late_count(s.expected_late) for s in (score, plan))
        assert figures["Good year"][0].lstrip("<>≈") == good_year(plan, score).split()[-1]
        assert figures["Sites covered"][0] == str(len(SITES) - len(score.uncovered))
        assert figures["Cost"] == (cost, "18")
        assert verdict(page).startswith("Promise kept") == score.meets_service
        if score is west.if_lost:
            assert settled(page) == {label: value for label, (value, _) in figures.items()}
        press(page, "Undo")

    free = georepair.evaluate(SITES, depots=DEPOTS, **TOWN, free_crews=True).expected_late
    assert free < 0.9 * plan.expected_late
    found = page.evaluate("(ids) => georepair.score(ids)", DEPOTS)
    assert found["expected_late"] == pytest.approx(free, rel=0.001)


def test_the_list_of_places_gives_no_figure_that_was_not_simulated(show):
    plan = crewed(2, 1, 2)
    page, listed = show(plan), plan.depots[1].substitutes
    press(page, "Move Pump 4-2")
    notes = page.locator(".what-if-card li .map-note").all_text_contents()
    with_figures = sorted(note for note in notes if "late a year" in note)
    assert listed and len(notes) > len(listed)
    assert with_figures == sorted(f"{late_count(own.expected_late)} late a year" for own in listed)
    assert page.get_by_label("Keeps the promise").count() == len(listed)
    assert "good year" not in " ".join(notes)


def test_crews_pass_through_the_address_and_the_file_to_evaluate(show, tmp_path):
    SITES.to_csv(tmp_path / "sites.csv", index=False)
    today = pd.DataFrame({"id": ["0-2", "7-2"], "crews_day": [3, 0], "crews_on call": [1, 2]})
    today.to_csv(tmp_path / "today.csv", index=False)
    terms = TOWN | {
        "shifts": SHIFTS,
        "fine": 2,
        "max_late": 6,
        "confidence": 0.3,
        "today": "today.csv",
    }
    with chdir(tmp_path):
        plan = georepair.evaluate("sites.csv", depots=DEPOTS, **terms)
        plan.save(".")
        page = show(plan)
        press(page, "Start from today")
        assert float(bar(page)["Cost"][0]) == pytest.approx(plan.today.cost, abs=0.006)
        assert float(bar(page)["Cost"][1]) == pytest.approx(plan.cost, abs=0.006)
        press(page, "One fewer day crew at Pump 0-2")
        press(page, "Reopen: Pump 4-2")
        press(page, "One fewer on call crew at Pump 4-2")
        assert address(page) == "#at=0-2&crews=2-1&at=7-2&crews=0-2&at=4-2&crews=1-0"
        page.reload()
        figures = settled(page)
        _, command = saved(page, tmp_path)
        main(command[1:])
    again = georepair.load_plan(tmp_path / command[-1] / "plan.json")
    assert [list(depot.shifts.values()) for depot in again.depots] == [[2, 1], [1, 0], [0, 2]]
    assert figures["Crews"] == "6"
    assert not any("crews_" in warning for warning in again.provenance.warnings)
    assert float(figures["Late a year"]) == pytest.approx(again.expected_late, rel=0.05)
    assert float(figures["Cost"]) == pytest.approx(again.cost, abs=0.05 * again.expected_fines)
    assert float(figures["Good year"][:-1]) == pytest.approx(100 * again.p_within_max_late, abs=3)


def test_a_wrong_roster_is_refused_with_the_cause(show):
    page = show(crewed(2, 1, 2))
    assert page.evaluate(JUDGE, {"0-2": 0})["expected_late"] == pytest.approx(SITES["rate"].sum())
    for crews, cause in [
        ({"nowhere": 1}, "not the id of a candidate"),
        ({"0-2": 1.5}, "whole number"),
        ({"0-2": {"day": 1}}, "not a shift"),
        (["0-2"], "by its id"),
    ]:
        with pytest.raises(Exception, match=cause):
            page.evaluate(JUDGE, crews)
    for words, cause in [
        ("at=0-2&crews=1-1", "do not fit"),
        ("close=0-2&close=4-2&at=7-2&crews=0", "leaves no crew"),
        ("at=0-0&crews=1", "do not fit"),
    ]:
        page.goto(f"{page.url.partition('#')[0]}#{words}")
        page.locator(".what-if-lead", has_text=cause).wait_for()


def test_the_verdict_counts_losses_and_queues_that_never_clear(show):
    terms = {"deadline": 32, "cv": 0.8, "max_late": 7, "survive_loss": True, "confidence": 0.9}
    page = show(crewed(3, 3, 3, **terms))
    for crews, said in [((3, 1, 1), "survive the loss of Pump 0-2"), ((2, 2, 3), None)]:
        words = "&".join(f"at={own}&crews={n}" for own, n in zip(DEPOTS, crews, strict=True))
        page.goto(f"{page.url.partition('#')[0]}#{words}")
        page.locator(".what-if-status", has_text=f"Crews {sum(crews)},").wait_for(state="attached")
        exact = crewed(*crews, **terms)
        assert exact.p_within_max_late > 0.9
        assert verdict(page).startswith("Promise kept") == exact.meets_service == (said is None)
        assert (said or "") in page.inner_text(".what-if-outcome")

    page = show(crewed(9, 9, 9, on_time=0, max_late="100%", fine=1, repair_minutes=30_000))
    page.goto(f"{page.url}#close=0-2&close=4-2&at=7-2&crews=3")
    page.get_by_text("Work piles up without end at Pump 7-2").wait_for()
    assert verdict(page) == "Promise broken"


@pytest.mark.parametrize("cause", ["earlier release", "too large", "too many calls"])
def test_a_page_that_cannot_judge_says_so_and_shows_no_other_figure(show, cause):
    plan = crewed(2, 1, 2)
    tables = plan._what_if
    plan = replace(
        plan,
        _what_if={
            "earlier release": replace(tables, queueing=None),
            "too large": None,
            "too many calls": replace(tables, queueing=replace(tables.queueing, calls_a_year=1e6)),
        }[cause],
    )
    page = show(plan)
    assert cause in page.inner_text(".what-if-lead")
    press(page, "One more crew at Pump 4-2")
    assert settled(page)["Late a year"] == late_count(plan.depots[1].one_more.expected_late)
    press(page, "One more crew at Pump 4-2")
    figures = settled(page)
    assert list(figures.values()) == ["3", "7", "24", "?", "?", "?"]
    assert verdict(page) == "The page cannot judge"
    assert "%" not in page.inner_text(".what-if-outcomes")
    with pytest.raises(Exception, match="cannot judge"):
        page.evaluate(JUDGE, {"0-2": 1})


def test_a_plan_with_crews_from_release_1_1_draws(show):
    page = show(georepair.load_plan(Path(__file__).parents[1] / "formats" / "crews-2.json"))
    for _ in range(2):
        press(page, "One more crew")
    assert settled(page)["Good year"] == "?"
