"""Branch and bound on the Lagrangian bound, in slices of counted work."""

import copy
import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Floats
from georepair.solvers.auto.bounds.primal_dual import AscentEffort
from georepair.solvers.auto.cover import CLOSED, OPEN, UNSERVED, Cover
from georepair.solvers.auto.tree.node import bound_node, choose_branch, restrict, rounded_value
from georepair.solvers.auto.tree.presolve import TreeNode

NODE_WORK = 30_000
"""The interpreter's share of a node, in the unit of work: one visit to a pair."""

HEAP_BYTES = 150e6
"""Past this much memory, a tree goes on depth first."""
NODE_BYTES = 500

MOST_GAIN, LEAST_MOVE = 1.2, 0.1
"""A pseudocost counts a gain up to this multiple of the gap, for at least this move in openness."""


class PruningRule(NamedTuple):
    """What a tree looks for.

    `cutoff_under` gives the most that a plan may be worth to count as better than one of a given
    value. `accepts` is the last word on a plan that seems feasible here. A tree that `dives` finds
    plans sooner, and one that does not raises its bound sooner.
    """

    effort: AscentEffort
    cutoff_under: Callable[[float], float]
    accepts: Callable[[Bools], bool]
    negligible: float
    dives: bool = True
    heap_bytes: float = HEAP_BYTES


class _WaitingNode(NamedTuple):
    bound: float
    number: int
    node: TreeNode


class BranchAndBound:
    """Takes the node of least bound and dives from it. `best` is the best plan it has found.

    No plan that is worth less than `value` is worth less than `bound`. It would rather branch on
    depots of a high `preference`.
    """

    def __init__(
        self,
        cover: Cover,
        root: TreeNode,
        value: float,
        goal: PruningRule,
        preference: Floats | None = None,
    ) -> None:
        self.best: Bools | None = None
        self.value = value
        self._goal = goal
        self._cutoff = goal.cutoff_under(value)
        part, node, self._settled_open = restrict(cover, root)
        self._cover, self._depots = part.cover, part.depots
        self._preference = (
            np.ones(len(part.depots)) if preference is None else preference[part.depots]
        )
        self._gain, self._trials = np.zeros((2, 2, len(part.depots) + 1))
        self._heap: list[_WaitingNode] = []
        self._dive: list[_WaitingNode] = []
        self._heap_limit = goal.heap_bytes / (NODE_BYTES + sum(array.nbytes for array in node))
        self.nodes = self.work = 0
        if part.cover.budget > -UNSERVED:
            self._dive += self._visit(node, -math.inf)[1]

    @property
    def is_finished(self) -> bool:
        return self.bound > self._cutoff

    @property
    def bound(self) -> float:
        least = min((entry.bound for entry in self._heap[:1] + self._dive), default=math.inf)
        return least if least <= self._cutoff else math.inf

    @property
    def n_free(self) -> int:
        return len(self._depots)

    def beat(self, value: float) -> None:
        """Look only for plans that are better than one of this value."""
        if value < self.value:
            self.value, self._cutoff, self.best = value, self._goal.cutoff_under(value), None

    def run(self, work: float, should_stop: Callable[[], bool]) -> None:
        end = self.work + work
        while (self._dive or self._heap) and self.work < end and not should_stop():
            entry = self._dive.pop() if self._dive else heapq.heappop(self._heap)
            if entry.bound <= self._cutoff:
                self._branch(entry)

    def split(self) -> "BranchAndBound":
        """Hand every other waiting node to a twin, which another thread may run."""
        twin = copy.copy(self)
        waiting = sorted(self._heap)
        self._heap, twin._heap = waiting[1::2], waiting[::2]
        twin._dive, twin._gain, twin._trials = [], self._gain.copy(), self._trials.copy()
        twin._heap_limit = self._heap_limit = self._heap_limit / 2
        twin.nodes += 1  # numbers rise in twos, so the twins' never tie
        return twin

    def join(self, twin: "BranchAndBound") -> None:
        self._heap = sorted(self._heap + twin._heap)
        self._dive += twin._dive
        self._heap_limit *= 2
        self._gain, self._trials = (self._gain + twin._gain) / 2, (self._trials + twin._trials) / 2
        self.nodes = max(self.nodes, twin.nodes + 1)
        if twin.value < self.value:
            self.beat(twin.value)
            self.best = twin.best

    def _branch(self, entry: _WaitingNode) -> None:
        depot = choose_branch(entry.node, self._gain, self._trials, self._preference)
        if depot < 0:
            return
        children, openness = [], entry.node.openness[depot]
        for side, node in enumerate((entry.node.copy(), entry.node)):
            node.status[depot] = OPEN if side else CLOSED
            bound, child = self._visit(node, entry.bound)
            children += child
            gain = min(bound - entry.bound, MOST_GAIN * max(self._cutoff - entry.bound, 0.0))
            gain /= max(abs(side - openness), LEAST_MOVE)
            for column in (depot, -1):
                self._gain[side, column] += gain
                self._trials[side, column] += 1
        children.sort(reverse=True)
        while len(children) > self._goal.dives and len(self._heap) < self._heap_limit:
            heapq.heappush(self._heap, children.pop(0))
        self._dive += children

    def _visit(self, node: TreeNode, parent_bound: float) -> tuple[float, list[_WaitingNode]]:
        """Bound a node and try its rounded plan. The list holds it if it is worth branching."""
        goal = self._goal
        bound, work = bound_node(self._cover, node, self._cutoff, goal.effort, goal.negligible)
        bound = max(bound, parent_bound)
        self.nodes += 2
        self.work += work + NODE_WORK
        if bound <= self._cutoff:
            value, _ = rounded_value(self._cover, node.openness)
            if value <= self._cutoff:
                is_open = self._settled_open.copy()
                is_open[self._depots] = node.openness > 0.5
                if goal.accepts(is_open):
                    self.beat(value)
                    self.best = is_open
        return bound, [_WaitingNode(bound, self.nodes, node)] if bound <= self._cutoff else []
