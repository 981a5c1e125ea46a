"""The least that serving every demand from so many depots can cost: a p-median bound."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.solvers.crews.problem import CrewProblem

_LONGEST_STEP, _SHORTEST_STEP = 0.5, 0.02  # in a price's logarithm
_FIRST_PRICE = 0.002  # of the worst
_SMOOTHING = 0.3
BLUR = 0.1
"""Depots are near a tie within this share of a depot's offers, times the length of the step."""


def least_by_depots(
    problem: CrewProblem, weight: Floats, by_trip: Floats, worst: Floats, aims: dict[int, int]
) -> Floats:
    """For each number of depots, a sum of `weight` x `by_trip` that no choice of them gets under.

    No demand counts for more than its `worst`. The bound is tightest for the numbers in
    `aims`, which gives the steps to take for each.
    """
    start, demand, depot = problem.ranking.start, problem.ranking.demand, problem.pair_depot
    # Trips are tried in order, so none may count for less than an earlier one.
    cost, worst = _never_falling(start, weight[demand] * by_trip), weight * worst
    best = np.where(np.diff(start) > 0, np.append(cost, 0)[start[:-1]], worst).clip(max=worst)
    bound = np.full(len(problem.cost) + 1, best.sum())
    bound[1] = worst.sum() - _savings(start, depot, cost, worst, len(problem.cost)).max()
    price = np.clip(_FIRST_PRICE * worst, best, worst)
    for depots, steps in aims.items():
        direction = np.zeros(len(price))
        for step in np.geomspace(_LONGEST_STEP, _SHORTEST_STEP, steps):
            saving = _savings(start, depot, cost, price, len(problem.cost))
            # Any prices give a bound for every number of depots.
            bound = np.maximum(bound, price.sum() - np.append(0, np.cumsum(np.sort(saving)[::-1])))
            blur = BLUR * step * price.sum() / depots + 1e-300
            part = open_parts(saving[:, np.newaxis] / blur, depots)[:, 0]
            unserved = 1 - _servers(start, depot, cost, price, part)
            direction += _SMOOTHING * (unserved.clip(min=-3) - direction)
            price = np.clip(price * np.exp(step * direction), best, worst)
    return bound * (1 - 1e-9)


def open_parts(net: Floats, depots: int) -> Floats:
    """How far each depot opens with each number of crews, if near ties for the best `net` share."""
    best = net.max(axis=1)
    sizes = np.exp(net - best[:, np.newaxis])
    best += np.log(sizes.sum(axis=1))
    bar = 0.0
    if expit(best).sum() > depots:
        bar = brentq(lambda own: expit(best - own).sum() - depots, 0, best.max() + 30, xtol=1e-3)
    return sizes * (expit(best - bar) / sizes.sum(axis=1))[:, np.newaxis]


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
def _servers(start: Ints, depot: Ints, cost: Floats, price: Floats, part: Floats) -> Floats:
    servers = np.zeros(len(price))
    for demand in range(len(price)):
        for trip in range(start[demand], start[demand + 1]):
            if cost[trip] >= price[demand]:
                break
            servers[demand] += part[depot[trip]]
    return servers
