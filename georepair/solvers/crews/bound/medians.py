"""The least that serving every demand from so many depots can cost: a p-median bound."""

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.solvers.crews.problem import CrewProblem

_LONGEST_STEP, _SHORTEST_STEP = 0.5, 0.01  # in a price's logarithm
_FIRST_PRICE = 0.01  # of the worst
_SMOOTHING = 0.3


def least_by_depots(
    problem: CrewProblem, weight: Floats, by_trip: Floats, worst: Floats, aims: Ints, steps: int
) -> Floats:
    """For each number of depots, a sum of `weight` x `by_trip` that no choice of them gets under.

    No demand counts for more than its `worst`. The bound is tightest for the numbers in `aims`.
    """
    start, demand, depot = problem.ranking.start, problem.ranking.demand, problem.pair_depot
    # Trips are tried in order, so none may count for less than an earlier one.
    cost, worst = _never_falling(start, weight[demand] * by_trip), weight * worst
    best = np.where(np.diff(start) > 0, np.append(cost, 0)[start[:-1]], worst).clip(max=worst)
    bound = np.full(len(problem.cost) + 1, best.sum())
    bound[1] = worst.sum() - _savings(start, depot, cost, worst, len(problem.cost)).max()
    price = np.clip(_FIRST_PRICE * worst, best, worst)
    for depots in aims.tolist():
        direction = np.zeros(len(price))
        for step in np.geomspace(_LONGEST_STEP, _SHORTEST_STEP, steps):
            saving = _savings(start, depot, cost, price, len(problem.cost))
            order = np.argsort(-saving)
            # Any prices give a bound for every number of depots.
            bound = np.maximum(bound, price.sum() - np.append(0, np.cumsum(saving[order])))
            is_open = np.zeros(len(saving), dtype=bool)
            is_open[order[:depots]] = True
            unserved = 1 - _servers(start, depot, cost, price, is_open)
            direction += _SMOOTHING * (unserved.clip(min=-3) - direction)
            price = np.clip(price * np.exp(step * direction), best, worst)
    return bound * (1 - 1e-9)


@jit
def _never_falling(start: Ints, cost: Floats) -> Floats:
    for demand in range(len(start) - 1):
        for trip in range(start[demand + 1] - 1, start[demand], -1):
            cost[trip - 1] = min(cost[trip - 1], cost[trip])
    return cost


@jit
def _savings(start: Ints, depot: Ints, cost: Floats, price: Floats, size: int) -> Floats:
    saving = np.zeros(size)
    for demand in range(len(price)):
        for trip in range(start[demand], start[demand + 1]):
            if cost[trip] >= price[demand]:
                break
            saving[depot[trip]] += price[demand] - cost[trip]
    return saving


@jit
def _servers(start: Ints, depot: Ints, cost: Floats, price: Floats, is_open: Bools) -> Floats:
    servers = np.zeros(len(price))
    for demand in range(len(price)):
        for trip in range(start[demand], start[demand + 1]):
            if cost[trip] >= price[demand]:
                break
            servers[demand] += is_open[depot[trip]]
    return servers
