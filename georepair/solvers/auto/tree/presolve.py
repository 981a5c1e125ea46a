"""Compiled: what is left of a cover once some depots are settled."""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats
from georepair.solvers.auto.cover import FREE, OPEN, UNSERVED, Cover, Index, Status


class Subcover(NamedTuple):
    """A smaller cover, with the row and the depot of the whole that each of its own stands for.

    `shift` is the lateness that each row cannot avoid, already taken from its pairs and the budget.
    """

    cover: Cover
    rows: Index
    depots: Index
    shift: Floats


@jit
def shrink(whole: Cover, status: Status, negligible: float) -> Subcover:
    """Keep the free depots, and the rows that they can make less late by more than `negligible`.

    A depot that some row cannot do without is opened in `status`. If a row cannot be served at
    all, the budget comes out negative.
    """
    n_rows, n_pairs = len(whole.need), len(whole.late)
    room = Cover(
        np.empty(len(status)),
        np.empty(n_rows, np.int32),
        np.empty(n_rows),
        np.zeros(n_rows + 1, np.uint32),
        np.empty(n_pairs, np.uint32),
        np.empty(n_pairs),
        0.0,
        0.0,
    )
    part = Subcover(
        room, np.empty(n_rows, np.uint32), np.empty(len(status), np.uint32), np.empty(n_rows)
    )
    budget, has_opened = 0.0, True
    while has_opened:
        n_rows, budget, has_opened = _copy_rows(whole, status, negligible, part)
    n_pairs = room.start[n_rows]
    n_depots = _renumber(whole, room.depot[:n_pairs], part)
    fixed_cost = whole.fixed_cost
    for depot in range(len(status)):
        if status[depot] == OPEN:
            fixed_cost += whole.cost[depot]
    cover = Cover(
        room.cost[:n_depots],
        room.need[:n_rows],
        room.fallback[:n_rows],
        room.start[: n_rows + 1],
        room.depot[:n_pairs],
        room.late[:n_pairs],
        budget,
        fixed_cost,
    )
    return Subcover(cover, part.rows[:n_rows], part.depots[:n_depots], part.shift[:n_rows])


@jit
def _copy_rows(
    whole: Cover, status: Status, negligible: float, part: Subcover
) -> tuple[int, float, bool]:
    room = part.cover
    n_rows, end, budget, has_opened = 0, 0, whole.budget, False
    for row in range(len(whole.need)):
        need, fallback, first = whole.need[row], whole.fallback[row], end
        for pair in range(whole.start[row], whole.start[row + 1]):
            depot = whole.depot[pair]
            if status[depot] == OPEN:
                if need == 1:
                    fallback = whole.late[pair]
                    break
                need -= 1
            room.depot[end], room.late[end] = depot, whole.late[pair]
            end += status[depot] == FREE
        if fallback == UNSERVED and end - first <= need:
            if end - first < need:
                return 0, -UNSERVED, False
            for kept in range(first, end):
                status[room.depot[kept]] = OPEN
            has_opened = True
        least = room.late[first] if end > first else fallback
        budget -= least
        if fallback - least <= negligible:
            end = first
            continue
        for kept in range(first, end):
            room.late[kept] -= least
        room.need[n_rows], room.start[n_rows + 1] = need, end
        room.fallback[n_rows] = fallback if fallback == UNSERVED else fallback - least
        part.rows[n_rows], part.shift[n_rows] = row, least
        n_rows += 1
    return n_rows, budget, has_opened


@jit
def _renumber(whole: Cover, pair_depot: Index, part: Subcover) -> int:
    """Number the depots that still have a pair from zero, and count them."""
    number = np.zeros(len(whole.cost), np.uint32)
    for depot in pair_depot:
        number[depot] = 1
    count = 0
    for depot in range(len(number)):
        if number[depot]:
            number[depot], part.depots[count] = count, depot
            part.cover.cost[count] = whole.cost[depot]
            count += 1
    for pair in range(len(pair_depot)):
        pair_depot[pair] = number[pair_depot[pair]]
    return count
