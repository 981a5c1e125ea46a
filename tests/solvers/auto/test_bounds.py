"""Each reduction and each bound against brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georepair.solvers import solve_problem
from georepair.solvers.auto.bounds import decomposition
from georepair.solvers.auto.bounds import root as root_module
from georepair.solvers.auto.bounds.reduced_costs import usable_pairs
from georepair.solvers.auto.bounds.root import Root
from georepair.solvers.auto.bounds.volume import VolumeAscent
from georepair.solvers.auto.cover import CLOSED, FREE, OPEN, cover_of
from georepair.solvers.auto.tree.branch_and_bound import BranchAndBound, PruningRule
from georepair.solvers.auto.tree.node import (
    bound_node,
    first_node,
    restrict,
    rounded_value,
)
from georepair.solvers.capacity.fitting import bulk_bound
from georepair.solvers.capacity.knapsack import Knapsacks
from georepair.solvers.costs import cost_step
from georepair.solvers.incumbent import Incumbent, checked_plan
from tests.solvers.cases import feasible_plans, feasible_tiny, optimum, scattered, with_capacity


def incumbent_of(problem):
    incumbent = Incumbent(problem, time_limit=600, gap=0, step=cost_step(problem.cost))
    incumbent.offer(np.ones(problem.n_candidates, dtype=bool))
    return incumbent


def root_of(problem):
    """Climbed with no plan worth knowing, so that nothing is ruled out by one."""
    root = Root(cover_of(problem), np.ones(problem.n_candidates, dtype=bool))
    root.climb(Incumbent(problem, time_limit=600, gap=0, step=0))
    return root


def plans_with_free_depots_open(problem, cover):
    return [plan for plan in feasible_plans(problem) if plan[2][cover.cost == 0].all()]


@given(feasible_tiny())
def test_dropping_pairs_beyond_the_budget_loses_no_plan(problem):
    cover = cover_of(problem)
    for cost, _, is_open in feasible_plans(problem):
        assert rounded_value(cover, 1.0 * is_open)[0] == pytest.approx(cost, rel=1e-12)


@given(feasible_tiny(), st.randoms(use_true_random=False))
def test_shrinking_keeps_every_plan_that_agrees_with_the_settled_depots(problem, random):
    cover = cover_of(problem)
    plans = plans_with_free_depots_open(problem, cover)
    node = first_node(cover)
    is_settled = np.array([random.random() < 0.4 for _ in cover.cost])
    example = random.choice(plans)[2]
    node.status[is_settled] = np.where(example, OPEN, CLOSED)[is_settled]
    part, _, is_forced = restrict(cover, node)
    for cost, _, is_open in plans:
        if (is_open == example)[is_settled].all():
            assert is_open[is_forced].all()
            value, _ = rounded_value(part.cover, 1.0 * is_open[part.depots])
            assert part.cover.fixed_cost <= value <= cost * (1 + 1e-12)


@given(feasible_tiny(), st.sampled_from([1.0, 1.05, 2.0]))
def test_fixing_by_reduced_cost_keeps_every_plan_within_the_cutoff(problem, slack):
    cover = cover_of(problem)
    best, root = optimum(problem), Root(cover, np.ones(problem.n_candidates, dtype=bool))
    node = root.node
    cutoff = best * slack * (1 + 1e-12)
    bound, _ = bound_node(cover, node, cutoff, root.node_effort(), root.negligible)
    assert bound <= best * (1 + 1e-12)
    for cost, _, is_open in plans_with_free_depots_open(problem, cover):
        if cost <= cutoff:
            assert is_open[node.status == OPEN].all()
            assert not is_open[node.status == CLOSED].any()


@given(feasible_tiny(), st.sampled_from([1.0, 1.05, 2.0]))
def test_ruling_out_pairs_keeps_every_plan_within_the_cutoff(problem, slack):
    best, relaxation = optimum(problem), VolumeAscent(cover_of(problem))
    relaxation.climb(200, 1.5 * best)
    assert relaxation.bound <= best * (1 + 1e-12)
    is_usable = usable_pairs(problem, relaxation, best * slack * (1 + 1e-12))
    for cost, _, is_open in feasible_plans(problem):
        if cost <= best * slack:
            assert is_usable[problem.best_pairs(is_open)].all()


@given(feasible_tiny(capacity=True))
def test_capacity_bounds_stay_under_the_optimum(problem):
    best, cover = optimum(problem), cover_of(problem)
    relaxation = VolumeAscent(cover, Knapsacks(problem, cover))
    relaxation.climb(200, 1.5 * best)
    assert max(relaxation.bound, bulk_bound(problem)) <= best * (1 + 1e-12)


@given(feasible_tiny(), st.floats(0, 1))
def test_rounding_a_bound_never_passes_the_optimum(problem, share):
    best, incumbent = optimum(problem), incumbent_of(problem)
    for bound in (share * best, best):
        incumbent.raise_bound(bound)
        assert bound * (1 - 2e-9) <= incumbent.bound <= best * (1 + 1e-12)


@given(feasible_tiny())
def test_regions_bound_the_optimum_however_small_they_are(problem):
    incumbent = incumbent_of(problem)
    regions = decomposition.RegionDecomposition(root_of(problem), incumbent)
    regions.passes = -8  # so that the first regions hold a row or two
    while not regions.is_exhausted:
        for job in regions.jobs(1e7, lanes=1 + regions.can_fill_two_lanes):
            job()
        regions.merge()
    assert regions.bound <= optimum(problem) * (1 + 2e-9)


@pytest.mark.parametrize(
    ("costs", "step"),
    [
        ([3, 3], 3),
        ([0, 4, 6], 2),
        ([0.25, 1.1], 0.05),
        ([1e9, 3e9], 1e9),
        ([1, math.pi], 0),
        ([1e-320, 1], 0),
    ],
)
def test_cost_step(costs, step):
    assert cost_step(np.array(costs, dtype=float)) == pytest.approx(step)


@pytest.fixture(scope="module")
def solved():
    problem = scattered(260, seed=3)
    return problem, root_of(problem), solve_problem(problem).cost


def test_both_ascents_come_near_the_optimum_and_rule_out_much(solved):
    problem, root, best = solved
    cover, node, bound = root.cover, root.node, root.bound
    relaxation = VolumeAscent(cover)
    relaxation.climb(1000, 1.2 * best)
    assert 0.97 * best < relaxation.bound < best
    assert bound == pytest.approx(relaxation.bound, rel=3e-3)
    assert usable_pairs(problem, relaxation, bound + 5).mean() < 0.7
    node = node.copy()
    bound_node(cover, node, bound + 5, root.node_effort(), root.negligible)
    assert (node.status == FREE).mean() < 0.8


def test_regions_raise_the_lagrangian_bound(solved):
    problem, root, best = solved
    bound = root.bound
    regions = decomposition.RegionDecomposition(root, incumbent_of(problem))
    while not regions.is_exhausted:
        regions.jobs(1e8)[0]()
        regions.merge()
    assert bound + 0.1 * (best - bound) < regions.bound <= best


def test_regions_alone_prove_a_problem_that_falls_apart():
    problem = replace(scattered(300, side_km=220), late_budget=1e3)
    incumbent = incumbent_of(problem)
    regions = decomposition.RegionDecomposition(root_of(problem), incumbent)
    while not regions.is_exhausted:
        regions.jobs(1e8)[0]()
        regions.merge()
    assert incumbent.is_proven
    assert incumbent.value == pytest.approx(solve_problem(problem).cost)


def test_a_tree_that_is_split_and_joined_loses_no_node(solved):
    problem, root, best = solved
    incumbent = incumbent_of(problem)
    goal = PruningRule(
        root.node_effort(),
        incumbent.cutoff_under,
        lambda plan: bool(checked_plan(problem, plan)),
        1e-7,
    )
    tree, rounds = BranchAndBound(root.cover, root.node, 1.02 * best, goal), 0
    while not tree.is_finished:
        assert min(tree.bound, tree.value) <= best + 1e-6
        twin = tree.split()
        for half in (tree, twin):
            half.run(5e5, lambda: False)
        tree.join(twin)
        rounds += 1
    assert rounds > 3
    assert problem.cost[tree.best].sum() == pytest.approx(best)


def test_knapsacks_raise_the_bound_where_capacity_binds(solved):
    problem, root, best = solved
    cover, bound = root.cover, root.bound
    problem = with_capacity(problem, 22)
    relaxation = VolumeAscent(cover, Knapsacks(problem, cover))
    relaxation.climb(600, 1.5 * best)
    assert relaxation.bound > 1.02 * max(bound, bulk_bound(problem))


def test_a_climb_that_diverges_leaves_the_prices_that_it_had(monkeypatch):
    problem = scattered(150)
    root = root_of(problem)
    price = root.node.price.copy()

    def diverging(cover, node, cutoff, effort, negligible):
        found = bound_node(cover, node, cutoff, effort, negligible)
        node.price[:] *= effort.iterations == 1
        return found

    monkeypatch.setattr(root_module, "bound_node", diverging)
    root.climb(Incumbent(problem, time_limit=600, gap=0, step=0), (0.02,))
    assert price.any() and (root.node.price == price).all()
