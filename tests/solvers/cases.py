"""Problems to solve, and a brute force that shares no code with the solvers."""

import itertools
import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from benchmarks.common import planar_problem
from georepair.model.check import check
from georepair.model.problem import Limit, problem_from_matrix
from georepair.model.service import Service

COSTS = {
    "equal": lambda random, n: np.ones(n),
    "whole": lambda random, n: random.integers(0, 5, n).astype(float),
    "close": lambda random, n: random.normal(30, 3, n),
    "wild": lambda random, n: 10 ** random.uniform(-3, 9, n),
    "tiny": lambda random, n: random.uniform(1, 2, n) * 1e-3,
    "huge": lambda random, n: 1e9 - random.integers(0, 3, n) * 1e3,
    "near ties": lambda random, n: 1e7 + random.integers(0, 10, n),
    "cents": lambda random, n: 250_000 + random.integers(0, 100, n) / 100,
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


def limited(seed, *, capacity=False):
    """A tiny problem with either objective, up to three limits, and sites that need no pair."""
    problem, random = tiny(seed, capacity=capacity), np.random.default_rng([seed, 1])
    n = problem.n_candidates
    limits = [
        Limit(np.ones(n), float(random.integers(1, 6))),
        Limit(problem.cost, math.fsum(problem.cost[random.random(n) < 0.7])),
        Limit(1.0 * (random.random(n) < 0.6), float(random.integers(0, 4))),
    ]
    beyond = random.choice([0.4, 1, np.nan], problem.n_sites)
    scale = random.choice([1, 1, 1e-12])
    return replace(
        problem,
        limits=tuple(limit for limit in limits if random.random() < 0.55),
        objective="lateness" if random.random() < 0.7 else "cost",
        pair_p_late=problem.pair_p_late * scale,
        late_budget=problem.late_budget * scale,
        p_late_beyond=[None, beyond * scale, np.full(len(beyond), scale)][random.integers(3)],
    )


def feasible_plans(problem):
    """The cost, least lateness and open mask of every set of depots that keeps the rules."""
    spans = [range(*ends) for ends in itertools.pairwise(problem.site_start.tolist())]
    depot, p_late = problem.pair_depot.tolist(), problem.pair_p_late.tolist()
    beyond = [math.nan] * len(spans) if problem.p_late_beyond is None else problem.p_late_beyond
    budget = problem.late_budget if problem.objective == "cost" else math.inf
    for chosen in itertools.product([False, True], repeat=problem.n_candidates):
        is_open = np.array(chosen)
        if (problem.required & ~is_open).any() or any(
            sum(weights[is_open]) > most * (1 + 1e-12) for weights, most in problem.limits
        ):
            continue
        options = [
            [(rate * p_late[pair], depot[pair]) for pair in span if chosen[depot[pair]]]
            + [(rate * chance, -1)] * (0 if math.isnan(chance) else 1 + problem.backup)
            for span, rate, chance in zip(spans, problem.rate.tolist(), beyond, strict=True)
        ]
        if min(map(len, options)) <= problem.backup:
            continue
        if problem.has_capacity:
            choices = itertools.product(*map(set, options))
            assignments = [trips for trips in choices if _fits(problem, trips)]
        else:
            assignments = [list(map(min, options))]
        totals = [math.fsum(late for late, _ in trips) for trips in assignments]
        if totals and min(totals) <= budget:
            yield math.fsum(problem.cost[is_open]), min(totals), is_open


def _fits(problem, trips):
    load = np.bincount([1 + depot for _, depot in trips], problem.rate, 1 + problem.n_candidates)
    return (load[1:] <= problem.capacity + 1e-12).all()


def optimum(problem):
    figure = ["cost", "lateness"].index(problem.objective)
    return min((plan[figure] for plan in feasible_plans(problem)), default=math.inf)


def feasible_tiny(*, capacity=False):
    problems = st.integers(0, 2**32).map(lambda seed: tiny(seed, capacity=capacity))
    return problems.filter(lambda problem: 0 < optimum(problem) < math.inf)


def assert_keeps_the_rules(problem, solution):
    is_open = np.isin(np.arange(problem.n_candidates), solution.depots)
    used = np.flatnonzero(problem.pair_depot == solution.assignment[problem.pair_site])
    assert len(used) == (solution.assignment >= 0).sum()
    pairs = np.full(problem.n_sites, -1)
    pairs[problem.pair_site[used]] = used
    if problem.objective == "lateness":
        problem = (
            problem if problem.survive_loss else replace(problem, late_budget=math.inf, year=None)
        )
        assert solution.late_bound <= solution.expected_late
    verdict = check(problem, is_open, pairs)
    assert verdict.meets_service
    assert verdict.within_limits
    assert (verdict.cost, verdict.expected_late) == (solution.cost, solution.expected_late)
    assert solution.lower_bound <= solution.cost
