"""Fines and priorities, with every other rule, against enumeration."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from georepair.errors import InfeasibleError, InputError
from georepair.model.problem import Limit, problem_from_matrix
from georepair.model.service import Service
from georepair.model.year import YearlyPromise
from georepair.solvers import SolverOptions, solve_problem
from georepair.solvers.auto import stages
from georepair.solvers.capacity import stages as capacity_stages
from tests.solvers.cases import assert_keeps_the_rules, scattered, with_equal_costs

RULES = ("plain", "capacity", "loss")


def contract(seed, rule):
    """A tiny problem with fines, priorities or both, whose yearly promise usually binds."""
    random = np.random.default_rng([seed, RULES.index(rule)])
    m, n = (4, 5) if rule == "capacity" else (8, 12)
    problem = problem_from_matrix(
        random.uniform(5, 30, (m, n)),
        cost=[np.ones(m), random.integers(0, 4, m) * 1.0, random.uniform(1, 2, m)][seed % 3],
        rate=random.choice([0.0, 2, 4, 6], n),
        service=Service(cv=0.5, on_time=0.7, backup=rule == "loss" or random.random() < 0.2),
        required=random.random(m) < 0.05,
        capacity=random.choice([6, 10, np.inf], m) if rule == "capacity" else None,
    )
    priority, has_year = random.integers(0, 3, n), random.random() < 0.75
    most = tuple(random.integers(0, 4, 3).tolist())
    fine = random.choice([0, 1, 3.0], 3)[priority] * random.choice([0.01, 0.5, 10])
    return replace(
        problem,
        late_budget=random.uniform(0.5, 3),
        priority=priority if has_year else None,
        year=YearlyPromise(most, 0.6, random.choice([0, 0, 0, 0.4])) if has_year else None,
        fine=fine if not has_year or random.random() < 0.6 else None,
        survive_loss=rule == "loss",
        limits=(Limit(np.ones(m), float(random.integers(2, 6))),) if random.random() < 0.4 else (),
        objective="lateness" if random.random() < 0.2 else "cost",
        p_late_beyond=random.choice([0.4, np.nan], n) if random.random() < 0.2 else None,
    )


def is_good_year(problem, late):
    if np.isinf(late).any():
        return False
    if problem.year is None:
        return late.sum() <= problem.late_budget
    year, by_priority = problem.year, np.bincount(problem.priority, late, 3)
    if year.year_cv:
        return year.is_kept(by_priority)
    return stats.poisson.cdf(year.max_late, by_priority).prod() >= year.confidence


def best_value(problem):
    """Try the sets of depots, and with capacities their assignments, from the best value up."""
    m, sites = problem.n_candidates, np.arange(problem.n_sites)
    table = np.full((m + 2, problem.n_sites), np.inf)  # two more rows for what lies beyond
    table[problem.pair_depot, problem.pair_site] = problem.pair_lateness
    table[m:] = np.nan_to_num(problem.lateness_beyond, nan=np.inf)
    fine, plans = np.zeros(len(sites)) if problem.fine is None else problem.fine, []
    for is_open in map(np.array, itertools.product([False, True], repeat=m)):
        rows = np.append(np.flatnonzero(is_open), [m, m + 1])
        if (
            (problem.required & ~is_open).any()
            or any(weights @ is_open > most for weights, most in problem.limits)
            or np.isfinite(table[rows]).sum(axis=0).min() <= problem.backup
        ):
            continue
        choices = [rows[table[rows].argmin(axis=0)]]
        if problem.has_capacity:
            usable = [rows[:-1][np.isfinite(table[rows[:-1], site])] for site in sites]
            choices = map(np.array, itertools.product(*usable))
        for choice in choices:
            if (np.bincount(choice, problem.rate, m + 2)[:m] <= problem.capacity).all():
                late = table[choice, sites]
                cost = problem.cost @ is_open + fine @ late
                plans.append((cost if problem.objective == "cost" else late.sum(), rows, late))
    for value, rows, late in sorted(plans, key=lambda plan: plan[0]):
        years = [late] if problem.objective == "cost" else []
        if problem.survive_loss:
            years = [late, *(table[rows[rows != lost]].min(axis=0) for lost in rows[:-2])]
        if all(is_good_year(problem, year) for year in years):
            return value
    return math.inf


@pytest.fixture(scope="module", params=RULES)
def contracts(request):
    problems = [contract(seed, request.param) for seed in range(40)]
    return [(problem, best_value(problem)) for problem in problems]


@pytest.mark.parametrize("solver", ["auto", "compiled", "mip"])
def test_the_best_plan_is_found_and_proven(contracts, solver, monkeypatch):
    if solver == "compiled":
        monkeypatch.setattr(stages, "SMALL", 0)
        monkeypatch.setattr(capacity_stages, "FEW_PAIRS", 0)
    options = SolverOptions(solver="mip" if solver == "mip" else "auto", time_limit=30)
    assert sum(best < math.inf for _, best in contracts) > len(contracts) / 3
    for seed, (problem, best) in enumerate(contracts):
        if best == math.inf:
            with pytest.raises(InfeasibleError) as refusal:
                solve_problem(problem, options)
            assert refusal.type is InfeasibleError, seed
            continue
        solution = solve_problem(problem, options)
        assert_keeps_the_rules(problem, solution)
        value = solution.cost if problem.objective == "cost" else solution.expected_late
        assert (solution.status, value) == ("optimal", pytest.approx(best, rel=2e-6)), seed
        assert max(step.lower_bound for step in solution.history) <= best * (1 + 2e-6), seed


@pytest.mark.parametrize("fine", [0, 0.3, 100])
def test_the_compiled_search_agrees_with_highs(fine, monkeypatch):
    monkeypatch.setattr(stages, "SMALL", 0)
    problem = scattered(90, seed=5, side_km=50)
    priority = np.arange(problem.n_sites) % 2
    problem = replace(
        with_equal_costs(problem) if fine < 1 else problem,
        priority=priority,
        year=YearlyPromise((0, 1), 0.99),
        fine=fine * (1 + 4.0 * priority),
    )
    ours, theirs = (solve_problem(problem, SolverOptions(solver=s)) for s in ("auto", "mip"))
    assert (ours.status, theirs.status) == ("optimal", "optimal")
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-8)


@pytest.mark.parametrize("solver", ["auto", "mip"])
def test_a_depot_is_opened_if_it_saves_more_in_fines_than_it_costs(solver):
    problem = problem_from_matrix(
        np.array([[20.0, 20], [0, 25], [25, 0]]),
        cost=np.array([1.0, 0, 5]),
        rate=np.ones(2),
        service=Service(on_time=0.5, max_late=9),
        required=np.array([True, False, False]),
    )
    chance = problem.pair_p_late[problem.pair_depot == 0][0]
    for saving, depots, cost in ((4, [0, 1], 5), (6, [0, 1, 2], 6)):
        fined = replace(problem, fine=np.full(2, saving / chance))
        solution = solve_problem(fined, SolverOptions(solver=solver))
        assert (solution.depots.tolist(), solution.cost) == (depots, pytest.approx(cost))


@pytest.mark.parametrize("year_cv", [0, 0.3, 1.5])
def test_a_tangent_touches_the_promise_and_cuts_off_nothing_that_keeps_it(year_cv):
    random = np.random.default_rng(0)
    year = YearlyPromise((0, 7, 300), 0.95, year_cv)
    points = year.budgets * random.random((12, 3)) ** random.choice([0.1, 4], (12, 3))
    edges = np.array([point / year.strain(point) for point in points])
    sums = edges @ np.array([year.tangent(point) for point in points]).T
    assert sums.max() <= 1
    assert sums.diagonal() == pytest.approx(1, abs=1e-5)


def test_the_paper_refuses_them_by_name():
    problem, options = scattered(10), SolverOptions(solver="paper")
    with pytest.raises(InputError, match="fines"):
        solve_problem(replace(problem, fine=np.ones(10)), options)
    year, priority = YearlyPromise((1, 1), 0.9), np.arange(10) % 2
    with pytest.raises(InputError, match="priorities"):
        solve_problem(replace(problem, year=year, priority=priority), options)
