"""Compiled: what is left of a cover once some depots are settled."""

from typing import Any, NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats
from georepair.solvers.auto.cover import CLOSED, FREE, OPEN, UNSERVED, Cover, Index, Status

PRICE_HEADROOM = 1.2
"""A shortened row keeps the pairs that this multiple of its price could pay for."""


class TreeNode(NamedTuple):
    """Which depots are settled, with the prices, openness and reduced costs last seen there."""

    status: Status
    price: Floats
    limit_price: Floats
    openness: Floats
    reduced: Floats

    def copy(self) -> "TreeNode":
        arrays: tuple[Any, ...] = self
        return TreeNode(*(array.copy() for array in arrays))


class Subcover(NamedTuple):
    """A smaller cover, with the row and the depot of the whole that each of its own stands for.

    `shift` is the lateness that each row cannot avoid, already taken from its pairs and the budget.
    Its fines are part of the fixed cost.
    """

    cover: Cover
    rows: Index
    depots: Index
    shift: Floats


@jit
def shrink(whole: Cover, node: TreeNode, negligible: float, depth: float) -> Subcover:
    """Keep the free depots, and the rows that they can make less late by more than `negligible`.

    A depot that some row cannot do without is opened in the node, and one that no longer fits a
    limit is closed. If no plan is left, the budget comes out as -UNSERVED.

    A row ends once it has passed `depth` of openness and what its price can pay for. It then falls
    back on the next pair's lateness, free of charge, which can only lower a bound.
    """
    status, n_rows, n_pairs = node.status, len(whole.need), len(whole.late)
    space = Cover(
        np.empty(len(status)),
        np.empty(n_rows, np.int32),
        np.empty(n_rows),
        np.zeros(n_rows + 1, np.uint32),
        np.empty(n_pairs, np.uint32),
        np.empty(n_pairs),
        0.0,
        0.0,
        whole.weights,
        np.empty(len(whole.room)),
        np.empty(n_rows),
        whole.late_unit,
    )
    part = Subcover(
        space, np.empty(n_rows, np.uint32), np.empty(len(status), np.uint32), np.empty(n_rows)
    )
    budget, fines, has_opened = 0.0, 0.0, True
    while has_opened:
        n_rows, budget, has_opened = 0, -UNSERVED, False
        if _fit_limits(whole, status, space.room):
            n_rows, budget, fines, has_opened = _copy_rows(whole, node, negligible, depth, part)
    n_pairs, n_depots, fixed_cost = space.start[n_rows], 0, whole.fixed_cost + fines
    number = np.empty(len(status), np.uint32)
    for depot in range(len(status)):
        if status[depot] == OPEN:
            fixed_cost += whole.cost[depot]
        elif status[depot] == FREE:
            number[depot], part.depots[n_depots] = n_depots, depot
            space.cost[n_depots] = whole.cost[depot]
            n_depots += 1
    for pair in range(n_pairs):
        space.depot[pair] = number[space.depot[pair]]
    weights = np.empty((len(whole.room), n_depots))
    for limit in range(len(whole.room)):
        for depot in range(n_depots):
            weights[limit, depot] = whole.weights[limit, part.depots[depot]]
    cover = Cover(
        space.cost[:n_depots],
        space.need[:n_rows],
        space.fallback[:n_rows],
        space.start[: n_rows + 1],
        space.depot[:n_pairs],
        space.late[:n_pairs],
        budget,
        fixed_cost,
        weights,
        space.room,
        space.fine[:n_rows],
        whole.late_unit,
    )
    return Subcover(cover, part.rows[:n_rows], part.depots[:n_depots], part.shift[:n_rows])


@jit
def _fit_limits(whole: Cover, status: Status, room: Floats) -> bool:
    for limit in range(len(room)):
        room[limit] = whole.room[limit]
        for depot in range(len(status)):
            room[limit] -= whole.weights[limit, depot] * (status[depot] == OPEN)
        if room[limit] < 0:
            return False
        for depot in range(len(status)):
            if status[depot] == FREE and whole.weights[limit, depot] > room[limit]:
                status[depot] = CLOSED
    return True


@jit
def _copy_rows(
    whole: Cover, node: TreeNode, negligible: float, depth: float, part: Subcover
) -> tuple[int, float, float, bool]:
    space, status = part.cover, node.status
    n_rows, end, budget, fines, has_opened = 0, 0, whole.budget, 0.0, False
    for row in range(len(whole.need)):
        need, fallback, first = whole.need[row], whole.fallback[row], end
        passed, late_price = 0.0, node.price[-1] + whole.fine[row]
        for pair in range(whole.start[row], whole.start[row + 1]):
            depot = whole.depot[pair]
            if status[depot] == OPEN:
                if need == 1:
                    fallback = whole.late[pair]
                    break
                need -= 1
            if passed > depth and late_price * whole.late[pair] > PRICE_HEADROOM * node.price[row]:
                fallback = whole.late[pair]
                break
            space.depot[end], space.late[end] = depot, whole.late[pair]
            end += status[depot] == FREE
            passed += node.openness[depot]
        if fallback == UNSERVED and end - first <= need:
            if end - first < need:
                return 0, -UNSERVED, 0.0, False
            for kept in range(first, end):
                status[space.depot[kept]] = OPEN
            has_opened = True
        least = space.late[first] if end > first else fallback
        budget -= least
        fines += whole.fine[row] * least
        if fallback - least <= negligible:
            end = first
            continue
        for kept in range(first, end):
            space.late[kept] -= least
        space.need[n_rows], space.start[n_rows + 1] = need, end
        space.fallback[n_rows] = fallback if fallback == UNSERVED else fallback - least
        part.rows[n_rows], part.shift[n_rows], space.fine[n_rows] = row, least, whole.fine[row]
        n_rows += 1
    return n_rows, budget, fines, has_opened
