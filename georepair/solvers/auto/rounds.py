"""The compiled search: rounds in which two lanes improve the plan and raise the bound."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np

from georepair.solvers.auto.bounds.decomposition import RegionDecomposition
from georepair.solvers.auto.bounds.primal_dual import STRICT, AscentEffort
from georepair.solvers.auto.bounds.volume import VolumeAscent
from georepair.solvers.auto.cover import FREE, Cover, typical_cost
from georepair.solvers.auto.heuristics.dive import dive
from georepair.solvers.auto.heuristics.lns import NeighbourhoodSearch
from georepair.solvers.auto.tree.branch_and_bound import NEGLIGIBLE, BranchAndBound, PruningRule
from georepair.solvers.auto.tree.node import TreeNode, bound_node, first_status
from georepair.solvers.incumbent import Incumbent, checked_plan
from georepair.solvers.lanes import Job, run_jobs
from georepair.solvers.options import SolverOptions

ROOT_PACES = (0.06, 0.03, 0.015, 0.008, 0.004, 0.002)

FIRST_ROUND_WORK, ROUND_WORK = 4e6, 1.5e8
"""Rounds start short, so that an easy proof is not kept waiting by the other lane."""

HOPELESS_DEPOTS = 4
"""One tree will not close a gap that is worth more than this many depots."""

Task = Literal["tree", "windows", "regions"]


def search(
    cover: Cover, relaxation: VolumeAscent, incumbent: Incumbent, options: SolverOptions
) -> Iterator[None]:
    """Finish the relaxation, round it, and then search, with a pause after each round."""
    price = np.append(relaxation.row_price, relaxation.late_price)
    root = TreeNode(first_status(cover), price, relaxation.openness.copy(), cover.cost.copy())
    bound = relaxation.bound
    for pace in ROOT_PACES:
        bound = max(bound, _climb(cover, root, pace, incumbent))
        if incumbent.is_done():
            return
    incumbent.offer(dive(cover, root, incumbent.is_done))
    if incumbent.is_done():
        return
    rounds = _Rounds(cover, root, bound, incumbent, options)
    while not incumbent.is_done() and incumbent.iteration != options.max_iterations:
        rounds.run_one()
        yield


def _climb(cover: Cover, root: TreeNode, pace: float, incumbent: Incumbent) -> float:
    effort = AscentEffort(iterations=200, stall=-math.inf, pace=pace)
    bound, _ = bound_node(cover, STRICT, root, incumbent.cutoff, effort, NEGLIGIBLE)
    incumbent.raise_bound(bound)
    return bound


class _Rounds:
    """Lanes share nothing within a round, and count work instead of time, so runs repeat."""

    def __init__(
        self,
        cover: Cover,
        root: TreeNode,
        root_bound: float,
        incumbent: Incumbent,
        options: SolverOptions,
    ) -> None:
        self._cover, self._root, self._root_bound = cover, root, root_bound
        self._incumbent, self._threads = incumbent, options.threads
        self._tree = self._plant()
        self._windows = NeighbourhoodSearch(cover, root, incumbent, options.seed)
        self._regions = RegionDecomposition(cover, root, incumbent)
        self._hopeless_gap = HOPELESS_DEPOTS * typical_cost(cover, root.openness)
        self._work = FIRST_ROUND_WORK
        self._last_gain = 0

    def run_one(self) -> None:
        incumbent, tasks = self._incumbent, self._tasks()
        cost = incumbent.value
        twins = [self._tree.split()] if tasks.count("tree") == 2 else []
        jobs: list[Job] = self._windows.jobs(tasks.count("windows"), self._work)
        if "tree" in tasks:
            trees = [self._tree, *twins]
            jobs += [partial(tree.run, self._work, incumbent.is_out_of_time) for tree in trees]
        if "regions" in tasks:
            jobs.append(self._regions.job(self._work))
        run_jobs(jobs, self._threads)

        incumbent.iteration += 1
        self._windows.merge()
        if "regions" in tasks:
            self._regions.merge()
        for twin in twins:
            self._tree.join(twin)
        self._merge_tree()
        if incumbent.value < cost:
            self._last_gain = incumbent.iteration
        self._work = min(1.3 * self._work, ROUND_WORK)

    def _tasks(self) -> tuple[Task, Task]:
        """Give the lanes to what is paying, and the rest a turn now and then."""
        turn, regions = self._incumbent.iteration, self._regions
        gap = max(self._incumbent.cutoff - self._root_bound, 1e-300)
        gap_closed = (self._tree.bound - self._root_bound) / gap
        is_improving = turn <= 1.5 * self._last_gain + 3
        is_opening = self._work < ROUND_WORK
        if turn % 3 and is_improving and gap_closed < (0.03 if is_opening else 0.3):
            return "windows", "windows"
        if not regions.is_exhausted:
            regions_lead = regions.passes < 2 or regions.bound > self._tree.bound
            if gap > self._hopeless_gap or (not is_opening and regions_lead != (turn % 8 == 0)):
                return "regions", "windows"
        if turn % 4 and gap_closed > 0.5 and not is_improving:
            return "tree", "tree"
        return "tree", "windows"

    def _plant(self) -> BranchAndBound:
        incumbent = self._incumbent
        goal = PruningRule(
            STRICT,
            incumbent.cutoff_under,
            accepts=lambda is_open: checked_plan(incumbent.problem, is_open) is not None,
            negligible=NEGLIGIBLE,
        )
        return BranchAndBound(self._cover, self._root, incumbent.value, goal)

    def _merge_tree(self) -> None:
        """Swap news with the incumbent. Start again if it rules out half of the depots."""
        incumbent, tree, root = self._incumbent, self._tree, self._root
        if tree.best is not None:
            incumbent.offer(tree.best)
        tree.beat(incumbent.value)
        incumbent.raise_bound(tree.bound)
        in_play = (root.status == FREE) & (
            self._root_bound + np.abs(root.reduced) <= incumbent.cutoff
        )
        if not incumbent.is_done() and in_play.sum() < tree.n_free / 2:
            _climb(self._cover, root, ROOT_PACES[-1], incumbent)
            self._tree = self._plant()
