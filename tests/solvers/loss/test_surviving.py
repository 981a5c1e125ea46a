"""The search for plans that survive any one loss, against brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from georepair.errors import InfeasibleError
from georepair.model.losses import lateness_after_loss
from georepair.model.problem import Limit
from georepair.solvers import SolverOptions, solve_problem
from georepair.solvers.loss import search
from georepair.solvers.loss.network import UNCOVERED, caps_of, loss_network
from georepair.solvers.loss.tangent import add_tangent
from georepair.solvers.loss.tree import explore
from tests.solvers.cases import COSTS, assert_keeps_the_rules, scattered


def every_plan(problem):
    """Each set of depots, with its lateness as it stands and after its worst loss."""
    m = problem.n_candidates
    table = np.tile(problem.lateness_beyond, (m + 1, 1))
    table[np.isnan(table)] = np.inf
    table[problem.pair_depot, problem.pair_site] = problem.pair_lateness
    by_site = table[m:]
    for candidate in range(m):
        by_site = np.vstack([by_site, np.minimum(by_site, table[candidate])])
    usual, sets = np.array([math.fsum(row) for row in by_site.tolist()]), np.arange(2**m)
    worst = np.max([usual[sets & ~(1 << lost)] for lost in range(m)], axis=0)
    return (sets[:, None] >> np.arange(m)) % 2 == 1, usual, worst


def small(seed, m):
    """Any costs, limits and objective, on a plane or at random, with a budget that binds."""
    random = np.random.default_rng(seed)
    problem = scattered(m, seed=seed, side_km=random.choice([15, 25, 35]))
    if seed % 3 == 0:  # no geometry, and ties
        p_late = random.integers(0, 4, len(problem.pair_depot)) * random.choice([0, 0.01, 0.01])
        order = np.lexsort((p_late, problem.pair_site))
        problem = replace(problem, pair_depot=problem.pair_depot[order], pair_p_late=p_late[order])
    cost = COSTS[random.choice(list(COSTS))](random, m)
    limits = [
        Limit(np.ones(m), float(random.integers(3, m))),
        Limit(cost, math.fsum(cost[random.random(m) < 0.7])),
        Limit(1.0 * (random.random(m) < 0.6), float(random.integers(1, 5))),
    ]
    problem = replace(
        problem,
        cost=cost,
        required=random.random(m) < 0.08,
        backup=True,
        survive_loss=True,
        limits=tuple(limit for limit in limits if random.random() < 0.35),
        objective="lateness" if random.random() < 0.35 else "cost",
        p_late_beyond=random.choice([0.2, np.nan], m) if seed % 5 == 0 else None,
    )
    worst = every_plan(problem)[2]
    budget = np.quantile(
        np.append(worst[worst < np.inf], 1), random.uniform(0, 0.8), method="lower"
    )
    return replace(problem, late_budget=max(budget * random.choice([1 + 1e-13, 1 - 1e-13]), 1e-30))


def surviving(problem):
    """The plans that keep every rule, and their values."""
    plans, usual, worst = every_plan(problem)
    kept = (worst <= problem.late_budget) & plans[:, problem.required].all(axis=1)
    for weights, most in problem.limits:
        kept &= plans @ weights <= most * (1 + 1e-12)
    return plans[kept], (plans @ problem.cost if problem.objective == "cost" else usual)[kept]


@pytest.fixture(scope="module")
def town():
    """Too large for one round to prove."""
    return replace(scattered(120, side_km=60, max_late=1), backup=True, survive_loss=True)


@pytest.mark.parametrize("seed", range(0, 30, 5))
def test_the_lateness_after_each_loss_is_that_of_the_depots_left(seed):
    problem = small(seed + seed % 2, 7)
    plans, usual, _ = every_plan(problem)
    for number, is_open in enumerate(plans):
        left = [usual[number & ~(1 << lost)] for lost in range(7)]
        assert lateness_after_loss(problem, is_open) == pytest.approx(left, rel=1e-12, abs=0)


@pytest.mark.parametrize("anneals", [True, False])
def test_the_best_plan_is_found_and_proven_or_none_exists(anneals, monkeypatch):
    if not anneals:
        monkeypatch.setattr(search, "TEMPERATURES", [])
    outcomes = set()
    for seed in range(120):
        problem = small(seed, 5 + seed % 7)
        plans, values = surviving(problem)
        outcomes.add((problem.objective, len(plans) > 0))
        if not len(plans):
            with pytest.raises(InfeasibleError) as caught:
                solve_problem(problem)
            assert caught.type is InfeasibleError, seed
            continue
        solution = solve_problem(problem, start=np.array([0, 2]) if seed % 2 else None)
        assert_keeps_the_rules(problem, solution)
        assert solution.status == "optimal", seed
        if problem.objective == "cost":
            assert solution.cost == pytest.approx(values.min(), rel=2e-9, abs=0), seed
        else:
            assert solution.expected_late == pytest.approx(values.min(), rel=2e-6, abs=0), seed
        assert max(step.lower_bound for step in solution.history) <= values.min() * (1 + 2e-6), seed
    assert outcomes == set(itertools.product(["cost", "lateness"], [True, False]))


@pytest.mark.parametrize("seed", [seed for seed in range(30) if seed % 5])
def test_the_tree_loses_no_surviving_plan(seed):
    problem = small(seed, 12)
    net, (plans, values) = loss_network(problem), surviving(problem)
    has_fixed = plans[:, net.fixed].all(axis=1)
    plans, values = plans[has_fixed], values[has_fixed]
    cap = np.sort(values)[:30].max(initial=0)
    reached = explore(net, caps_of(problem, cap))
    found = {plan.tobytes() for _, plan in reached if plan is not None}
    assert {plan.tobytes() for plan in plans[values <= cap]} <= found


def test_a_tangent_never_exceeds_the_mean_loss_and_meets_it_at_its_own_plan(town):
    net, random, m = loss_network(town), np.random.default_rng(0), town.n_candidates
    table = np.full((m + 1, town.n_sites), UNCOVERED)
    table[net.depot, np.repeat(np.arange(town.n_sites), np.diff(net.site_start))] = net.lateness
    for trial in range(200):
        count = random.choice([1, 1, 1, 2, 4], random.integers(2, 15))
        zone = random.permutation(m) % len(count)
        chance = random.random(len(count)) ** random.choice([1, 8])
        depots = np.concatenate(
            [random.permutation(np.flatnonzero(zone == own))[:n] for own, n in enumerate(count)]
        )
        after = [table[depots[depots != lost]].min(axis=0).sum() for lost in depots]
        excess = chance[zone[depots]] @ (np.array(after) - 1)
        share = random.random(m) ** 6 if trial % 2 else 1.0 * np.isin(np.arange(m), depots)
        cut, pairs = np.zeros(m + 1), (net.site_start, net.depot, net.lateness)
        add_tangent(pairs, zone, count, chance, share, cut, np.zeros(len(count)))
        assert cut[-1] - cut[depots].sum() <= excess + 1e-9
        if trial % 2 == 0:
            assert cut[-1] - cut[depots].sum() == pytest.approx(excess)


def test_a_count_of_rounds_repeats_and_its_bound_is_useful(town):
    first, again = (solve_problem(town, SolverOptions(max_iterations=6)) for _ in range(2))
    assert_keeps_the_rules(town, first)
    assert (first.stopped_by, first.status) == ("iterations", "feasible")
    assert (first.depots.tolist(), first.lower_bound) == (again.depots.tolist(), again.lower_bound)
    assert first.lower_bound > 0.7 * first.cost


def test_a_gap_ends_the_search(town):
    solution = solve_problem(town, SolverOptions(gap=0.4))
    assert solution.stopped_by == "gap"
    assert solution.lower_bound < solution.cost <= 1.4 * solution.lower_bound


def test_an_interrupt_returns_a_plan_no_worse_than_the_start(town):
    start = solve_problem(town, SolverOptions(max_iterations=1))
    solution = solve_problem(town, start=start.depots, should_stop=lambda: True)
    assert_keeps_the_rules(town, solution)
    assert solution.stopped_by == "interrupt"
    assert solution.cost <= start.cost
