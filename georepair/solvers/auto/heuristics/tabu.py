"""A tabu search in plain numpy, for problems too small to be worth compiling for.

It looks only at plans cheaper than the best one, and minimises cost plus penalties. A row's
penalty is its priced lateness, capped at its weight, which is also what it pays when uncovered.
Rows at their cap get heavier until some move serves them.
"""

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.solvers.auto.bounds.volume import VolumeAscent
from georepair.solvers.auto.cover import Cover, charges, is_gratis, owners, typical_cost
from georepair.solvers.incumbent import Incumbent

WEIGHT_GROWTH = 1.1
WEIGHT_DECAY = 0.99
PRICE_PACE = 0.015
PROMISING = 0.2
"""Only candidates with a reduced cost under this share of a typical cost are tried."""


class TabuSearch:
    """Weighs every swap, opening and closing at once. Each row must need exactly one depot."""

    def __init__(self, cover: Cover, relaxation: VolumeAscent, is_open: Bools, seed: int) -> None:
        self._cover, self._cost = cover, cover.cost
        self._random = np.random.default_rng(seed)
        self._is_open = is_open | is_gratis(cover)
        typical = typical_cost(charges(cover, relaxation.limit_price), relaxation.openness)
        is_promising = self._is_open | (relaxation.reduced_cost <= PROMISING * typical)
        kept = is_promising[cover.depot]
        self._row, self._late = owners(cover.start)[kept], cover.late[kept]
        self._depot = cover.depot[kept].astype(np.intp)
        self._least_weight = relaxation.row_price + 0.1 * typical
        self._weight = self._least_weight.copy()
        self._late_price = cover.fine[0] or max(relaxation.late_price, 0.1 * typical)
        self._frozen_until = np.where(is_promising & ~is_gratis(cover), 0, np.inf)
        self._moves = 0

    def run(self, moves: int, incumbent: Incumbent) -> None:
        for _ in range(moves):
            best, second, owner = self._two_best()
            cost = self._cover.fixed_cost + self._cost[self._is_open].sum()
            late = best.sum()
            if late <= 1 and cost + self._cover.fine[0] * late <= incumbent.cutoff:
                incumbent.offer(self._is_open)
            if incumbent.is_done():
                return
            self._reweigh(best)
            self._move(best, second, owner, incumbent.cutoff - cost)

    def _two_best(self) -> tuple[Floats, Floats, Ints]:
        """Each row's least and second least lateness, and the depot that gives the least."""
        usable = np.flatnonzero(self._is_open[self._depot])
        row = self._row[usable]
        best, second = np.full((2, len(self._weight)), np.inf)
        owner = np.full(len(best), -1)
        is_first = np.ones(len(row), dtype=bool)
        is_first[1:] = row[1:] != row[:-1]
        first = usable[is_first]
        runner_up = usable[1:][is_first[:-1] & ~is_first[1:]]
        best[self._row[first]], owner[self._row[first]] = self._late[first], self._depot[first]
        second[self._row[runner_up]] = self._late[runner_up]
        return best, second, owner

    def _reweigh(self, best: Floats) -> None:
        penalty = np.minimum(self._late_price * best, self._weight)
        relaxed = np.maximum(self._weight * WEIGHT_DECAY, self._least_weight)
        self._weight = np.where(penalty < self._weight, relaxed, self._weight * WEIGHT_GROWTH)
        if self._cover.fine[0] == 0:
            self._late_price *= 1 + PRICE_PACE * (1 if penalty.sum() > self._late_price else -1)

    def _move(self, best: Floats, second: Floats, owner: Ints, allowance: float) -> None:
        """Make the best move that adds at most `allowance` to the cost."""
        n_depots = len(self._cost)
        now = np.minimum(self._late_price * best, self._weight)
        fallback = np.minimum(self._late_price * second, self._weight)
        opened = np.flatnonzero(self._is_open)
        # The table has a row for each depot to close and a column for each to open. The last of
        # each stands for none.
        slot = np.where(owner < 0, len(opened), np.searchsorted(opened, owner))
        priced = self._late_price * self._late
        gain = np.maximum(now[self._row] - priced, 0)
        regained = np.maximum(fallback[self._row] - priced, 0) - gain
        cell = (slot * (n_depots + 1))[self._row] + self._depot
        table = np.bincount(cell, regained, (len(opened) + 1) * (n_depots + 1))
        table = table.reshape(len(opened) + 1, n_depots + 1)

        self._moves += 1
        is_frozen = self._frozen_until > self._moves
        spent = np.append(np.where(is_frozen | self._is_open, np.inf, self._cost), 0)
        saved = np.append(np.where(is_frozen[opened], -np.inf, self._cost[opened]), 0)
        table += np.bincount(self._depot, gain, n_depots + 1) - spent
        table += (saved - np.bincount(slot, fallback - now, len(saved)))[:, None]
        table[spent > (saved + allowance)[:, None]] = -np.inf
        for weights, room in zip(self._cover.weights, self._cover.room, strict=True):
            freed = np.append(weights[opened], 0) + room - weights[opened].sum()
            table[np.append(weights, 0) > freed[:, None]] = -np.inf
        table[-1, -1] = -np.inf
        closing, opening = divmod(int(table.argmax()), n_depots + 1)
        if table[closing, opening] == -np.inf:
            return
        if closing < len(opened):
            self._flip(opened[closing], 2 + 2 * self._random.random())
        if opening < n_depots:
            self._flip(opening, 1 + 1.5 * self._random.random())

    def _flip(self, depot: int, tenure: float) -> None:
        self._is_open[depot] ^= True
        self._frozen_until[depot] = self._moves + tenure
