"""The compiled search: rounds in which two lanes improve the plan and raise the bound."""

import math
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np

from georepair.solvers.auto.bounds.decomposition import RegionDecomposition
from georepair.solvers.auto.bounds.root import PACES, Root
from georepair.solvers.auto.cover import FREE, Cover
from georepair.solvers.auto.heuristics.annealing import SwapSearch
from georepair.solvers.auto.tree.branch_and_bound import BranchAndBound, PruningRule
from georepair.solvers.incumbent import Incumbent, checked_plan
from georepair.solvers.lanes import Job, run_jobs
from georepair.solvers.options import SolverOptions

FIRST_ROUND_WORK, ROUND_WORK = 4e6, 1.5e8
"""Rounds start short, so that an easy proof is not kept waiting by the other lane."""

COARSE_STEP = 0.3
"""Costs are coarse where they come in steps of more than this share of a depot."""

HOPELESS_DEPOTS = 4
"""One tree will not close a gap that is worth more than this many depots."""

RECENT_ROUNDS = 16
"""Annealing that gains next to nothing in this many gives its lane to the regions."""

Task = Literal["tree", "regions", "swaps", "more swaps"]


def search(cover: Cover, incumbent: Incumbent, options: SolverOptions) -> Iterator[None]:
    """Solve the relaxation and then search, with a pause after each round."""
    root = Root(cover, incumbent.is_open)
    root.climb(incumbent)
    if incumbent.is_done():
        return
    rounds = _Rounds(root, incumbent, options)
    while not incumbent.is_done() and incumbent.iteration != options.max_iterations:
        rounds.run_one()
        yield


class _Rounds:
    """Lanes share nothing within a round, and count work instead of time, so runs repeat."""

    def __init__(self, root: Root, incumbent: Incumbent, options: SolverOptions) -> None:
        self._root, self._incumbent, self._threads = root, incumbent, options.threads
        self._is_coarse = incumbent.step > COARSE_STEP * root.typical and bool(
            root.cover.cost.any()
        )
        first, second = np.random.default_rng([options.seed, incumbent.iteration]).spawn(2)
        self._swaps = {
            "swaps": SwapSearch(root, incumbent, first, undercuts=self._is_coarse),
            "more swaps": SwapSearch(root, incumbent, second, undercuts=False),
        }
        self._tree = self._plant()
        self._regions = RegionDecomposition(root, incumbent)
        self._work = FIRST_ROUND_WORK
        self._turn = self._last_gain = 0
        self._recent_values = deque([math.inf], RECENT_ROUNDS)

    def run_one(self) -> None:
        incumbent, tasks = self._incumbent, self._tasks()
        value = incumbent.value
        self._recent_values.append(value)
        twins = [self._tree.split()] if tasks.count("tree") == 2 else []
        searches = [self._swaps[task] for task in tasks if task in self._swaps]
        for swaps in searches:
            swaps.prepare()
        jobs: list[Job] = [partial(swaps.run, self._work) for swaps in searches]
        if "tree" in tasks:
            trees = [self._tree, *twins]
            jobs += [partial(tree.run, self._work, incumbent.is_out_of_time) for tree in trees]
        if "regions" in tasks:
            jobs += self._regions.jobs(self._work, lanes=tasks.count("regions"))
        run_jobs(jobs, self._threads)

        incumbent.iteration += 1
        self._turn += 1
        for swaps in searches:
            if swaps.value < incumbent.value:
                incumbent.offer(swaps.best)
        if "regions" in tasks:
            self._regions.merge()
        for twin in twins:
            self._tree.join(twin)
        self._merge_tree()
        if incumbent.value < value:
            self._last_gain = self._turn
        self._work = min(1.3 * self._work, ROUND_WORK)

    def _tasks(self) -> tuple[Task, Task]:
        """Give the lanes to what is paying, and the rest a turn now and then."""
        turn, regions, root = self._turn, self._regions, self._root
        gap = max(self._incumbent.cutoff - root.bound, 1e-300)
        gap_closed = (self._tree.bound - root.bound) / gap
        is_improving = turn <= 1.5 * self._last_gain + 3
        is_opening = self._work < ROUND_WORK
        if self._is_coarse and turn % (2 if is_improving else 6) == 1:
            return "swaps", "more swaps"
        if not regions.is_exhausted and gap > 0.7 * root.typical:
            regions_lead = regions.passes < 2 or regions.bound > self._tree.bound
            is_hopeless = gap > HOPELESS_DEPOTS * root.typical
            if (is_hopeless and turn > 2) or (not is_opening and regions_lead != (turn % 8 == 0)):
                is_stalled = self._recent_values[0] - self._incumbent.value < 0.2 * root.typical
                takes_both = is_stalled and turn % 4 and regions.can_fill_two_lanes
                return "regions", "regions" if takes_both else "swaps"
        if turn % 4 and not is_improving and (gap_closed > 0.3 or turn > 3 * self._last_gain + 20):
            return "tree", "tree"
        return "tree", "swaps"

    def _plant(self) -> BranchAndBound:
        incumbent, root = self._incumbent, self._root
        goal = PruningRule(
            root.node_effort(),
            incumbent.cutoff_under,
            accepts=lambda is_open: checked_plan(incumbent.problem, is_open) is not None,
            negligible=root.negligible,
        )
        return BranchAndBound(root.cover, root.node, incumbent.value, goal)

    def _merge_tree(self) -> None:
        """Swap news with the incumbent. Start again if it rules out half of the depots."""
        incumbent, tree, root = self._incumbent, self._tree, self._root
        if tree.best is not None:
            incumbent.offer(tree.best)
        tree.beat(incumbent.value)
        incumbent.raise_bound(tree.bound)
        is_close = root.bound + np.abs(root.node.reduced) <= incumbent.cutoff
        in_play = (root.node.status == FREE) & is_close
        if not incumbent.is_done() and in_play.sum() < tree.n_free / 2:
            root.climb(incumbent, PACES[-2:])
            self._tree = self._plant()
