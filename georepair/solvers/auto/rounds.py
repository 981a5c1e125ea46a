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

FIRST_ROUND_WORK, ROUND_WORK, ROUND_GROWTH = 4e6, 1.5e8, 1.3
"""Rounds start short, so that an easy proof is not kept waiting by the other lane."""

COARSE_STEP = 0.3
"""Costs are coarse where they come in steps of more than this share of a depot."""

SMALL_GAP, HOPELESS_GAP = 0.7, 4
"""In depots. Regions are not worth trying under the first, nor one tree over the second."""

RECENT_ROUNDS, RECENT_SWEEPS, LEAST_GAIN = 16, 20_000, 0.2
"""Annealing gives its lane to the regions once it has gained under this share of a depot, both in
so many rounds and in about so many sweeps."""

IMPROVING_GROWTH, IMPROVING_ROUNDS = 1.5, 3
STUCK_GROWTH, STUCK_ROUNDS = 3, 20
"""Plans count as improving until, or stuck from, a multiple of the last gain's round plus some."""

TREE_HEADWAY = 0.3
"""A tree that has closed this share of the gap gets both lanes, once plans stop improving."""

# A search that is out of favour still gets one round in this many.
ANNEALING_TURN, BOUND_TURN, EAGER_UNDERCUT_TURN, UNDERCUT_TURN = 4, 8, 2, 6
FIRST_TREE_ROUNDS, FIRST_PASSES = 2, 2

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
        self._recent_values = deque(
            [math.inf], max(RECENT_ROUNDS, int(RECENT_SWEEPS * len(root.cover.late) / ROUND_WORK))
        )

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
        self._work = min(ROUND_GROWTH * self._work, ROUND_WORK)

    def _tasks(self) -> tuple[Task, Task]:
        """Give the lanes to searches that have gained lately, and others a turn now and then."""
        turn, regions, root = self._turn, self._regions, self._root
        gap = max(self._incumbent.cutoff - root.bound, 1e-300)
        gap_closed = (self._tree.bound - root.bound) / gap
        is_improving = turn <= IMPROVING_GROWTH * self._last_gain + IMPROVING_ROUNDS
        is_stuck = turn > STUCK_GROWTH * self._last_gain + STUCK_ROUNDS
        is_opening = self._work < ROUND_WORK
        if self._is_coarse and turn % (EAGER_UNDERCUT_TURN if is_improving else UNDERCUT_TURN) == 1:
            return "swaps", "more swaps"
        if not regions.is_exhausted and gap > SMALL_GAP * root.typical:
            regions_lead = regions.passes < FIRST_PASSES or regions.bound > self._tree.bound
            is_hopeless = gap > HOPELESS_GAP * root.typical
            if (is_hopeless and turn > FIRST_TREE_ROUNDS) or (
                not is_opening and regions_lead != (turn % BOUND_TURN == 0)
            ):
                is_stalled = (
                    self._recent_values[0] - self._incumbent.value < LEAST_GAIN * root.typical
                )
                takes_both = is_stalled and turn % ANNEALING_TURN and regions.can_fill_two_lanes
                return "regions", "regions" if takes_both else "swaps"
        if turn % ANNEALING_TURN and not is_improving and (gap_closed > TREE_HEADWAY or is_stuck):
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
