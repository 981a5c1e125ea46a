"""Costs that nearly tie are solved in two goes: first their bulk, and then the small change.

In one go, a bound on 7.5 depots of ten million each would say nothing of a difference of 1.
Fines that cannot add up to one depot are small change too.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.problem import Limit, Problem
from georepair.solvers.incumbent import Incumbent

Solver = Callable[[Incumbent, Ints | None], None]


class SplitCosts(NamedTuple):
    """Optional costs as `unit * bulk + change`. No choice of change makes up for one unit."""

    unit: float
    bulk: Floats
    change: Floats


def split_costs(problem: Problem) -> SplitCosts | None:
    cost = np.where(problem.required, 0.0, problem.cost)
    if not cost.any():
        return None
    grain = 10.0 ** (math.floor(math.log10(cost.max())) - 2)
    round_unit = grain * float(np.gcd.reduce(np.rint(cost / grain).astype(np.int64)))
    for unit in (float(cost[cost > 1e-3 * cost.max()].min()), round_unit):
        bulk = np.rint(cost / unit)
        unit = float((cost[bulk > 0] / bulk[bulk > 0]).min())
        change = cost - unit * bulk
        change[change < 4e-16 * cost] = 0  # what binary makes of 3 * 0.1
        if change.sum() < 0.1 * unit and 0 < change.sum() + _most_fines(problem) < unit:
            return SplitCosts(unit, bulk, change)
    return None


def _most_fines(problem: Problem) -> float:
    if not problem.minimises_fines:
        return 0.0
    at_worst = math.fsum(problem.pair_value[problem.site_start[1:] - 1])
    return min(at_worst, (problem.late_value / problem.site_weight).max() * problem.late_budget)


def solve_in_two_goes(
    incumbent: Incumbent, costs: SplitCosts, solve: Solver, start: Ints | None
) -> None:
    problem = incumbent.problem
    fixed = math.fsum(problem.cost[problem.required])

    def go(posed: Problem, base: float, unit: float, start: Ints | None) -> Incumbent:
        def relay(news: Incumbent) -> None:
            if news.plan is not None:
                incumbent.offer(news.plan.is_open, news.plan.pairs)
            incumbent.raise_bound(base + unit * news.bound)

        part = incumbent.beside(posed, relay)
        if incumbent.plan is not None:
            part.offer(incumbent.plan.is_open, incumbent.plan.pairs)
        solve(part, start)
        return part

    first = go(replace(problem, cost=costs.bulk, fine=None), fixed, costs.unit, start)
    if first.plan is None or not first.is_proven or incumbent.is_done():
        return
    limits = (*problem.limits, Limit(costs.bulk, first.value))
    posed = replace(problem, cost=costs.change, limits=limits)
    base = fixed + costs.unit * first.value
    if go(posed, base, 1.0, np.flatnonzero(incumbent.is_open)).is_proven:
        incumbent.raise_bound(math.inf)
