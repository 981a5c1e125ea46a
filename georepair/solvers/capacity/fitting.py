"""Capacities in plain numpy: a first assignment, and a first bound."""

import math

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.check import CAPACITY_SLACK
from georepair.model.problem import Problem
from georepair.solvers.auto.cover import late_shares, late_unit
from georepair.solvers.costs import NOTHING
from georepair.solvers.incumbent import CheckedPlan, checked_plan

FAIR_SHARES = (math.inf, 30, 5, 1)
"""Each try keeps every site under this many times its even share of the late budget."""


def fitted_plan(problem: Problem, is_open: Bools) -> CheckedPlan | None:
    """Fit the sites into these depots, and open more for those that find no room."""
    if plan := checked_plan(problem, is_open):
        return plan
    late = late_shares(problem, late_unit(problem, problem.late_budget))
    for shares in FAIR_SHARES:
        opened, pairs = _fit(problem, is_open, late <= min(shares / problem.n_sites, 1))
        if plan := checked_plan(problem, opened, pairs):
            return plan
    return None


def _fit(problem: Problem, is_open: Bools, is_allowed: Bools) -> tuple[Bools, Ints]:
    """Sites with the fewest open depots choose first, and the largest of those before the rest."""
    choices = np.bincount(problem.pair_site, is_allowed & is_open[problem.pair_depot])
    ends = problem.site_start[:-1] + np.bincount(problem.pair_site, is_allowed).astype(int)
    room, is_open = problem.capacity * CAPACITY_SLACK, is_open.copy()
    dearness = problem.cost / np.clip(problem.capacity, NOTHING, problem.rate.sum() + NOTHING)
    pairs = np.full(problem.n_sites, -1)
    for site in np.lexsort((-problem.rate, choices)).tolist():
        first = problem.site_start[site]
        depots = problem.pair_depot[first : ends[site]]
        price = np.where(is_open[depots], -1.0, dearness[depots])
        price[room[depots] < problem.rate[site]] = np.inf
        choice = price.argmin()
        if price[choice] == np.inf:
            break
        pairs[site], is_open[depots[choice]] = first + choice, True
        room[depots[choice]] -= problem.rate[site]
    return is_open, pairs


def bulk_bound(problem: Problem) -> float:
    """A bound from the capacity that all failures need: infinite if a limit cannot buy it."""
    if any(_bulk_price(problem, weights) > most * (1 + 1e-9) for weights, most in problem.limits):
        return math.inf
    return _bulk_price(problem, problem.cost) if problem.objective == "cost" else 0.0


def _bulk_price(problem: Problem, price: Floats) -> float:
    """The least that enough capacity comes to at these prices, if depots could open in part."""
    total = math.fsum(problem.rate)
    capacity = np.minimum(problem.capacity * CAPACITY_SLACK, total)
    missing = total * (1 - 1e-9) - math.fsum(capacity[problem.required])
    optional = np.flatnonzero(~problem.required & (capacity > 0))
    cost, capacity = price[optional], capacity[optional]
    order = np.argsort(cost / capacity)
    bought = np.interp(
        missing, np.append(0, capacity[order].cumsum()), np.append(0, cost[order].cumsum())
    )
    return math.fsum(price[problem.required]) + float(bought)
