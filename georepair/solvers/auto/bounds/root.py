"""The relaxation of the whole problem, whose prices every compiled search starts from."""

import math

import numpy as np

from georepair._types import Bools, Floats
from georepair.model.problem import first_usable
from georepair.solvers.auto.bounds.primal_dual import AscentEffort
from georepair.solvers.auto.cover import FREE, Cover, charges, is_costless, owners, typical_cost
from georepair.solvers.auto.tree.node import bound_node, first_node
from georepair.solvers.auto.tree.presolve import TreeNode
from georepair.solvers.incumbent import Incumbent

PACES = (0.3, 0.3, 0.15, 0.08, 0.04, 0.02)
"""In multiples of the depots for each row that pays, which is about a price's share of a cost."""

ROOT_ITERATIONS, NODE_ITERATIONS = 200, 300
NODE_PACE, NODE_STALL, MOST_PACE_SHARE = 0.04, 0.03, 0.5
LATE_PACE, NODE_LATE_PACE = 0.03, 0.01

NEGLIGIBLE_LATENESS, NEGLIGIBLE_VALUE = 1e-7, 1e-10
"""A bound leaves out a row that can be no later than this, if such rows' fines together stay
under this share of a plan's value."""

# First prices, which bear on speed alone. Lateness costs at most this multiple of the plan's cost,
# a limit at least this share of its fines, and the rows share this part of its charges.
MOST_LATE_PRICE, LEAST_LIMIT_PRICE, SHARED_CHARGE = 3, 1e-3, 0.5
LEAST_CHARGE = 0.01

DIVERGED = 0.1
"""Prices that end this far under a bound that they had are no start for a search."""


class Root:
    """`negligible` is the lateness of a row that a tree which seeks a proof may leave out."""

    def __init__(self, cover: Cover, is_open: Bools) -> None:
        """Start from the prices at which one more depot would just pay, in this feasible plan."""
        self.cover, self.bound = cover, -math.inf
        node = self.node = first_node(cover)
        is_open = is_open | is_costless(cover)
        node.openness[:] = is_open
        late = cover.late[first_usable(cover.start, is_open[cover.depot])]
        row = owners(cover.start)
        saving, fines = np.maximum(late[row] - cover.late, 0), float((cover.fine * late).sum())
        self.negligible = NEGLIGIBLE_LATENESS
        if cover.fine.any():
            harmless = NEGLIGIBLE_VALUE * (cover.cost[is_open].sum() + fines) / cover.fine.sum()
            self.negligible = min(self.negligible, harmless)
        if cover.fine.any() and not cover.cost.any():
            gain = _best_gain(cover, cover.fine[row] * saving, cover.weights.sum(axis=0))
            node.limit_price[:] = max(gain, LEAST_LIMIT_PRICE * fines)
        elif cover.late.any():
            price = min(
                1 / _best_gain(cover, saving, cover.cost),
                MOST_LATE_PRICE * cover.cost[is_open].sum(),
            )
            is_slack = fines > 0 and late.sum() < cover.budget / 2
            node.price[-1] = 0 if is_slack else max(price - cover.fine.min(), 0)
        share = SHARED_CHARGE * self.charge[is_open].sum() / len(late)
        node.price[:-1] = (node.price[-1] + cover.fine) * late + share
        self._least_charge = LEAST_CHARGE * self.typical or 1e-300

    @property
    def charge(self) -> Floats:
        return charges(self.cover, self.node.limit_price)

    @property
    def typical(self) -> float:
        """What a depot is worth, which sets the scale of penalties and temperatures."""
        return typical_cost(self.charge, self.node.openness)

    def node_effort(self) -> AscentEffort:
        return self._effort(NODE_ITERATIONS, NODE_STALL, NODE_PACE, NODE_LATE_PACE)

    def _effort(self, iterations: int, stall: float, pace: float, late_pace: float) -> AscentEffort:
        price = self.node.price[:-1] / max(self.node.price[:-1].max(), 1e-300) + 1e-30
        n_paying = price.sum() ** 2 / (price * price).sum()
        n_depots = max(self.node.openness[self.charge > 0].sum(), 1.0)
        share = float(min(n_depots / n_paying, MOST_PACE_SHARE))
        return AscentEffort(
            iterations, stall, pace * share, self._least_charge, late_pace, math.inf
        )

    def climb(self, incumbent: Incumbent, paces: tuple[float, ...] = PACES) -> None:
        for pace in paces:
            if incumbent.is_done():
                return
            effort = self._effort(ROOT_ITERATIONS, -math.inf, pace, min(LATE_PACE, pace / 2))
            before = self.node.copy()
            bound, _ = bound_node(self.cover, self.node, incumbent.cutoff, effort, self.negligible)
            if self._bound_as_it_stands(effort) < self.bound - DIVERGED * abs(self.bound):
                self._go_back(before)
            self.bound = max(self.bound, bound)
            incumbent.raise_bound(bound)
            if incumbent.plan is not None:
                incumbent.offer(self.node.openness > 0.5)

    def _bound_as_it_stands(self, effort: AscentEffort) -> float:
        one_step = effort._replace(iterations=1)
        return bound_node(self.cover, self.node.copy(), math.inf, one_step, self.negligible)[0]

    def _go_back(self, before: TreeNode) -> None:
        """To the earlier prices and fractional plan. What was settled since stays so."""
        node = self.node
        node.price[:], node.limit_price[:] = before.price, before.limit_price
        np.copyto(node.openness, before.openness, where=node.status == FREE)


def _best_gain(cover: Cover, saving: Floats, load: Floats) -> float:
    """The most that any depot's pairs save for each unit of its load."""
    gain = np.bincount(cover.depot, saving, len(cover.cost))
    return float(max((gain[load > 0] / load[load > 0]).max(initial=0.0), 1e-300))
