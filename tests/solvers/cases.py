"""Problems to solve, and a brute force that shares no code with the solvers."""

import itertools
import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from benchmarks.common import planar_problem
from georepair.model.check import check
from georepair.model.problem import problem_from_matrix
from georepair.model.service import Service

COSTS = {
    "equal": lambda random, n: np.ones(n),
    "whole": lambda random, n: random.integers(0, 5, n).astype(float),
    "close": lambda random, n: random.normal(30, 3, n),
    "wild": lambda random, n: 10 ** random.uniform(-3, 9, n),
    "tiny": lambda random, n: random.uniform(1, 2, n) * 1e-3,
    "huge": lambda random, n: 1e9 - random.integers(0, 3, n) * 1e3,
}


def scattered(n, *, seed=0, side_km=100, deadline=30, max_late=2):
    """A problem by the paper's recipe."""
    random = np.random.default_rng(seed)
    xy = random.uniform(0, side_km, (n, 2))
    cost, rate = random.normal(30, 3, n).round(2), random.normal(4, 1, n).clip(0.1)
    return planar_problem(xy, cost, rate, deadline, max_late)


def with_equal_costs(problem):
    return replace(problem, cost=np.ones(problem.n_candidates))


def with_capacity(problem, capacity):
    return replace(problem, capacity=np.full(problem.n_candidates, float(capacity)))


def tiny(seed, *, capacity=False):
    """Asymmetric, with unreachable pairs, ties, zero rates and every kind of cost and rule."""
    random = np.random.default_rng(seed)
    n_candidates, n_sites = random.integers(2, (6, 6) if capacity else (10, 14))
    minutes = random.uniform(0, 33, (n_candidates, n_sites))
    if random.random() < 0.3:
        minutes = minutes.round(-1)
    minutes[random.random(minutes.shape) < 0.15] = np.inf
    status = random.choice(3, n_candidates, p=[0.86, 0.07, 0.07])
    problem = problem_from_matrix(
        minutes,
        cost=COSTS[random.choice(list(COSTS))](random, n_candidates),
        rate=random.choice([0, 0.1, 1, 2, 4], n_sites),
        service=Service(
            cv=random.choice([0, 0.1, 0.3, 0.3, 0.5]),
            on_time=random.choice([0.6, 0.9]),
            max_late=int(random.integers(0, 3)),
            backup=bool(random.random() < 0.2),
        ),
        required=status == 1,
        forbidden=status == 2,
        capacity=random.choice([0, 2.1, 4, 5, 8, np.inf], n_candidates) if capacity else None,
    )
    plans = list(feasible_plans(replace(problem, late_budget=math.inf)))
    if plans and random.random() < 0.6:
        # A budget that one of the cheapest plans meets exactly, or misses by one bit.
        _, late, _ = sorted(plans, key=lambda plan: plan[0])[random.integers(min(len(plans), 6))]
        if late > 1e-100:
            problem = replace(problem, late_budget=random.choice([late, np.nextafter(late, 0)]))
    return problem


def feasible_plans(problem):
    """The cost, least lateness and open mask of every set of depots that keeps the rules."""
    lateness = problem.pair_lateness.tolist()
    spans = [range(*ends) for ends in itertools.pairwise(problem.site_start.tolist())]
    depot = problem.pair_depot.tolist()
    for chosen in itertools.product([False, True], repeat=problem.n_candidates):
        is_open = np.array(chosen)
        options = [[pair for pair in span if chosen[depot[pair]]] for span in spans]
        if min(map(len, options)) <= problem.backup or (problem.required & ~is_open).any():
            continue
        if problem.has_capacity:
            assignments = [pairs for pairs in itertools.product(*options) if _fits(problem, pairs)]
        else:
            assignments = [[min(pairs, key=lateness.__getitem__) for pairs in options]]
        totals = [math.fsum(lateness[pair] for pair in pairs) for pairs in assignments]
        if totals and min(totals) <= problem.late_budget:
            yield math.fsum(problem.cost[is_open]), min(totals), is_open


def _fits(problem, pairs):
    load = np.bincount(problem.pair_depot[list(pairs)], problem.rate, problem.n_candidates)
    return (load <= problem.capacity + 1e-12).all()


def optimum(problem):
    return min((cost for cost, _, _ in feasible_plans(problem)), default=math.inf)


def feasible_tiny(*, capacity=False):
    problems = st.integers(0, 2**32).map(lambda seed: tiny(seed, capacity=capacity))
    return problems.filter(lambda problem: 0 < optimum(problem) < math.inf)


def assert_keeps_the_rules(problem, solution):
    is_open = np.isin(np.arange(problem.n_candidates), solution.depots)
    pairs = np.flatnonzero(problem.pair_depot == solution.assignment[problem.pair_site])
    verdict = check(problem, is_open, pairs)
    assert verdict.meets_service
    assert (verdict.cost, verdict.expected_late) == (solution.cost, solution.expected_late)
    assert solution.lower_bound <= solution.cost
