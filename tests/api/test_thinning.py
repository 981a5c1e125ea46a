"""Problems with too many pairs, against brute force, with the thresholds turned down."""

import math

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InfeasibleError
from georepair.options.run import parse_options
from georepair.solvers.pricing import _LEVEL_BITS, NO_PAIR, packed
from georepair.study.describing import substitutes
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.questions import nearest_lists, thinning
from georepair.study.questions.whole_bound import cost_of_capacity
from tests.api.test_questions import covers, keeps, lateness, subsets
from tests.oracle import random_case


def thin(monkeypatch, candidates=3):
    """Returns the bounds as they are found, before they are cut to the plan's value."""
    monkeypatch.setattr(nearest_lists, "MOST_PAIRS", 1)
    monkeypatch.setattr(thinning, "THINNED_PAIRS", 1)
    monkeypatch.setattr(thinning, "LEAST_CANDIDATES", candidates)
    monkeypatch.setattr(thinning, "LEAST_CANDIDATES_A_DEPOT", 1)
    bounds, note = [], thinning._Search._note

    def noting(search, bound):
        if search.best.target is None:
            bounds.append(bound)
        note(search, bound)

    monkeypatch.setattr(thinning._Search, "_note", noting)
    return bounds


def town(seed, candidates, sites):
    """Trips between random points of a square that takes half an hour to cross."""
    random = np.random.default_rng(seed)
    here, there = random.uniform(0, 30, (candidates, 1, 2)), random.uniform(0, 30, (sites, 2))
    return np.linalg.norm(here - there, axis=2)


@pytest.mark.parametrize("seed", range(16))
def test_the_bound_holds_for_the_candidates_that_were_left_out(seed, monkeypatch):
    bounds = thin(monkeypatch)
    terms = {"on_time": (0, 0.6)[seed % 2], "backup": seed % 4 == 3, "max_late": 20 + seed}
    case = random_case(seed, 8, 9, deadline=14, cv=0.4, **terms)
    costs = [math.fsum(case.cost[own]) for own in subsets(case) if keeps(case, own)]
    if not costs:
        with pytest.raises(InfeasibleError):
            georepair.solve(**case.arguments, max_iterations=2)
        return
    found = georepair.solve(**case.arguments, max_iterations=2)
    assert keeps(case, list(found.depots))
    assert max(found.lower_bound, *bounds) <= min(costs) + 1e-9 <= found.cost + 2e-9
    assert all(step.lower_bound <= min(costs) + 1e-9 for step in found.history)


@pytest.mark.parametrize("seed", range(8))
def test_so_does_the_bound_on_lateness_within_a_limit(seed, monkeypatch):
    bounds = thin(monkeypatch)
    case = random_case(seed, 8, 9, on_time=0, deadline=12, cv=0.4)
    allowed = [own for own in subsets(case) if len(own) <= 2]
    best = min(lateness(case, own) for own in [d for d in allowed if covers(case, d)] or allowed)
    found = georepair.solve(**case.arguments, max_depots=2, max_iterations=2)
    assert found.expected_late == pytest.approx(lateness(case, list(found.depots)))
    assert max(found.late_bound, *bounds) <= best * (1 + 1e-9)


PRIORITIES = [
    {"name": "urgent", "share": 0.2, "deadline": 12, "max_late": "40%"},
    {"name": "other", "share": 0.8, "deadline": 16, "fine": 0.05},
]
CASES = [{"name": "dry", "share": 0.7}, {"name": "wet", "share": 0.3, "slowdown": 1.3}]
QUESTIONS = {
    "plain": {},
    "fines": {"fine": 0.1, "max_late": "100%"},
    "priorities": {"priorities": PRIORITIES},
    "cases": {"cases": CASES},
    "limit": {"max_depots": 4},
    "budget": {"budget": 4, "priorities": PRIORITIES, "cases": CASES},
    "required": {"require": ["c0"], "forbid": ["c1"]},
    "cover": {"on_time": 0.7, "max_late": "100%"},
}


def arguments(seed):
    sites = pd.DataFrame({"id": [f"s{number}" for number in range(40)]})
    cost = np.random.default_rng(seed).uniform(1, 1.2, 24)
    candidates = pd.DataFrame({"id": [f"c{number}" for number in range(24)], "cost": cost})
    terms = {"deadline": 12, "cv": 0.3, "on_time": 0, "max_late": "20%"}
    return {"sites": sites, "candidates": candidates, "times": town(seed, 24, 40), **terms}


@pytest.mark.parametrize("name", QUESTIONS)
def test_plan_and_bound_lie_close_on_either_side_of_the_optimum(name, monkeypatch):
    monkeypatch.setattr(substitutes, "_CHECKING_SECONDS", 1e-9)
    asked = arguments(len(name)) | QUESTIONS[name]
    exact = georepair.plan(**asked, max_iterations=30)
    assert exact.status == "optimal"
    bounds = thin(monkeypatch, 8)
    found = georepair.plan(**asked, max_iterations=4)
    best, value, bound = exact.cost, found.cost, found.lower_bound
    if exact.late_bound is not None:
        best, value, bound = exact.expected_late, found.expected_late, found.late_bound
    assert found.meets_service or not exact.meets_service
    assert max(bounds) <= best * (1 + 1e-9)
    assert 0.78 * best < bound <= best * (1 + 1e-9) <= value * (1 + 2e-9) < 1.06 * best


def test_a_tight_limit_is_kept_and_an_impossible_one_is_known_to_be(monkeypatch):
    asked = arguments(2) | {"on_time": 0.7, "max_late": "100%", "cost": 1, "max_iterations": 4}
    asked["candidates"] = asked["candidates"][["id"]]
    fewest = len(georepair.plan(**asked).depots)
    too_few = georepair.plan(**asked, max_depots=2)
    thin(monkeypatch, 8)
    assert all(site.covered for site in georepair.plan(**asked, max_depots=fewest).sites)
    found = georepair.plan(**asked, max_depots=2)
    assert found.late_bound <= too_few.expected_late * (1 + 1e-9) <= found.expected_late * 1.001


def test_capacities_count_in_the_bound_by_their_sum():
    asked = arguments(3) | {"capacity": 64}
    study = open_study(Reader(parse_options("plan", asked)))
    # 40 sites fail four times a year each, which fills two depots and a half.
    cheapest = asked["candidates"].cost.nsmallest(3)
    assert cost_of_capacity(study) == pytest.approx(cheapest @ [1, 1, 0.5])


def test_an_impossible_promise_is_explained_as_it_is_with_all_pairs(monkeypatch):
    asked = arguments(0) | {"deadline": 1}
    with pytest.raises(InfeasibleError) as whole:
        georepair.plan(**asked)
    thin(monkeypatch)
    with pytest.raises(InfeasibleError) as thinned:
        georepair.plan(**asked)
    assert str(thinned.value) == str(whole.value)


def test_substitutes_from_the_nearest_candidates_are_true_and_never_said_to_be_all(monkeypatch):
    whole = georepair.plan(**arguments(1))
    monkeypatch.setattr(substitutes, "MOST_PAIRS", 200)
    near = georepair.plan(**arguments(1))
    assert any(depot.substitutes for depot in near.depots)
    assert any("nearest to each depot" in note for note in near.provenance.assumptions)
    for own, every in zip(near.depots, whole.depots, strict=True):
        late = {place.id: place.expected_late for place in every.substitutes}
        assert own.substitutes != ()
        assert all(p.expected_late == pytest.approx(late[p.id]) for p in own.substitutes or ())


def test_packing_keeps_every_pair_across_long_gaps():
    random = np.random.default_rng(0)
    levels = random.integers(0, NO_PAIR, (5, 700)).astype(np.uint16)
    levels[random.random(levels.shape) < 0.98] = NO_PAIR
    counts, entries = packed(levels)
    for row, own in zip(levels, np.split(entries, counts.cumsum()[:-1]), strict=True):
        unpacked = np.full(700, NO_PAIR)
        unpacked[np.cumsum(own >> _LEVEL_BITS)] = own & NO_PAIR
        assert (unpacked == row).all()
    assert len(entries) < 0.05 * levels.size
