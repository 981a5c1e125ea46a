"""Split the rows into regions and solve each alone, for a bound above the Lagrangian one.

Lateness is charged at a flat price, and a depot that serves several regions shares its cost among
them. Any plan then pays at least each region's optimum, whatever the price and the shares are.
Shares in proportion to what the rows pay keep all of the Lagrangian bound, and each region's tree
adds to it. Where the problem falls apart of itself, the regions' plans make up the best plan.
"""

import math
from collections import deque
from functools import partial

import numpy as np

from georepair._types import Bools, Ints
from georepair.solvers._ascent import Toll
from georepair.solvers._cover import Cover, gather, owners, starts
from georepair.solvers._graph import Graph
from georepair.solvers._lanes import Job
from georepair.solvers._node import Node, first_status, restrict, rounded_value
from georepair.solvers._record import Record
from georepair.solvers._tree import NEGLIGIBLE, Goal, Tree

FIRST_DEPOTS = 12
"""About how many depots a region of the first pass needs."""

GROWTH = 1.6


class Regions:
    """Makes pass after pass with larger regions. `bound` is the best that a pass has reached."""

    def __init__(self, cover: Cover, root: Node, record: Record) -> None:
        self.bound = -math.inf
        self._record = record
        part, self._root, self._settled_open = restrict(
            cover, root._replace(status=first_status(cover))
        )
        self._cover, self._depots = part.cover, part.depots
        self._graph = Graph(self._cover)
        self._late_price = max(float(root.price[-1]), 0.0)
        offer = self._root.price[owners(self._cover.start)] - self._late_price * self._cover.late
        # A depot that nobody pays is shared by its count of pairs.
        weight = np.maximum(offer, 0) + 1e-4 * self._cover.cost[self._cover.depot]
        self._share = weight / np.bincount(self._cover.depot, weight)[self._cover.depot]
        self._n_rows = FIRST_DEPOTS * len(part.rows) / max(self._root.openness.sum(), 1.0)
        self._trees: list[tuple[Tree, Ints]] = []
        self._waiting: deque[Ints] = deque()
        self._is_last_pass = False
        self._start_pass()

    @property
    def is_exhausted(self) -> bool:
        return self._is_last_pass and self._has_finished_pass

    @property
    def _has_finished_pass(self) -> bool:
        return not self._waiting and all(tree.is_finished for tree, _ in self._trees)

    def job(self, work: float) -> Job:
        return partial(self._work, work, self._record.is_open[self._depots])

    def merge(self) -> None:
        """Hand the record the bound, and the plan that the regions' own plans make up."""
        if self._waiting or not self._trees:
            return
        total = math.fsum(min(tree.bound, tree.value) for tree, _ in self._trees)
        constant = self._cover.fixed_cost - self._late_price * self._cover.budget
        self.bound = max(self.bound, constant + total)
        is_open = self._settled_open.copy()
        for tree, depots in self._trees:
            is_open[self._depots[depots]] |= tree.best
        self._record.offer(is_open)
        self._record.raise_bound(self.bound)
        if self._has_finished_pass and not self._is_last_pass:
            self._n_rows *= GROWTH
            self._start_pass()

    def _start_pass(self) -> None:
        is_left = np.ones(len(self._cover.need), dtype=bool)
        regions: list[Ints] = []
        is_cut, centre = False, 0
        while is_left.any():
            rows = self._graph.rows_around(centre, is_left)
            count = math.ceil(len(rows) / max(round(len(rows) / self._n_rows), 1))
            regions.append(rows[:count])
            is_left[rows[:count]] = False
            is_cut |= count < len(rows)
            # The farthest row is on the rim, and carving from the rim leaves no islands.
            centre = rows[-1] if count < len(rows) else int(is_left.argmax())
        self._is_last_pass = not is_cut
        self._trees, self._waiting = [], deque(regions if len(regions) > 1 else [])

    def _work(self, work: float, is_open: Bools) -> None:
        while work > 0 and not (self._has_finished_pass or self._record.is_out_of_time()):
            if self._waiting:
                self._trees.append(self._plant(self._waiting.popleft(), is_open))
                work -= self._trees[-1][0].work
                continue
            tree = min(
                (tree for tree, _ in self._trees if not tree.is_finished),
                key=lambda tree: tree.work,
            )
            work += tree.work
            tree.run(1e7, self._record.is_out_of_time)
            work -= tree.work + 1e4 * len(self._trees)

    def _plant(self, rows: Ints, is_open: Bools) -> tuple[Tree, Ints]:
        """The tree of one region, started from a feasible plan, and its depots."""
        whole, root = self._cover, self._root
        pairs, position = gather(whole.start, rows)
        depots, depot = np.unique(whole.depot[pairs], return_inverse=True)
        share = np.bincount(depot, self._share[pairs])
        is_apart = self._late_price == 0 and share.min() > 1 - 1e-12
        cover = Cover(
            cost=whole.cost[depots] * share,
            need=whole.need[rows],
            fallback=whole.fallback[rows],
            start=starts(position, len(rows)),
            depot=depot.astype(np.uint32),
            late=whole.late[pairs],
            budget=0.0,
            fixed_cost=0.0,
        )
        price = np.append(root.price[rows], self._late_price)
        node = Node(root.status[depots], price, root.openness[depots], root.reduced[depots])
        toll = Toll(self._late_price, self._late_price)
        # Only a region that pays whole costs and nothing else may round its bound.
        cutoff_under = self._record.cutoff_under if is_apart else lambda value: value * (1 - 1e-11)
        is_open = is_open[depots]
        value, _ = rounded_value(cover, toll, is_open.astype(float))
        tree = Tree(cover, node, value, Goal(toll, cutoff_under, lambda _: True, NEGLIGIBLE))
        if tree.best is None:
            tree.best = is_open
        return tree, depots
