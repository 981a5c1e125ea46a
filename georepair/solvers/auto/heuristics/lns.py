"""Improve a large plan a window at a time: free a few neighbouring depots, and re-solve there.

A hard budget would let the first window spend all the slack. So lateness is priced instead, and
the plan in hand may be over the budget. Loose phases charge a flat price, which moves lateness to
where it saves most, and shake the costs a little. Tight phases then pull the plan under the budget.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Ints
from georepair.solvers.auto.adjacency import Adjacency
from georepair.solvers.auto.bounds.primal_dual import LatenessPenalty
from georepair.solvers.auto.cover import CLOSED, FREE, OPEN, Cover, typical_cost
from georepair.solvers.auto.heuristics.dive import dive
from georepair.solvers.auto.tree.branch_and_bound import BranchAndBound, PruningRule
from georepair.solvers.auto.tree.node import TreeNode, rounded_value
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.lanes import Job

FIRST_SIZE, LEAST_SIZE = 6.0, 3.0
"""Depots in a window. It grows after each one searched in vain, and shrinks if work runs out."""

WINDOW_WORK = 3e7
PHASE_WORK = 1e7
"""The work in a phase, for each depot of the plan."""

PATIENCE = 6
"""After this many phases without gain, the search starts afresh from a dive."""

TIGHT = LatenessPenalty(below=0.3, above=4.0)
"""In multiples of the flat price."""

SHAKE = 0.025
CANDIDATES_A_DEPOT = (6, 20)
"""A window draws a number between these, and tries only so many, those of least reduced cost."""


class _Change(NamedTuple):
    """What re-solving one window changed, and whether its tree was searched to the end."""

    closed: Ints
    opened: Ints
    was_complete: bool


class NeighbourhoodSearch:
    """In a round each lane works on its own copy of the plan. `merge` then replays the changes."""

    def __init__(self, cover: Cover, root: TreeNode, incumbent: Incumbent, seed: int) -> None:
        self._cover = self._shaken = cover
        self._root, self._incumbent, self._graph = root.copy(), incumbent, Adjacency(cover)
        self._is_paid = cover.cost > 0
        self._is_open = incumbent.is_open | ~self._is_paid
        self._random = np.random.default_rng(seed)
        self._typical = typical_cost(cover, root.openness)
        self._rank = np.argsort(np.argsort(root.reduced, kind="stable"))
        self._late_price = max(float(root.price[-1]), 0.1 * self._typical)
        self._size = FIRST_SIZE
        self._phase, self._phase_work = 0, 0.0
        self._known_cost = self._least_cost = incumbent.value
        self._last_gain = 0
        self._changes: list[list[_Change]] = []
        self._dives: list[Bools] = []

    def jobs(self, lanes: int, work: float) -> list[Job]:
        if self._incumbent.value < self._known_cost:  # found by other means
            self._is_open = self._incumbent.is_open | ~self._is_paid
            self._note_gain(self._incumbent.value)
        randoms = self._random.spawn(lanes)
        if self._phase > self._last_gain + PATIENCE:
            return [partial(self._dive, random) for random in randoms]
        self._phase_work += lanes * work
        self._changes = [[] for _ in randoms]
        return [
            partial(self._explore, random, work, changes)
            for random, changes in zip(randoms, self._changes, strict=True)
        ]

    def merge(self) -> None:
        if self._dives:
            # The plan itself breaks ties, since the lanes may have finished in either order.
            self._is_open = min(self._dives, key=lambda plan: (self._value(plan), plan.tobytes()))
            self._note_gain(math.inf)
            self._report()
        for changes in self._changes:
            for change in changes:
                self._replay(change)
        if self._changes:
            self._adapt()
        self._known_cost, self._changes, self._dives = self._incumbent.value, [], []

    @property
    def _is_loose(self) -> bool:
        return self._phase % 2 == 1

    @property
    def _penalty(self) -> LatenessPenalty:
        below, above = (1.0, 1.0) if self._is_loose else TIGHT
        return LatenessPenalty(below * self._late_price, above * self._late_price)

    def _value(self, is_open: Bools) -> tuple[float, float]:
        return rounded_value(self._shaken, self._penalty, is_open.astype(float))

    def _replay(self, change: _Change) -> None:
        if len(change.closed) + len(change.opened) == 0:
            self._size += (0.25 if change.was_complete else -0.5) * min(1.0, self._size / 15)
            return
        trial = self._is_open.copy()
        trial[change.closed], trial[change.opened] = False, True
        if self._value(trial) < self._value(self._is_open):
            self._is_open = trial
            self._report()

    def _report(self) -> None:
        cost = self._cover.fixed_cost + self._cover.cost[self._is_open].sum()
        if cost <= self._least_cost and self._value(self._is_open)[1] <= self._cover.budget:
            self._incumbent.offer(self._is_open)
            if cost < self._least_cost:
                self._note_gain(cost)

    def _note_gain(self, cost: float) -> None:
        self._least_cost, self._last_gain = cost, self._phase

    def _adapt(self) -> None:
        """Steer the price towards the budget, and change phase when it is time."""
        n_depots = int((self._is_open & self._is_paid).sum())
        self._size = min(max(self._size, LEAST_SIZE), LEAST_SIZE + 0.7 * n_depots)
        excess = self._value(self._is_open)[1] - self._cover.budget
        if excess > 0 or self._is_loose:
            price = self._late_price * (1 + math.copysign(min(0.01 + abs(excess), 0.05), excess))
            self._late_price = min(max(price, 0.01 * self._typical), 1e6 * self._typical)
        if self._phase_work > PHASE_WORK * n_depots:
            self._phase, self._phase_work = self._phase + 1, 0.0
            self._shaken = self._shake(self._random) if self._is_loose else self._cover

    def _shake(self, random: np.random.Generator) -> Cover:
        cost = self._cover.cost
        return self._cover._replace(cost=cost * random.lognormal(0, SHAKE, len(cost)))

    def _dive(self, random: np.random.Generator) -> None:
        self._dives.append(dive(self._shake(random), self._root, self._incumbent.is_out_of_time))

    def _explore(self, random: np.random.Generator, work: float, changes: list[_Change]) -> None:
        is_open = self._is_open
        while work > 0 and (is_open & self._is_paid).any() and not self._incumbent.is_out_of_time():
            tree = self._solve_a_window(is_open, random)
            work -= tree.work + 5 * len(self._cover.late) + 3e5
            found = is_open if tree.best is None else tree.best
            closed, opened = np.flatnonzero(is_open & ~found), np.flatnonzero(found & ~is_open)
            changes.append(_Change(closed, opened, tree.is_finished))
            is_open = found

    def _solve_a_window(self, is_open: Bools, random: np.random.Generator) -> BranchAndBound:
        is_movable = is_open & self._is_paid
        centre = random.choice(np.flatnonzero(is_movable))
        freed = self._graph.depots_around(centre, is_movable)[: round(self._size)]
        n_tried = random.uniform(*CANDIDATES_A_DEPOT) * is_movable.sum()
        is_rival = self._graph.rivals(freed) & (self._rank < n_tried)
        status = np.where(is_open, OPEN, np.where(is_rival, FREE, CLOSED)).astype(np.int8)
        status[freed] = FREE
        goal = PruningRule(
            self._penalty,
            cutoff_under=lambda value: value - 1e-3 * self._typical,
            accepts=lambda _: True,
            negligible=0.01 / len(self._cover.need),
        )
        tree = BranchAndBound(
            self._shaken, self._root._replace(status=status), self._value(is_open)[0], goal
        )
        tree.run(WINDOW_WORK, self._incumbent.is_out_of_time)
        return tree
