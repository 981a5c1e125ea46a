"""`georepair.score` in a real Chromium, against `evaluate` and the oracle."""

import json
import math
from pathlib import Path
from urllib.parse import urlencode

import geopandas
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shapely import box

import georepair
from georepair.study.describing import what_if
from tests import oracle, town

SCORE = "(sets) => sets.map((ids) => georepair.score(ids))"


def random_sets(ids, sizes, seed=0):
    random = np.random.default_rng(seed)
    return [random.choice(ids, size, replace=False).tolist() for size in sizes]


def agrees(show, sites, sets, **options):
    """The page of the first set, asked about them all. Returns what `evaluate` found."""
    plans = [georepair.evaluate(sites, depots=ids, **options) for ids in sets]
    for found, exact in zip(show(plans[0]).evaluate(SCORE, sets), plans, strict=True):
        assert found["expected_late"] == pytest.approx(exact.expected_late, rel=0.001, abs=1e-11)
        assert found["p_within_max_late"] == pytest.approx(exact.p_within_max_late, rel=0.01)
        assert tuple(found["uncovered"]) == exact.uncovered
    return plans


def scattered(candidates=25, sites=40, seed=1):
    """A matrix with short, long and missing trips, and many that tie with a deadline."""
    random = np.random.default_rng(seed)
    here, there = (random.uniform(0, 50, (count, 2)) for count in (candidates, sites))
    minutes = np.linalg.norm(here[:, None] - there, axis=2) * random.uniform(1, 1.3, sites)
    minutes[::2] = minutes[::2].round()
    minutes[random.random(minutes.shape) < 0.1] = np.inf
    minutes[3], minutes[4], minutes[:, 5], minutes[6, 6] = np.inf, minutes[4] * 40, np.inf, 0
    return oracle.Case(minutes, np.ones(candidates), random.uniform(0, 1, sites))


@pytest.mark.parametrize(
    ("columns", "changes"),
    [
        ({}, {"cv": 0, "deadline": 20}),
        ({}, {"cv": 0.02, "on_time": 0, "max_late": 8}),
        ({}, {"cv": 1.5, "delay": 7.5, "backup": True, "slowdown": 0.7}),
        ({"rate": 900.0}, {"max_late": "6%"}),
        ({"deadline": np.linspace(4, 90, 40), "on_time": [0, 0.5, 0.999, None] * 10}, {"delay": 5}),
    ],
    ids=["certain", "any route covers", "delay and backup", "a contract", "sites' own promises"],
)
def test_scores_agree_with_evaluate_on_a_matrix(show, columns, changes):
    sites, options = town.tables(scattered())
    sets = [*random_sets(options["candidates"]["id"], (6, 1, 2, 3, 10, 25)), ["d3"], ["d4"]]
    plans = agrees(show, sites.assign(**columns), sets, **options | changes)
    assert len({plan.uncovered for plan in plans}) > 2


def test_scores_agree_with_evaluate_on_manhattan_in_fitted_traffic_and_cases(show):
    city = georepair.manhattan()
    ids = pd.read_csv(city.sites, dtype=str)["id"]
    cases = [
        {"name": "day", "share": 0.7, "hours": "8-19"},
        {"name": "night", "share": 0.3, "hours": "22-6", "slowdown": 1.1},
    ]
    options = {"roads": city.roads, "traffic": city.traffic, "cases": cases, "merge": False}
    plans = agrees(show, city.sites, random_sets(ids, (1, 9, 40)), **options)
    assert len(plans[0]._what_if.routings) == 1


def test_scores_agree_with_evaluate_where_a_case_has_its_own_times(show):
    sites, options = town.tables(scattered())
    other = town.tables(scattered(seed=2))[1]["times"]
    cases = [{"name": "dry", "share": 0.9}, {"name": "flood", "share": 0.1, "times": other}]
    sets = random_sets(options["candidates"]["id"], (1, 4, 12))
    agrees(show, sites, sets, cases=cases, **options | {"max_late": 5})


def test_a_single_site_at_its_depot(show):
    times = pd.DataFrame([[0.0]], ["a"], ["a"])
    agrees(show, pd.DataFrame({"id": ["a"]}), [["a"]], times=times)


def test_scores_agree_with_evaluate_with_the_bridges_shut(show):
    sites = town.town_sites().assign(status=["forbidden"] + [""] * 11)
    bridges = geopandas.GeoDataFrame(geometry=[box(10.016, 0.02, 10.019, 0.04)], crs=4326)
    options = {"roads": town.river_town(), "closures": bridges}
    plans = agrees(show, sites, [["7-2"], ["0-0"], ["0-0", "4-5"]], deadline=12, **options)
    assert [site.minutes for site in plans[0].sites[:6]] == [None] * 6


@pytest.mark.parametrize("step", what_if._STEPS)
def test_every_trip_is_within_one_percent_even_in_the_coarsest_tables(show, monkeypatch, step):
    monkeypatch.setattr(what_if, "_STEPS", (step,))
    # With one site, a set of one depot is one trip, and no errors cancel.
    minutes = np.geomspace(4, 200, 1500)[:, None]
    case = oracle.Case(minutes, np.ones(len(minutes)), np.ones(1), max_late=0)
    sites, options = town.tables(case)
    page = show(georepair.evaluate(sites, depots=["d0"], **options))
    found = page.evaluate(SCORE, [[own] for own in options["candidates"]["id"]])
    errors = np.array([own["expected_late"] for own in found]) / case.late[:, 0] - 1
    assert 0 < np.abs(errors).max() <= 0.76 * step + 1e-5 < 0.01
    assert [bool(own["uncovered"]) for own in found] == (case.late[:, 0] > 1 - 0.95).tolist()


def test_no_depots_repeats_and_unknown_ids(show):
    case = scattered()
    sites, options = town.tables(case)
    page = show(georepair.evaluate(sites, depots=["d0"], **options | {"max_late": 20}))
    none, once, twice = page.evaluate(SCORE, [[], ["d1"], ["d1", "d1"]])
    assert none["expected_late"] == pytest.approx(math.fsum(case.rate))
    assert none["p_within_max_late"] == pytest.approx(stats.poisson.cdf(20, sum(case.rate)), 1e-4)
    assert none["uncovered"] == sites["id"].tolist()
    assert once == twice
    with pytest.raises(Exception, match='"s1" is not the id of a candidate'):
        page.evaluate(SCORE, [["s1"]])


def with_pattern(folder, pattern):
    sites, options = town.tables(scattered())
    fit = {"sites_listed": True, "sites": sites.to_dict("records"), "pattern": pattern}
    (folder / "failures.json").write_text(json.dumps({"format_version": 1} | fit))
    return sites.drop(columns="rate"), options | {"failures": folder / "failures.json"}


def test_a_good_year_agrees_with_evaluate_where_single_sites_repeat(show, tmp_path):
    sites, options = with_pattern(tmp_path, {"site_excess": 8})
    sets = random_sets(options["candidates"]["id"], (8, 2, 3))
    plans = agrees(show, sites, sets, **options | {"max_late": 3})
    assert any(plan.expected_late > 2 * plan.late_budget for plan in plans)


@pytest.mark.parametrize("pattern", [{}, {"drift_cv": 0.4, "site_excess": 0.5}])
def test_with_priorities_a_good_year_is_good_for_each(show, tmp_path, pattern):
    sites, options = with_pattern(tmp_path, pattern)
    options["priorities"] = [
        {"name": "urgent", "share": 0.3, "deadline": 15, "max_late": 3, "on_time": 0, "fine": 10},
        {"name": "other", "share": 0.7, "max_late": 2, "fine": 1},
    ]
    options["cases"] = [{"name": "dry", "share": 0.6}, {"name": "wet", "share": 0.4, "slowdown": 2}]
    sets = random_sets(options["candidates"]["id"], (8, 3, 20))
    plans = agrees(show, sites, sets, **options)
    assert any(0.1 < plan.p_within_max_late < 0.9 for plan in plans)
    page = show(plans[0])
    changes = {"close": set(sets[0]) - set(sets[2]), "open": set(sets[2]) - set(sets[0])}
    page.goto(f"{page.url}#{urlencode(changes, doseq=True)}")
    cost = page.locator(".what-if-figures > div", has_text="Cost").locator(".value").inner_text()
    assert plans[2].expected_fines > 1
    assert float(cost) == pytest.approx(plans[2].cost, abs=0.02)


def test_the_tables_of_release_1_1_still_score(show):
    plan = georepair.load_plan(Path(__file__).parents[1] / "formats" / "cases-2.json")
    [found] = show(plan).evaluate(SCORE, [[depot.id for depot in plan.depots]])
    assert found["expected_late"] == pytest.approx(plan.expected_late, rel=0.001)
    assert found["p_within_max_late"] == pytest.approx(plan.p_within_max_late, rel=0.001)
