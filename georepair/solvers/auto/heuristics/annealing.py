"""Anneal the whole map in ever longer cycles, and then, if it is large, a patch at a time.

A patch frees some neighbouring depots and fixes the rest (large neighbourhood search). So it keeps
what is good elsewhere, where a new cycle over the whole map would gain here and lose there.
"""

from functools import cached_property

import numpy as np

from georepair._types import Bools
from georepair.solvers.auto.adjacency import Adjacency
from georepair.solvers.auto.bounds.root import Root
from georepair.solvers.auto.cover import (
    CLOSED,
    FREE,
    NO_BUDGET,
    OPEN,
    Cover,
    is_costless,
    owners,
    starts,
)
from georepair.solvers.auto.heuristics.cooling import Cooling, DrawPool
from georepair.solvers.auto.tree.node import rounded_value
from georepair.solvers.incumbent import Incumbent, checked_plan

SWEEPS = (100, 250, 600, 1500, 4000, 10_000, 25_000)
"""The lengths of the whole cycles. The last two take turns from then on."""

PROMISING = (0.1, 0.2)
"""Cycles take turns to try the candidates whose reduced cost is under these shares of a depot."""

LARGE, CYCLES_BEFORE_PATCHES = 40, 5
MOST_CYCLE_WORK = 2e9
"""On a large map, patches gain more than a whole cycle of this many sweeps times pairs would."""

LEAST_PATCH_DEPOTS, MOST_PATCH_DEPOTS, PATCH_SWEEPS = 10, (25, 80), 800

RETREAT = 0.98
"""The share of its budget that a search keeps, after a plan within it broke the yearly promise."""


class SwapSearch:
    """`best` is the best plan that it has found, or been told of.

    Where costs come in coarse steps, a search that `undercuts` keeps a step under the best plan,
    and looks for any plan at all that keeps the promise there.
    """

    def __init__(
        self, root: Root, incumbent: Incumbent, random: np.random.Generator, undercuts: bool
    ) -> None:
        self._root, self._incumbent, self._random = root, incumbent, random
        self._undercuts, self._cycles, self.value = undercuts, 0, np.inf
        self._pool, self._is_paid = DrawPool(random, len(root.cover.cost)), ~is_costless(root.cover)
        self._cooling: Cooling | None = None
        self._is_patch, self._budget = False, root.cover.budget
        pairs = len(root.cover.late)
        affordable = sum(sweeps * pairs <= MOST_CYCLE_WORK for sweeps in SWEEPS)
        self._whole_cycles = min(max(affordable, 3), CYCLES_BEFORE_PATCHES)
        self._late_price = max(float(root.node.price[-1]), 0.1 * root.typical)

    def prepare(self) -> None:
        """Between rounds: take note of the best plan and the prices."""
        root, incumbent = self._root, self._incumbent
        self._node, self._typical, self._charge = root.node.copy(), root.typical, root.charge
        if incumbent.value < self.value * (1 - 1e-9):
            self.value = incumbent.value
            self.best = self._in_hand = incumbent.is_open | ~self._is_paid

    def run(self, work: float) -> None:
        """Do about this much work, and in any case the whole first cycle."""
        incumbent = self._incumbent
        while (work > 0 or self._cycles == 0) and not incumbent.is_out_of_time():
            if self._cooling is None:
                self._cooling = self._next_cooling()
                work -= 3 * len(self._root.cover.late) + 1e5
            cooling, progress, began = self._cooling, self._cooling.progress, incumbent.seconds
            if cooling.progress < 1:
                is_capped = self._undercuts and not self._is_patch
                most_cost = incumbent.cutoff_under(self.value) if is_capped else np.inf
                work -= cooling.run_stage(self._pool, most_cost)
            if began > incumbent.seconds_left:  # past half time, so finish before the end
                share = (incumbent.seconds - began) / max(0.8 * incumbent.seconds_to_search, 1e-9)
                cooling.progress = max(cooling.progress, progress + share * (1 - progress))
            if cooling.progress >= 1 or not self._is_patch:
                self._consider(cooling.best)
            if cooling.progress >= 1:
                self._cooling, self._cycles = None, self._cycles + 1

    def _consider(self, found: Bools | None) -> None:
        if found is None:
            return
        openness, priced = found.astype(float), self._priced_cover
        value, _ = rounded_value(self._root.cover, openness)
        if value < self.value:
            if checked_plan(self._incumbent.problem, found) is None:
                self._cooling = None
                self._budget *= 1 if self._budget == NO_BUDGET else RETREAT
                return
            self.value, self.best = value, found
        if rounded_value(priced, openness) < rounded_value(priced, self._in_hand.astype(float)):
            self._in_hand = found

    @property
    def _priced_cover(self) -> Cover:
        """What a patch leaves of the budget is worth something, since others can spend it."""
        cover = self._root.cover
        if cover.budget == NO_BUDGET:
            return cover
        return cover._replace(fine=cover.fine + self._late_price, budget=self._budget)

    def _next_cooling(self) -> Cooling:
        cover = self._root.cover._replace(budget=self._budget)
        node, cycle = self._node.copy(), self._cycles
        is_dear = node.reduced > PROMISING[cycle % 2] * self._typical
        node.status[is_dear & (node.status == FREE) & ~self._in_hand] = CLOSED
        is_movable = self._in_hand & self._is_paid
        self._is_patch = cycle >= self._whole_cycles and is_movable.sum() > LARGE
        if self._undercuts and cycle % 20 == 0:
            self._is_patch = False
        if not self._is_patch:
            turn = min(cycle, len(SWEEPS) - 1 - cycle // 2 % 2)
            sweeps = SWEEPS[min(turn, self._whole_cycles - 1) if is_movable.sum() > LARGE else turn]
            steers = cover.budget < NO_BUDGET
            return Cooling(cover, node, self._charge, self._typical, sweeps, steers=steers)
        centre = self._random.choice(np.flatnonzero(is_movable))
        freed = self._graph.depots_around(centre, is_movable)
        most = np.clip(is_movable.sum() // 10, *MOST_PATCH_DEPOTS)
        freed = freed[: self._random.integers(LEAST_PATCH_DEPOTS, most)]
        node.status[~self._graph.rivals(freed)] = CLOSED
        node.status[self._in_hand] = OPEN
        node.status[freed] = FREE
        unspent = cover.budget - rounded_value(cover, self._in_hand.astype(float))[1]
        is_hoarding = unspent * self._late_price > 0.15 * self._typical
        self._late_price = max(
            self._late_price * (0.98 if is_hoarding else 1.01), 0.01 * self._typical
        )
        node.price[-1] = 0
        return Cooling(
            self._priced_cover, node, self._charge, self._typical, PATCH_SWEEPS, steers=False
        )

    @cached_property
    def _graph(self) -> Adjacency:
        """Of the pairs in play alone, or every depot could be every other's neighbour."""
        cover, price, row = self._root.cover, self._node.price, owners(self._root.cover.start)
        is_near = (price[-1] + cover.fine[row]) * cover.late <= 1.5 * price[
            row
        ] + 0.03 * self._typical
        kept = is_near & self._is_paid[cover.depot]
        start = starts(row[kept], len(cover.need))
        return Adjacency(
            cover._replace(start=start, depot=cover.depot[kept], late=cover.late[kept])
        )
