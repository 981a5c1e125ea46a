"""Costs that nearly tie are solved in two goes: first their bulk, and then the small change.

In one go, a bound on 7.5 depots of ten million each would say nothing of a difference of 1.
Fines that cannot add up to one depot are small change too.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.problem import Limit, Problem
from georepair.solvers.incumbent import Incumbent, Solver
from georepair.solvers.options import SolverOptions

BULK_DIGITS = 3
"""A round unit is sought in this many leading digits of the highest cost."""

MOST_CHANGE = 0.1
"""The small change of all depots together must stay under this share of a unit."""

BINARY_ERROR = 4e-16
"""What binary makes of 3 * 0.1, as a share of it."""


class SplitCosts(NamedTuple):
    """Optional costs as `unit * bulk + change`. No choice of change makes up for one unit."""

    unit: float
    bulk: Floats
    change: Floats


def split_costs(problem: Problem) -> SplitCosts | None:
    cost = np.where(problem.required, 0.0, problem.cost)
    if problem.objective != "cost" or not cost.any():
        return None
    grain = 10.0 ** (math.floor(math.log10(cost.max())) + 1 - BULK_DIGITS)
    round_unit = grain * float(np.gcd.reduce(np.rint(cost / grain).astype(np.int64)))
    for unit in (float(cost[cost > cost.max() / 10**BULK_DIGITS].min()), round_unit):
        bulk = np.rint(cost / unit)
        unit = float((cost[bulk > 0] / bulk[bulk > 0]).min())
        change = cost - unit * bulk
        change[change < BINARY_ERROR * cost] = 0
        if change.sum() < MOST_CHANGE * unit and 0 < change.sum() + _most_fines(problem) < unit:
            return SplitCosts(unit, bulk, change)
    return None


def _most_fines(problem: Problem) -> float:
    if not problem.minimises_fines:
        return 0.0
    at_worst = math.fsum(problem.pair_value[problem.site_start[1:] - 1])
    return min(at_worst, (problem.late_value / problem.site_weight).max() * problem.late_budget)


def solve_in_two_goes(
    incumbent: Incumbent,
    options: SolverOptions,
    start: Ints | None,
    solve: Solver,
    costs: SplitCosts,
) -> None:
    problem = incumbent.problem
    fixed = math.fsum(problem.cost[problem.required])

    def go(posed: Problem, base: float, unit: float, start: Ints | None) -> Incumbent:
        part = incumbent.helped_by(posed, lambda bound: base + unit * bound)
        solve(part, options, start)
        return part

    first = go(replace(problem, cost=costs.bulk, fine=None), fixed, costs.unit, start)
    if first.plan is None or not first.is_proven or incumbent.is_done():
        return
    limits = (*problem.limits, Limit(costs.bulk, first.value))
    posed = replace(problem, cost=costs.change, limits=limits)
    base = fixed + costs.unit * first.value
    if go(posed, base, 1.0, np.flatnonzero(incumbent.is_open)).is_proven:
        incumbent.raise_bound(math.inf)
