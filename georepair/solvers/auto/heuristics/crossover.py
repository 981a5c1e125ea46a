"""Compiled: partition crossover, which takes the better of two plans in each place.

The depots in which two plans differ fall into groups that share no row. So each group can be
judged, and taken over, by itself.
"""

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.solvers.auto.cover import UNSERVED, Cover


@jit
def crossed(cover: Cover, plan: Bools, other: Bools, late_price: float) -> Bools:
    """`plan`, with each group of `other` that fits the limits and lowers its cost and fines.

    `plan` must serve every row. Lateness has a price here instead of a budget.
    """
    n_depots, n_limits = len(plan), len(cover.room)
    group, rise = _groups(cover, plan, other, late_price)
    load, room = np.zeros((n_limits, n_depots)), np.zeros(n_limits)
    for limit in range(n_limits):
        room[limit] = cover.room[limit]
        for depot in range(n_depots):
            weight = cover.weights[limit, depot]
            room[limit] -= weight * plan[depot]
            load[limit, group[depot]] += weight * other[depot] - weight * plan[depot]
    for leader in range(n_depots):
        for limit in range(n_limits):
            if load[limit, leader] > room[limit]:
                rise[leader] = np.inf
        for limit in range(n_limits):
            room[limit] -= load[limit, leader] * (rise[leader] < 0)
    child = np.empty(n_depots, np.bool_)
    for depot in range(n_depots):
        child[depot] = other[depot] if rise[group[depot]] < 0 else plan[depot]
    return child


@jit
def _groups(cover: Cover, plan: Bools, other: Bools, late_price: float) -> tuple[Ints, Floats]:
    """Each depot's group, named by one member, and what taking each group over would add."""
    group, rise = np.empty(len(plan), np.int64), np.empty(len(plan))
    for depot in range(len(plan)):
        group[depot] = depot
        rise[depot] = cover.cost[depot] * other[depot] - cover.cost[depot] * plan[depot]
    for row in range(len(cover.need)):
        need = other_need = cover.need[row]
        late = other_late = cover.fallback[row]
        first = -1
        for pair in range(cover.start[row], cover.start[row + 1]):
            depot = cover.depot[pair]
            if plan[depot]:
                late, need = cover.late[pair] if need == 1 else late, need - 1
            if other[depot]:
                other_late = cover.late[pair] if other_need == 1 else other_late
                other_need -= 1
            if plan[depot] != other[depot]:
                leader = _leader(group, group[depot])
                first = leader if first < 0 else first
                group[leader] = first
            if need <= 0 and other_need <= 0:
                break
        if first >= 0:
            change = (late_price + cover.fine[row]) * (other_late - late)
            rise[first] += np.inf if other_late == UNSERVED else change
    for depot in range(len(plan)):
        group[depot] = _leader(group, depot)
        if group[depot] != depot:
            rise[group[depot]] += rise[depot]
            rise[depot] = 0.0
    return group, rise


@jit
def _leader(group: Ints, depot: int) -> int:
    while group[depot] != depot:
        group[depot] = group[group[depot]]
        depot = group[depot]
    return depot
