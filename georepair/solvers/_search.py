"""The compiled search: rounds in which two lanes improve the plan and raise the bound."""

from functools import partial

import numpy as np

from georepair.solvers._ascent import STRICT, Effort
from georepair.solvers._cover import FREE, Cover
from georepair.solvers._dive import dive
from georepair.solvers._lanes import Job, run_jobs
from georepair.solvers._node import Node, bound_node, first_status
from georepair.solvers._record import Record, checked_plan
from georepair.solvers._regions import Regions
from georepair.solvers._relaxation import Relaxation
from georepair.solvers._tree import NEGLIGIBLE, Goal, Tree
from georepair.solvers._windows import WindowSearch
from georepair.solvers.options import SolverOptions

ROOT_PACES = (0.06, 0.03, 0.015, 0.008, 0.004, 0.002)
FIRST_ROUND_WORK = 4e6
ROUND_WORK = 1.5e8


class Search:
    """Lanes share nothing within a round, and count work instead of time, so runs repeat."""

    def __init__(
        self, cover: Cover, relaxation: Relaxation, record: Record, options: SolverOptions
    ) -> None:
        self._cover, self._record, self._threads = cover, record, options.threads
        price = np.append(relaxation.row_price, relaxation.late_price)
        self._root = Node(first_status(cover), price, relaxation.openness.copy(), cover.cost.copy())
        self._root_bound = relaxation.bound
        for pace in ROOT_PACES:
            if not record.is_done():
                self._climb(pace)
        record.offer(dive(cover, self._root, record.is_done))
        self._tree = self._plant()
        self._windows = WindowSearch(cover, self._root, record, options.seed)
        self._regions: Regions | None = None
        self._work = FIRST_ROUND_WORK
        self._round = self._last_gain = 0

    def run_round(self) -> None:
        record = self._record
        cost = record.cost
        self._round += 1
        self._work = min(1.3 * self._work, ROUND_WORK)
        tasks = self._tasks()
        jobs: list[Job] = []
        trees = (
            [self._tree, self._tree.split()]
            if tasks == ("tree", "tree")
            else [self._tree] * ("tree" in tasks)
        )
        jobs += [partial(tree.run, self._work, record.is_out_of_time) for tree in trees]
        if "windows" in tasks:
            jobs += self._windows.jobs(tasks.count("windows"), self._work)
        if "regions" in tasks:
            jobs.append(self._regions.job(self._work))
        run_jobs(jobs, self._threads)
        if "windows" in tasks:
            self._windows.merge()
        if "regions" in tasks:
            self._regions.merge()
        if len(trees) == 2:
            self._tree.join(trees[1])
        self._harvest_tree()
        if record.cost < cost:
            self._last_gain = self._round

    def _tasks(self) -> tuple[str, str]:
        """Give the lanes to what is paying: windows while the plan improves, else to the bound."""
        gap = max(self._record.cutoff - self._root_bound, 1e-300)
        closed = (self._tree.bound - self._root_bound) / gap
        is_stalled = self._round > 1.5 * self._last_gain + 3
        if self._work < ROUND_WORK:
            return (
                ("tree", "windows")
                if closed > 0.03 or self._round % 3 == 1
                else ("windows", "windows")
            )
        if self._regions is None:
            self._regions = Regions(self._cover, self._root, self._record)
        if closed < 0.3 and not is_stalled and self._round % 3:
            return "windows", "windows"
        has_regions = not self._regions.is_exhausted
        regions_lead = self._regions.bound == -np.inf or self._regions.bound > self._tree.bound
        if has_regions and regions_lead != (self._round % 8 == 0):
            return "regions", "windows"
        return (
            ("tree", "tree")
            if closed > 0.5 and is_stalled and self._round % 4
            else ("tree", "windows")
        )

    def _climb(self, pace: float) -> None:
        effort = Effort(iterations=200, stall=-np.inf, pace=pace)
        bound, _ = bound_node(
            self._cover, STRICT, self._root, self._record.cutoff, effort, NEGLIGIBLE
        )
        self._root_bound = max(self._root_bound, bound)
        self._record.raise_bound(bound)

    def _plant(self) -> Tree:
        record = self._record
        goal = Goal(
            STRICT,
            record.cutoff_under,
            accepts=lambda is_open: checked_plan(record.problem, is_open) is not None,
            negligible=NEGLIGIBLE,
        )
        return Tree(self._cover, self._root, record.cost, goal)

    def _harvest_tree(self) -> None:
        """Swap news with the record. Start again if a better plan rules out many more depots."""
        record, tree, root = self._record, self._tree, self._root
        if tree.best is not None:
            record.offer(tree.best)
        tree.beat(record.cost)
        record.raise_bound(tree.bound)
        in_play = (root.status == FREE) & (self._root_bound + np.abs(root.reduced) <= record.cutoff)
        if not record.is_done() and in_play.sum() < 0.5 * tree.n_free:
            self._climb(ROOT_PACES[-1])
            self._tree = self._plant()
