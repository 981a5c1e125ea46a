"""Capacities in plain numpy: a first assignment, and what they add to the bound."""

import math

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.check import CAPACITY_SLACK
from georepair.model.problem import Problem
from georepair.solvers.auto.cover import ROUNDING_MARGIN, Cover, late_shares, late_unit, owners
from georepair.solvers.incumbent import CheckedPlan, checked_plan


def fitted_plan(problem: Problem, is_open: Bools) -> CheckedPlan | None:
    """Fit the sites into these depots, and open more for those that find no room."""
    if plan := checked_plan(problem, is_open):
        return plan
    late = late_shares(problem, late_unit(problem, problem.late_budget))
    for ceiling in (1.0, 30 / problem.n_sites, 5 / problem.n_sites, 1 / problem.n_sites):
        opened, pairs = _fit(problem, is_open, late <= ceiling)
        if plan := checked_plan(problem, opened, pairs):
            return plan
    return None


def _fit(problem: Problem, is_open: Bools, is_allowed: Bools) -> tuple[Bools, Ints]:
    """Sites with the fewest open depots choose first, and the largest of those before the rest."""
    choices = np.bincount(problem.pair_site, is_allowed & is_open[problem.pair_depot])
    ends = problem.site_start[:-1] + np.bincount(problem.pair_site, is_allowed).astype(int)
    room, is_open = problem.capacity * CAPACITY_SLACK, is_open.copy()
    dearness = problem.cost / np.clip(problem.capacity, 1e-200, problem.rate.sum() + 1e-200)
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
    """The least that enough capacity for all failures costs, if depots could open in part."""
    total = math.fsum(problem.rate)
    capacity = np.minimum(problem.capacity * CAPACITY_SLACK, total)
    missing = total * (1 - 1e-9) - math.fsum(capacity[problem.required])
    optional = np.flatnonzero(~problem.required & (capacity > 0))
    cost, capacity = problem.cost[optional], capacity[optional]
    order = np.argsort(cost / capacity)
    bought = np.interp(
        missing, np.append(0, capacity[order].cumsum()), np.append(0, cost[order].cumsum())
    )
    return math.fsum(problem.cost[problem.required]) + float(bought)


class Knapsacks:
    """The relaxation's rule for a depot that is offered more sites than it can take."""

    def __init__(self, problem: Problem, cover: Cover) -> None:
        # The rows that ask for backup come after the sites' own, and weigh nothing.
        self._weight = np.append(problem.rate, 0 * problem.rate)[owners(cover.start)]
        self._capacity = np.minimum(problem.capacity * CAPACITY_SLACK, 2 * problem.rate.sum())
        self._depot, self._cost = cover.depot.astype(np.intp), cover.cost

    def __call__(self, paying: Ints, payment: Floats) -> tuple[Floats, Floats]:
        """Each depot takes the pairs that pay most for their load, the last of them in part.

        Its earnings are summed from what that last pair pays for a unit of load. They are then
        never too low, even where rounding has upset the order.
        """
        depot, weight, capacity = self._depot[paying], self._weight[paying], self._capacity
        is_full = np.bincount(depot, weight, len(capacity)) > capacity
        is_full &= np.bincount(depot, payment, len(capacity)) > self._cost  # or it stays closed
        rivals = np.flatnonzero(is_full[depot] & (weight > 0))
        share, unit_price = np.ones(len(paying)), np.zeros(len(capacity))
        if len(rivals):
            worth = payment[rivals] / weight[rivals]
            order = np.argsort(depot[rivals] + 0.9 / (1 + worth / worth.mean()))
            rivals, worth = rivals[order], worth[order]
            owner, load = depot[rivals], weight[rivals]
            offered = np.bincount(owner, load, len(capacity))
            ahead = load.cumsum() - load - (offered.cumsum() - offered)[owner]
            taken = share[rivals] = np.clip((capacity[owner] - ahead) / load, 0, 1)
            np.maximum.at(unit_price, owner[taken < 1], worth[taken < 1])
        surplus = np.maximum(payment - unit_price[depot] * weight, 0)
        earnings = np.bincount(depot, surplus, len(capacity)) + unit_price * capacity
        return share, earnings * (1 + ROUNDING_MARGIN)
