"""Compiled: in the relaxation, a depot takes only the whole sites that fit it."""

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.model.check import CAPACITY_SLACK
from georepair.model.problem import Problem
from georepair.solvers.auto.cover import ROUNDING_MARGIN, Cover, owners, starts

MOST_NODES = 1000


class Knapsacks:
    """The relaxation's rule for a depot that is offered more sites than it can take."""

    def __init__(self, problem: Problem, cover: Cover) -> None:
        # The rows that ask for backup come after the sites' own, and weigh nothing.
        self._weight = np.append(problem.rate, 0 * problem.rate)[owners(cover.start)]
        capacity = np.minimum(problem.capacity * CAPACITY_SLACK, 2 * problem.rate.sum())
        self._capacity = capacity * (1 + ROUNDING_MARGIN)
        self._depot = cover.depot.astype(np.min_scalar_type(len(cover.cost)))

    def __call__(self, paying: Ints, payment: Floats, charge: Floats) -> tuple[Floats, Floats]:
        depot, weight = self._depot[paying], self._weight[paying]
        order = np.argsort(weight / payment)
        order = order[np.argsort(depot[order], kind="stable")]
        taken, share, earnings = np.zeros(len(order)), np.empty(len(order)), np.empty(len(charge))
        start = starts(depot, len(charge)).astype(np.int64)
        _pack(start, payment[order], weight[order], self._capacity, charge, taken, earnings)
        share[order] = taken
        return share, earnings * (1 + ROUNDING_MARGIN)


@jit
def _pack(
    start: Ints,
    payment: Floats,
    weight: Floats,
    capacity: Floats,
    charge: Floats,
    taken: Floats,
    earnings: Floats,
) -> None:
    """Branch and bound for each depot, whose sites come best payers for their load first.

    Earnings are exact, or else too high: where they cannot meet the charge, or the search is long.
    """
    chosen, paid, room = np.empty(len(payment) + 1, np.int64), 0.0, 0.0
    for depot in range(len(capacity)):
        first, end = start[depot], start[depot + 1]
        earnings[depot] = _in_part(payment, weight, first, end, capacity[depot])
        if earnings[depot] <= charge[depot]:
            continue
        best, paid, room, item, depth = 0.0, 0.0, capacity[depot], first, 0
        for _ in range(MOST_NODES):
            if paid + _in_part(payment, weight, item, end, room) > best:
                while item < end and weight[item] <= room:
                    chosen[depth], depth = item, depth + 1
                    paid, room, item = paid + payment[item], room - weight[item], item + 1
                if item < end:
                    item += 1
                    continue
                best = paid
                for other in range(first, end):
                    taken[other] = 0.0
                for level in range(depth):
                    taken[chosen[level]] = 1.0
            if depth == 0:
                earnings[depot] = best
                break
            depth -= 1
            item = chosen[depth]
            paid, room, item = paid - payment[item], room + weight[item], item + 1


@jit
def _in_part(payment: Floats, weight: Floats, first: int, end: int, room: float) -> float:
    """What these sites would pay if the last to fit could be taken in part."""
    paid = 0.0
    for item in range(first, end):
        if weight[item] > room:
            return float(paid + payment[item] * room / weight[item])
        paid, room = paid + payment[item], room - weight[item]
    return paid
