"""The problem as the search sees it: rows to cover, within a budget of lateness."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georepair._types import Bools, Floats, Ints
from georepair.model.check import CAPACITY_SLACK
from georepair.model.problem import Problem
from georepair.solvers.costs import NOTHING, cost_step, shares_of

Index = NDArray[np.uint32]  # unsigned, so that compiled code need not test for negative indices
Status = NDArray[np.int8]

FREE, OPEN, CLOSED = 0, 1, 2

UNSERVED = 1e9
"""The lateness of a row that lacks a depot. Finite, so that a price of zero can multiply it."""

ROUNDING_MARGIN = 1e-12
"""Bounds and budgets give way by this share of their terms, for what summing them rounds off."""


NO_BUDGET = 1e100
"""The budget of a cover in which only the fines hold lateness down."""


class Cover(NamedTuple):
    """Each row needs `need` open depots among its pairs, and is as late as the best of them.

    A site is a row that needs one. With backup, a second row for it needs two and is never late.
    The pairs of a row are `start[row]:start[row + 1]`, least late first. Depots that are already
    settled cost `fixed_cost`, and leave each row no later than its `fallback`. Each limit has a
    row of `weights`, and the open depots' must fit in its `room`. A row pays its `fine` for each
    unit of its lateness, and the rows' lateness may add up to `budget`.
    """

    cost: Floats
    need: NDArray[np.int32]
    fallback: Floats
    start: Index
    depot: Index
    late: Floats
    budget: float
    fixed_cost: float
    weights: Floats
    room: Floats
    fine: Floats
    late_unit: float


class PairsByDepot(NamedTuple):
    """A cover's pairs again, by depot."""

    start: Index
    row: Index
    late: Floats


def late_unit(problem: Problem, most_late: float) -> float:
    """How much later than it must be a plan may be, widened by a few bits against rounding."""
    least = math.fsum(problem.pair_weighted[problem.site_start[:-1]])
    if math.isinf(most_late):
        most_late = math.fsum(problem.pair_weighted[problem.site_start[1:] - 1])
    return max(most_late - least + 1e-15 * most_late, NOTHING)


def late_shares(problem: Problem, unit: float) -> Floats:
    """What each pair adds to its site's least lateness, in that unit. Over 1 rules it out."""
    least = problem.pair_weighted[problem.site_start[:-1]]
    return shares_of(problem.pair_weighted - least[problem.pair_site], unit)


def cover_of(problem: Problem, best_value: float = math.inf) -> Cover:
    """Rearrange the problem, capacities aside, without the pairs that alone are too late.

    A required depot's cost is fixed, so it costs nothing here. Where the least lateness is sought,
    no depot costs anything and every row has the same fine, so that a plan's value is its lateness.
    """
    seeks_cost = problem.objective == "cost"
    unit = late_unit(problem, problem.late_budget if seeks_cost else best_value)
    late, row, depot = late_shares(problem, unit), problem.pair_site, problem.pair_depot
    need = np.ones(problem.n_sites, dtype=np.int32)
    if problem.backup:
        late, row = np.append(late, 0 * late), np.append(row, row + problem.n_sites)
        depot, need = np.tile(depot, 2), np.append(need, 2 * need)
    kept = late <= 1
    weights = limit_shares(problem)
    unavoidable = problem.late_value * problem.pair_lateness[problem.site_start[:-1]]
    return Cover(
        cost=np.where(problem.required, 0.0, problem.cost * seeks_cost),
        need=need,
        fallback=np.full(len(need), UNSERVED),
        start=starts(row[kept], len(need)),
        depot=depot[kept].astype(np.uint32),
        late=late[kept],
        budget=1 + ROUNDING_MARGIN if seeks_cost else NO_BUDGET,
        fixed_cost=math.fsum(problem.cost[problem.required] * seeks_cost) + math.fsum(unavoidable),
        weights=weights,
        room=np.full(len(weights), 1 + ROUNDING_MARGIN),
        fine=np.resize(unit * problem.late_value / problem.site_weight, len(need)),
        late_unit=unit,
    )


def limit_shares(problem: Problem) -> Floats:
    """For each limit that can bind, each depot's share of the room that the required ones leave."""
    shares = []
    for weights, most in problem.limits:
        optional = np.where(problem.required, 0.0, weights)
        room = most * (CAPACITY_SLACK + 1e-15) - math.fsum(weights[problem.required])
        if math.fsum(optional) > room:
            if step := cost_step(optional):
                room = min(room, step * math.floor(room / step + 1e-3) * (1 + 1e-13))
            shares.append(shares_of(optional, room))
    return np.reshape(shares, (len(shares), problem.n_candidates))


def is_costless(cover: Cover) -> Bools:
    """The depots that cost nothing and take no room, and so may as well be open."""
    return (cover.cost == 0) & ~cover.weights.any(axis=0)


def at_flat_prices(cover: Cover, limit_price: Floats, late_price: float) -> Cover:
    """A relaxation: the limits and the budget are paid for instead of kept."""
    rent = float((limit_price * cover.room).sum()) + late_price * cover.budget
    return cover._replace(
        cost=charges(cover, limit_price),
        fixed_cost=cover.fixed_cost - rent * (1 + ROUNDING_MARGIN),
        weights=cover.weights[:0],
        room=cover.room[:0],
        budget=NO_BUDGET,
        fine=cover.fine + late_price,
    )


def charges(cover: Cover, limit_price: Floats) -> Floats:
    """Each depot's cost, with the price of the room that it takes."""
    return cover.cost + (limit_price[:, None] * cover.weights).sum(axis=0)


def columns_of(cover: Cover, least_late_first: bool = False) -> PairsByDepot:
    depot = cover.depot.astype(np.min_scalar_type(len(cover.cost)))  # narrow keys sort by radix
    order = np.lexsort((cover.late, depot) if least_late_first else (depot,))
    row = owners(cover.start).astype(np.uint32)
    return PairsByDepot(starts(cover.depot, len(cover.cost)), row[order], cover.late[order])


def typical_cost(cost: Floats, openness: Floats) -> float:
    """The mean cost of the paid depots in a fractional plan. It sets the scale of penalties."""
    weight = (openness + 1e-12) * (cost > 0)
    return float((weight * cost).sum() / weight.sum()) if weight.any() else 0.0


def starts(group: Ints, count: int) -> Index:
    """Where each group's run of pairs begins, once the pairs are sorted by group."""
    return np.append(0, np.cumsum(np.bincount(group, minlength=count))).astype(np.uint32)


def owners(start: Ints) -> Ints:
    """For each pair, the row or depot whose run of pairs it lies in."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def gather(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The pairs of the chosen rows or depots, and for each the position in `chosen` it is from."""
    first = start[chosen].astype(np.intp)
    length = start[chosen + 1] - first
    position = np.repeat(np.arange(len(chosen)), length)
    return np.arange(len(position)) + (first + length - np.cumsum(length))[position], position
