"""Build a first plan and improve it a depot at a time, ignoring capacity. No compiler needed."""

import heapq
from collections.abc import Callable

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.solvers.auto.cover import NO_BUDGET, Cover, columns_of, gather, is_costless, owners

TOO_LATE = 2.0
"""Stands for the lateness of a row that lacks a depot."""

WITHIN_BUDGET = 1 - 1e-9
"""A running total drifts, so plans built here keep this clear of the budget."""

NEARLY_BEST = 0.98
"""A depot that gains this share of the most that any other might is good enough to open."""

LEAST_GAIN = 1e-4
"""A depot is moved only to save this share of the lateness."""

FAIR_SHARES = 20
"""A first plan tries to keep every site under this many times its even share of the budget."""


class _DraftPlan:
    """Open depots, with each row's count of them and its lateness (TOO_LATE while it lacks one)."""

    def __init__(self, cover: Cover, is_open: Bools) -> None:
        self.cover, self.columns = cover, columns_of(cover)
        self.is_paid = ~is_costless(cover)
        self.is_open = is_open | ~self.is_paid
        load = cover.weights.sum(axis=0)
        self.price = cover.cost + load * (cover.cost.mean() or 1.0)
        self.count, self.late = self._survey(np.arange(len(cover.need)))
        self.total = float(self.late.sum())
        self.fines = float((cover.fine * self.late).sum())

    def _survey(self, rows: Ints) -> tuple[Ints, Floats]:
        pairs, position = gather(self.cover.start, rows)
        is_usable = self.is_open[self.cover.depot[pairs]]
        count = np.bincount(position[is_usable], minlength=len(rows))
        late = np.full(len(rows), TOO_LATE)
        np.minimum.at(late, position[is_usable], self.cover.late[pairs[is_usable]])
        return count, np.where(count < self.cover.need[rows], TOO_LATE, late)

    def pairs_of(self, depot: int) -> tuple[Ints, Floats]:
        span = slice(*self.columns.start[depot : depot + 2])
        return self.columns.row[span], self.columns.late[span]

    def open(self, depot: int) -> None:
        rows, late = self.pairs_of(depot)
        self.is_open[depot] = True
        count = self.count[rows] + 1
        late = np.where(count < self.cover.need[rows], TOO_LATE, np.minimum(self.late[rows], late))
        self._update(rows, count, late)

    def close(self, depot: int) -> None:
        rows, late = self.pairs_of(depot)
        self.is_open[depot] = False
        self.count[rows] -= 1
        served = rows[late <= self.late[rows]]
        self._update(served, *self._survey(served))

    def room_left(self) -> Floats:
        return self.cover.room - self.cover.weights[:, self.is_open].sum(axis=1)

    def _update(self, rows: Ints, count: Ints, late: Floats) -> None:
        self.total += float((late - self.late[rows]).sum())
        self.fines += float((self.cover.fine[rows] * (late - self.late[rows])).sum())
        self.count[rows], self.late[rows] = count, late


def repaired(cover: Cover, is_open: Bools) -> Bools:
    """Open the depots that help most for their cost until the plan holds, then close spare ones."""
    draft = _DraftPlan(cover, is_open)
    if cover.budget == NO_BUDGET:  # any lateness counts, so the limits are the end
        _close_until_within_limits(draft)
        _open_greedily(draft, TOO_LATE, 0.0)
        return draft.is_open
    for ceiling in (min(FAIR_SHARES / len(draft.late), TOO_LATE), TOO_LATE):
        _open_greedily(draft, ceiling, WITHIN_BUDGET)
    if cover.fine.any():
        _open_greedily(draft, TOO_LATE, 0.0, for_fines=True)
    _close_spare(draft)
    return draft.is_open


def improved(cover: Cover, is_open: Bools, should_stop: Callable[[], bool]) -> Bools:
    """Repair a plan, and then move and close its depots in turn for as long as one can close."""
    before, after = np.ones(len(is_open), dtype=bool), repaired(cover, is_open)
    while after.sum() < before.sum():
        before, after = after, repaired(cover, less_late(cover, after, should_stop))
    return after


def _open_greedily(
    draft: _DraftPlan, ceiling: float, enough: float, *, for_fines: bool = False
) -> None:
    """Lateness counts only up to `ceiling`, which makes the depots spread out evenly.

    `for_fines`, a depot must save more in fines than it costs.
    """
    cover = draft.cover

    def gains(rows: Ints, late: Floats) -> Floats:
        saved = np.maximum(np.minimum(draft.late[rows], ceiling) - late, 0)
        return saved * cover.fine[rows] if for_fines else saved

    every_gain = gains(draft.columns.row, draft.columns.late)
    gain = np.bincount(owners(draft.columns.start), every_gain, len(cover.cost))
    useful = np.flatnonzero((gain > 0) & ~draft.is_open)
    # Gains only shrink as depots open, so a stale one that is still the best after a check wins.
    heap = sorted(zip((-gain[useful] / draft.price[useful]).tolist(), useful.tolist(), strict=True))
    room = draft.room_left()
    while heap and draft.total > enough:
        _, depot = heapq.heappop(heap)
        if len(room) and (cover.weights[:, depot] > room).any():
            continue
        saved = float(gains(*draft.pairs_of(depot)).sum())
        if saved <= (cover.cost[depot] if for_fines else 0):
            continue
        key = -saved / float(draft.price[depot])
        if heap and key > NEARLY_BEST * heap[0][0]:
            heapq.heappush(heap, (key, depot))
        else:
            draft.open(depot)
            room = room - cover.weights[:, depot]


def _close_until_within_limits(draft: _DraftPlan) -> None:
    """Those that serve the fewest rows go first."""
    cover, columns = draft.cover, draft.columns
    served = np.bincount(
        owners(columns.start), columns.late <= draft.late[columns.row], len(cover.cost)
    )
    paid = np.flatnonzero(draft.is_open & draft.is_paid)
    for depot in paid[np.argsort(served[paid], kind="stable")]:
        if cover.weights[draft.room_left() < 0, depot].any():
            draft.close(depot)


def _close_spare(draft: _DraftPlan) -> None:
    """From the dearest down, close each depot that the plan is no worse without."""
    cover = draft.cover
    paid = np.flatnonzero(draft.is_open & draft.is_paid)
    for depot in paid[np.argsort(-draft.price[paid], kind="stable")]:
        rows, _ = draft.pairs_of(depot)
        if (draft.count[rows] > cover.need[rows]).all():
            fines = draft.fines
            draft.close(depot)
            if draft.total > WITHIN_BUDGET or draft.fines - fines > cover.cost[depot]:
                draft.open(depot)


def less_late(cover: Cover, is_open: Bools, should_stop: Callable[[], bool]) -> Bools:
    """Move depots of a plan to candidates no dearer, while that makes it less late."""
    draft = _DraftPlan(cover, is_open)
    has_moved = True
    while has_moved:
        has_moved = False
        for depot in np.flatnonzero(draft.is_open & draft.is_paid).tolist():
            if should_stop():
                return draft.is_open
            successor = _replace(draft, depot)
            has_moved |= successor != depot
    return draft.is_open


def _replace(draft: _DraftPlan, depot: int) -> int:
    cover = draft.cover
    rows, late = draft.pairs_of(depot)
    rows = rows[(late <= draft.late[rows]) & (late > 0)]
    pairs, position = gather(cover.start, rows)
    is_rival = np.zeros(len(cover.cost), dtype=bool)
    is_rival[cover.depot[pairs[cover.late[pairs] < draft.late[rows][position]]]] = True
    room = draft.room_left() + cover.weights[:, depot]
    is_rival &= (cover.weights <= room[:, None]).all(axis=0)
    rivals = np.flatnonzero(is_rival & ~draft.is_open & (cover.cost <= cover.cost[depot]))
    if len(rivals) == 0:
        return depot
    before = draft.total
    draft.close(depot)
    pairs, position = gather(draft.columns.start, rivals)
    savings = np.maximum(draft.late[draft.columns.row[pairs]] - draft.columns.late[pairs], 0)
    gain = np.bincount(position, savings, len(rivals))
    is_better = draft.total - gain.max() < before * (1 - LEAST_GAIN) - 1e-9
    successor = int(rivals[gain.argmax()]) if is_better else depot
    draft.open(successor)
    return successor
