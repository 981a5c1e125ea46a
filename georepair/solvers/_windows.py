"""Improve a large plan a window at a time: free a few neighbouring depots, and re-solve there.

A hard budget would let the first window spend all the slack. So lateness is priced instead, and
the plan in hand may be over the budget. Loose rounds charge a flat price, which moves lateness to
where it saves most, and shake the costs a little. Tight rounds then pull the plan under the budget.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Ints
from georepair.solvers._ascent import Toll
from georepair.solvers._cover import CLOSED, FREE, OPEN, Cover, typical_cost
from georepair.solvers._graph import Graph
from georepair.solvers._lanes import Job
from georepair.solvers._node import Node, rounded_value
from georepair.solvers._record import Record
from georepair.solvers._tree import Goal, Tree

FIRST_SIZE, LEAST_SIZE, GROWTH = 6.0, 3.0, 0.25
"""Depots in a window. It grows after each that is searched in vain, and shrinks if work runs out."""

WINDOW_WORK = 3e7
PHASE_WORK = 1e7
"""The work, for each depot of the plan, between turns from tight to loose or back."""

TIGHT = Toll(below=0.3, above=4.0)
"""In multiples of the flat price."""

SHAKE = 0.02
PROMISING = 0.3
"""Only candidates with a reduced cost under this share of a typical cost are tried."""


class Visit(NamedTuple):
    """What re-solving one window changed, and whether its tree was searched to the end."""

    closed: Ints
    opened: Ints
    was_complete: bool


class WindowSearch:
    """Each round, every lane works on its own copy of the plan. `merge` then replays the changes."""

    def __init__(self, cover: Cover, root: Node, record: Record, seed: int) -> None:
        self._cover = self._shaken = cover
        self._root, self._record, self._graph = root, record, Graph(cover)
        self._is_paid = cover.cost > 0
        self._is_open = record.is_open | ~self._is_paid
        self._best_cost = record.cost
        self._random = np.random.default_rng(seed)
        self._typical = typical_cost(cover, root.openness)
        self._is_promising = root.reduced <= PROMISING * self._typical
        self._late_price = max(float(root.price[-1]), 0.1 * self._typical)
        self._toll = Toll(0.0, 0.0)
        self._size = FIRST_SIZE
        self._work = 0.0
        self._phase = -1
        self._visits: list[list[Visit]] = []

    def jobs(self, lanes: int, work: float) -> list[Job]:
        if self._record.cost < self._best_cost:  # found by other means
            self._is_open = self._record.is_open | ~self._is_paid
        self._set_terms()
        self._work += lanes * work
        self._visits = [[] for _ in range(lanes)]
        return [
            partial(self._explore, random, work, visits)
            for random, visits in zip(self._random.spawn(lanes), self._visits, strict=True)
        ]

    def merge(self) -> None:
        value, lateness = self._value(self._is_open)
        for visit in (visit for visits in self._visits for visit in visits):
            if len(visit.closed) + len(visit.opened) == 0:
                change = GROWTH if visit.was_complete else -2 * GROWTH
                self._size += change * min(1.0, self._size / 15)
                continue
            trial = self._is_open.copy()
            trial[visit.closed], trial[visit.opened] = False, True
            if (judged := self._value(trial))[0] < value:
                self._is_open, (value, lateness) = trial, judged
                cost = self._cover.fixed_cost + self._cover.cost[trial].sum()
                if lateness <= self._cover.budget and cost <= self._record.cost:
                    self._record.offer(trial)
        self._size = min(max(self._size, LEAST_SIZE), 0.7 * self._n_depots + LEAST_SIZE)
        if lateness > self._cover.budget:
            self._late_price *= 1.05
        elif self._is_loose:
            self._late_price = max(self._late_price / 1.05, 0.01 * self._typical)
        self._best_cost, self._visits = self._record.cost, []

    @property
    def _n_depots(self) -> int:
        return int((self._is_open & self._is_paid).sum())

    @property
    def _is_loose(self) -> bool:
        return self._phase % 2 == 1

    def _set_terms(self) -> None:
        """Turn from tight to loose or back once each part of the plan has had a few windows."""
        if self._phase < 0 or self._work > PHASE_WORK * self._n_depots:
            self._phase, self._work = self._phase + 1, 0.0
            noise = SHAKE * self._is_loose * self._random.standard_normal(len(self._is_open))
            self._shaken = self._cover._replace(cost=self._cover.cost * np.exp(noise))
        price = self._late_price
        self._toll = (
            Toll(price, price) if self._is_loose else Toll(TIGHT.below * price, TIGHT.above * price)
        )

    def _value(self, is_open: Bools) -> tuple[float, float]:
        return rounded_value(self._shaken, self._toll, is_open.astype(float))

    def _explore(self, random: np.random.Generator, work: float, visits: list[Visit]) -> None:
        is_open = self._is_open
        while work > 0 and not self._record.is_out_of_time():
            is_movable = is_open & self._is_paid
            if not is_movable.any():
                return
            centre = random.choice(np.flatnonzero(is_movable))
            freed = self._graph.depots_around(centre, is_movable)[: round(self._size)]
            tree = self._solve(is_open, freed)
            work -= tree.work + 5 * len(self._cover.late) + 3e5
            found = is_open if tree.best is None else tree.best
            closed, opened = np.flatnonzero(is_open & ~found), np.flatnonzero(found & ~is_open)
            visits.append(Visit(closed, opened, tree.is_finished))
            is_open = found

    def _solve(self, is_open: Bools, freed: Ints) -> Tree:
        is_rival = self._graph.rivals(freed) & self._is_promising
        status = np.where(is_open, OPEN, np.where(is_rival, FREE, CLOSED)).astype(np.int8)
        status[freed] = FREE
        margin = 1e-3 * self._typical
        goal = Goal(
            self._toll,
            cutoff_under=lambda value: value - margin,
            accepts=lambda _: True,
            negligible=0.01 / len(self._cover.need),
        )
        tree = Tree(self._shaken, self._root._replace(status=status), self._value(is_open)[0], goal)
        tree.run(WINDOW_WORK, self._record.is_out_of_time)
        return tree
