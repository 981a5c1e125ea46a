"""The problem as the search sees it: rows to cover, within a budget of lateness."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georepair._types import Floats, Ints
from georepair.model.problem import Problem

Index = NDArray[np.uint32]  # unsigned, so that compiled code need not test for negative indices
Status = NDArray[np.int8]

FREE, OPEN, CLOSED = 0, 1, 2

UNSERVED = 1e9
"""The lateness of a row that lacks a depot. Finite, so that a price of zero can multiply it."""

ROUNDING_MARGIN = 1e-12
"""Bounds and budgets give way by this share of their terms, for what summing them rounds off."""


class Cover(NamedTuple):
    """Each row needs `need` open depots among its pairs, and is as late as the best of them.

    A site is a row that needs one. With backup, a second row for it needs two and is never late.
    The pairs of a row are `start[row]:start[row + 1]`, least late first. Depots that are already
    settled cost `fixed_cost`, and leave each row no later than its `fallback`.
    """

    cost: Floats
    need: NDArray[np.int32]
    fallback: Floats
    start: Index
    depot: Index
    late: Floats
    budget: float
    fixed_cost: float


class PairsByDepot(NamedTuple):
    """A cover's pairs again, by depot."""

    start: Index
    row: Ints
    late: Floats


def late_shares(problem: Problem) -> Floats:
    """What each pair adds to its site's least lateness, as a share of the budget left to spend.

    The budget is widened by a few bits, so that no rounding here can exclude a feasible plan.
    """
    least = problem.pair_lateness[problem.site_start[:-1]]
    spare = problem.late_budget - math.fsum(least) + 1e-15 * problem.late_budget
    extra = problem.pair_lateness - least[problem.pair_site]
    return np.minimum(extra / max(spare, 1e-200), 2.0)


def cover_of(problem: Problem) -> Cover:
    """Rearrange the problem, capacities aside, without the pairs that alone break the budget.

    A required depot's cost is fixed, so it costs nothing here. What costs nothing may stay open.
    """
    late, row, depot = late_shares(problem), problem.pair_site, problem.pair_depot
    need = np.ones(problem.n_sites, dtype=np.int32)
    if problem.backup:
        late, row = np.append(late, 0 * late), np.append(row, row + problem.n_sites)
        depot, need = np.tile(depot, 2), np.append(need, 2 * need)
    kept = late <= 1
    return Cover(
        cost=np.where(problem.required, 0.0, problem.cost),
        need=need,
        fallback=np.full(len(need), UNSERVED),
        start=starts(row[kept], len(need)),
        depot=depot[kept].astype(np.uint32),
        late=late[kept],
        budget=1 + ROUNDING_MARGIN,
        fixed_cost=math.fsum(problem.cost[problem.required]),
    )


def columns_of(cover: Cover) -> PairsByDepot:
    order = np.argsort(cover.depot, kind="stable")
    return PairsByDepot(
        starts(cover.depot, len(cover.cost)), owners(cover.start)[order], cover.late[order]
    )


def typical_cost(cover: Cover, openness: Floats) -> float:
    """The mean cost of the paid depots in a fractional plan. It sets the scale of penalties."""
    weight = (openness + 1e-12) * (cover.cost > 0)
    return float((weight * cover.cost).sum() / weight.sum())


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
