"""Lagrangian decomposition: split the rows into regions and solve each alone, for a higher bound.

Lateness and limits have flat prices, and a depot that serves several regions shares its cost among
them. Any plan then pays at least each region's optimum, whatever the price and the shares are.
Shares that cover what each region's rows pay keep all of the Lagrangian bound, and each region's
tree adds to it. Where the problem falls apart, the regions' plans make up the best plan.
"""

import math
from collections import deque
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from georepair._types import Bools, Floats, Ints
from georepair.solvers.auto.adjacency import Adjacency
from georepair.solvers.auto.bounds.root import Root
from georepair.solvers.auto.cover import at_flat_prices, gather, owners, starts
from georepair.solvers.auto.tree.branch_and_bound import BranchAndBound, PruningRule
from georepair.solvers.auto.tree.node import first_node, restrict, rounded_value
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.lanes import Job

FIRST_DEPOTS = 8
"""About how many depots a region of the first pass needs."""

GROWTH = 1.3
TURN_WORK = 1e7
PLANTING_WORK = 1e5
HEAPS_BYTES = 800e6
"""The memory that the trees of a pass may take together."""

SMOOTHING_STEPS, SMOOTHING_HOPS, LEAST_PULL, SIZE_PRESSURE = 6, 3, 1e-3, 1.5
"""Borders are smoothed by random walks of these many hops. Regions that grow are held back."""

LEAST_OFFER = 1e-5
"""Every pair counts as offering this share of its depot's cost, for the depots that nobody pays."""

HORIZON = 0.06
"""A node climbs on while it makes headway towards a gain of this share of a depot."""

BRANCHING_POWER = 6
"""A tree prefers to branch on a depot by this power of the share that its region pays."""


class _Region(NamedTuple):
    tree: BranchAndBound
    depots: Ints
    first_plan: Bools


class RegionDecomposition:
    """Makes pass after pass with larger regions. `bound` is the best that a pass has reached."""

    def __init__(self, root: Root, incumbent: Incumbent) -> None:
        self.bound = -math.inf
        self.passes = 0
        self._incumbent = incumbent
        cover = at_flat_prices(root.cover, root.node.limit_price, float(root.node.price[-1]))
        unsettled = root.node._replace(
            status=first_node(cover).status,
            price=np.append(root.node.price[:-1], 0.0),
            limit_price=cover.room,
        )
        self._effort = root.node_effort()._replace(horizon=HORIZON * root.typical or math.inf)
        self._negligible = root.negligible
        self._is_priced = bool(cover.fine.any() or root.node.limit_price.any())
        part, self._root, self._settled_open = restrict(cover, unsettled)
        self._cover, self._depots = part.cover, part.depots
        self._regions: list[_Region] = []
        self._waiting: deque[Ints] = deque()
        self._is_last_pass = False

    @property
    def is_exhausted(self) -> bool:
        return self._is_last_pass and self._has_finished_pass

    @property
    def can_fill_two_lanes(self) -> bool:
        return not self._waiting and len(self._unfinished()) > 1

    def jobs(self, work: float, lanes: int = 1) -> list[Job]:
        if lanes == 1:
            return [partial(self._work, work, self._incumbent.is_open[self._depots])]
        trees = self._unfinished()
        return [partial(self._search, trees[lane::lanes], work) for lane in range(lanes)]

    def merge(self) -> None:
        """Hand the incumbent the plan that the regions' own plans make up, and the bound."""
        if self._waiting or not self._regions:
            return
        is_open = self._settled_open.copy()
        total = self._cover.fixed_cost
        for tree, depots, first_plan in self._regions:
            is_open[self._depots[depots]] |= first_plan if tree.best is None else tree.best
            total += min(tree.bound, tree.value)
        self.bound = max(self.bound, total)
        self._incumbent.offer(is_open)
        self._incumbent.raise_bound(self.bound)

    @property
    def _has_finished_pass(self) -> bool:
        return not self._waiting and all(region.tree.is_finished for region in self._regions)

    @cached_property
    def _graph(self) -> Adjacency:
        return Adjacency(self._cover)

    @cached_property
    def _offer(self) -> Floats:
        """What each pair offers its depot at the root's prices."""
        cover, row = self._cover, owners(self._cover.start)
        offer = self._root.price[row] - cover.fine[row] * cover.late
        return np.maximum(offer, 0) + LEAST_OFFER * cover.cost[cover.depot]

    @cached_property
    def _earnings(self) -> Floats:
        return np.bincount(self._cover.depot, self._offer).astype(float)

    def _work(self, work: float, is_open: Bools) -> None:
        if self._has_finished_pass:
            self._start_pass()
        while self._waiting and work > 0 and not self._incumbent.is_out_of_time():
            self._regions.append(self._plant(self._waiting.popleft(), is_open))
            work -= self._regions[-1].tree.work + PLANTING_WORK
        self._search(self._unfinished(), work)

    def _unfinished(self) -> list[BranchAndBound]:
        """The tree that has had least goes first, so that no hard region starves the others."""
        trees = [region.tree for region in self._regions if not region.tree.is_finished]
        return sorted(trees, key=lambda tree: tree.work)

    def _search(self, trees: list[BranchAndBound], work: float) -> None:
        while trees and work > 0 and not self._incumbent.is_out_of_time():
            tree = trees.pop(0)
            work += tree.work
            tree.run(TURN_WORK, self._incumbent.is_out_of_time)
            work -= tree.work
            if not tree.is_finished:
                trees.append(tree)

    def _start_pass(self) -> None:
        is_left = np.ones(len(self._cover.need), dtype=bool)
        n_depots = FIRST_DEPOTS * GROWTH**self.passes
        size = n_depots * len(is_left) / max(self._root.openness.sum(), 1.0)
        regions: list[Ints] = []
        centre, self._is_last_pass = 0, True
        while is_left.any():
            rows = self._graph.rows_around(centre, is_left)
            count = math.ceil(len(rows) / max(round(len(rows) / size), 1))
            regions.append(rows[:count])
            is_left[rows[:count]] = False
            self._is_last_pass &= count == len(rows)
            # The farthest row is on the rim, and carving from the rim leaves no islands.
            centre = rows[-1] if count < len(rows) else int(is_left.argmax())
        self._regions, self._waiting = [], deque(self._smoothed(regions) if regions[1:] else [])
        self._n_sharers = np.zeros(len(self._cover.cost))
        for rows in self._waiting:
            self._n_sharers[self._cover.depot[gather(self._cover.start, rows)[0]]] += 1
        self.passes += 1

    def _smoothed(self, regions: list[Ints]) -> list[Ints]:
        """Move each row to the region that shares most of its depots, since borders lose bound."""
        cover, rows = self._cover, np.arange(len(self._cover.need))
        pair_share = self._offer / self._earnings[cover.depot]
        shares = csr_array((pair_share, cover.depot, cover.start), copy=True)
        shares.data[shares.data < LEAST_PULL] = 0
        shares.eliminate_zeros()
        size, region = np.array(list(map(len, regions))), np.empty_like(rows)
        region[np.concatenate(regions)] = np.repeat(np.arange(len(size)), size)
        for _ in range(SMOOTHING_STEPS):
            pull = member = csr_array((np.ones(len(rows)), (rows, region)), (len(rows), len(size)))
            for _ in range(SMOOTHING_HOPS):
                pull = shares @ (shares.T @ pull)
            room = (size / member.sum(axis=0).clip(1)) ** SIZE_PRESSURE
            region = (pull * room + 1e-30 * member).argmax(axis=1)
        return [np.flatnonzero(region == number) for number in np.unique(region)]

    def _plant(self, rows: Ints, is_open: Bools) -> _Region:
        whole, root = self._cover, self._root
        pairs, position = gather(whole.start, rows)
        depots, depot = np.unique(whole.depot[pairs], return_inverse=True)
        # What is left of a depot's cost once its offers are paid is split evenly. In proportion,
        # a region could use the edge of a dear depot's reach for next to nothing.
        cost, earnings = whole.cost[depots], self._earnings[depots]
        paid = np.bincount(depot, self._offer[pairs]) / np.maximum(earnings, cost)
        share = paid + np.maximum(1 - earnings / cost, 0) / self._n_sharers[depots]
        is_apart = not self._is_priced and self._n_sharers[depots].max() == 1
        cover = whole._replace(
            cost=cost if is_apart else cost * share,
            need=whole.need[rows],
            fallback=whole.fallback[rows],
            start=starts(position, len(rows)),
            depot=depot.astype(np.uint32),
            late=whole.late[pairs],
            fine=whole.fine[rows],
            fixed_cost=0.0,
            weights=np.empty((0, len(depots))),
        )
        price = np.append(root.price[rows], 0.0)
        node = first_node(cover)._replace(
            price=price, openness=root.openness[depots], reduced=root.reduced[depots]
        )
        # Only a region that pays whole costs and nothing else may round its bound.
        cutoff_under = (
            self._incumbent.cutoff_under if is_apart else lambda value: value * (1 - 1e-12)
        )
        value, _ = rounded_value(cover, is_open[depots].astype(float))
        goal = PruningRule(
            self._effort,
            cutoff_under,
            lambda _: True,
            self._negligible,
            dives=False,
            heap_bytes=HEAPS_BYTES * len(rows) / len(whole.need),
        )
        tree = BranchAndBound(cover, node, value, goal, share**BRANCHING_POWER)
        return _Region(tree, depots, is_open[depots])
